//! Runs the examples in the docs, and follows their links.
//!
//! In a `console` block, a line that starts with `$ ` is run by `sh` in a copy of `examples/`'s
//! parent. The lines after it are its standard output and error, where `...` stands for any lines.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::support::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path())
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let pages = files_in("docs")
        .chain(files_in("."))
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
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
    let program_folder = Path::new(env!("CARGO_BIN_EXE_paretoflow")).parent().unwrap();
    let search_path = format!("{}:{}", program_folder.display(), env::var("PATH").unwrap());
    let mut commands = 0;
    for (page, text) in pages() {
        let folder = Folder::new();
        fs::create_dir(folder.path("examples")).unwrap();
        for example in files_in("examples").filter(|path| path.is_file()) {
            fs::copy(
                &example,
                Path::new(&folder.path("examples")).join(example.file_name().unwrap()),
            )
            .unwrap();
        }
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let lines: Vec<_> = example.trim_end().lines().collect();
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; {}", lines[0])])
                .env_clear()
                .env("PATH", &search_path);
            let output =
                String::from_utf8(shell.current_dir(folder.path("")).output().unwrap().stdout)
                    .unwrap();
            assert!(
                fits(&lines[1..], &Vec::from_iter(output.lines())),
                "{}: {} printed:\n{output}",
                page.display(),
                lines[0]
            );
            commands += 1;
        }
    }
    assert!(commands > 10, "only {commands} examples were found");
}

#[test]
fn every_link_leads_to_a_file() {
    for (page, text) in pages() {
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                page.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}
