//! Runs the examples in the docs, and follows their links.
//!
//! In a `console` block, a line that starts with `$ ` is run by `bash` in a copy of `examples/`'s
//! parent. The lines after it are its standard output and error, where `...` stands for any lines.
//! It must exit with 0, unless `$ echo $?` follows it and shows another code.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::support::{Folder, Output, program};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const SHOW_CODE: &str = "echo $?\n";

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path())
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let pages = files_in("docs")
        .chain(files_in("."))
        .chain(
            files_in("crates").map(|folder| folder.join("README.md")).filter(|path| path.exists()),
        )
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (path, copy) = (entry.path(), to.join(entry.file_name()));
        if path.is_dir() { copy_folder(&path, &copy) } else { _ = fs::copy(path, copy).unwrap() }
    }
}

fn fits(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"...", rest)) => (0..=actual.len()).any(|skipped| fits(rest, &actual[skipped..])),
        Some((line, rest)) => actual.first() == Some(line) && fits(rest, &actual[1..]),
    }
}

#[test]
fn every_example_prints_what_the_docs_show() {
    let program = program();
    let program_folder = Path::new(&program).parent().unwrap();
    let search_path = format!("{}:{}", program_folder.display(), env::var("PATH").unwrap());
    let mut commands = 0;
    for (page, text) in pages() {
        let folder = Folder::new();
        copy_folder(&Path::new(ROOT).join("examples"), Path::new(&folder.path("examples")));
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        let mut examples = blocks.flat_map(|block| block.split("\n$ ").skip(1)).peekable();
        while let Some(example) = examples.next() {
            let lines: Vec<_> = example.trim_end().lines().collect();
            let code = examples
                .next_if(|next| next.starts_with(SHOW_CODE))
                .map_or(0, |shown| shown[SHOW_CODE.len()..].trim().parse().unwrap());
            let mut shell = Command::new("bash");
            shell
                .args(["-o", "pipefail", "-c", &format!("exec 2>&1; {}", lines[0])])
                .env_clear()
                .env("PATH", &search_path)
                .current_dir(folder.path(""));
            let output = Output::from(shell.output().unwrap());
            let context = format!("{}: {} printed:\n{}", page.display(), lines[0], output.stdout);
            assert!(fits(&lines[1..], &Vec::from_iter(output.stdout.lines())), "{context}");
            assert_eq!(output.code, Some(code), "{context}");
            commands += 1;
        }
    }
    assert!(commands > 10, "only {commands} examples were found");
}

/// What a link names a heading by.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || c == '-').collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut links = 0;
    for (page, text) in pages() {
        let targets = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(path.exists(), "{} links to {target}", page.display());
            if !heading.is_empty() {
                let text = fs::read_to_string(path).unwrap();
                let found =
                    text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
                assert!(found, "{} links to {target}", page.display());
            }
            links += 1;
        }
    }
    assert!(links > 50, "only {links} links were found");
}
