//! Runs the program as a user would.

use std::{
    fs,
    path::Path,
    process::{Command, Stdio},
};

use paretoflow::v1::SolveRequest;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

/// The program that cargo built, unless `PARETOFLOW_TEST_PROGRAM` has the full path of another.
pub fn program() -> String {
    let built = env!("CARGO_BIN_EXE_paretoflow");
    std::env::var("PARETOFLOW_TEST_PROGRAM").unwrap_or_else(|_| built.to_owned())
}

pub fn command(arguments: &[&str]) -> Command {
    command_of(&program(), arguments)
}

/// A program, in the root of the repository, without settings from the caller's environment.
pub fn command_of(program: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).stdin(Stdio::null());
    for (name, _) in std::env::vars_os() {
        if ["PARETOFLOW_", "OTEL_", "TRACE"]
            .iter()
            .any(|prefix| name.to_string_lossy().starts_with(prefix))
        {
            command.env_remove(name);
        }
    }
    command
}

pub fn run(arguments: &[&str]) -> Output {
    command(arguments).output().unwrap().into()
}

#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Output {
    /// Standard output, after a check that the program answered.
    #[track_caller]
    pub fn answer(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        &self.stdout
    }

    /// Standard output on one line, with single spaces.
    pub fn words(&self) -> String {
        Vec::from_iter(self.stdout.split_whitespace()).join(" ")
    }

    #[track_caller]
    pub fn json<T: DeserializeOwned>(&self) -> T {
        serde_json::from_str(self.answer()).unwrap()
    }

    /// Checks that the input was refused with a message that has each of `phrases`.
    #[track_caller]
    pub fn assert_refused(&self, phrases: &[&str]) {
        assert_eq!((self.code, &*self.stdout), (Some(2), ""), "{}", self.stderr);
        self.assert_says(phrases);
    }

    #[track_caller]
    pub fn assert_says(&self, phrases: &[&str]) {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase:?} is not in:\n{}", self.stderr);
        }
    }
}

/// Tables by their names. The rows of each are parted by `|`.
pub type Files<'a> = &'a [(&'a str, &'a str)];

/// A scratch folder.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn of(files: Files) -> Self {
        let folder = Self::new();
        for (name, rows) in files {
            folder.file(&format!("{name}.csv"), rows.replace('|', "\n"));
        }
        folder
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file, and gives its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    /// Runs `paretoflow COMMAND FILE FLAGS` on a file with this content.
    pub fn run(
        &self,
        command: &str,
        name: &str,
        content: impl AsRef<[u8]>,
        flags: &[&str],
    ) -> Output {
        run(&[&[command, &self.file(name, content)], flags].concat())
    }
}

pub fn example(name: &str) -> SolveRequest {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name);
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

/// The model of `paretoflow generate FAMILY`, where `family` is as in `regions 1 30`.
pub fn generated(family: &str) -> SolveRequest {
    run(&["generate"].into_iter().chain(family.split(' ')).collect::<Vec<_>>()).json()
}

/// Sends a signal such as `TERM` to a process that the test started.
pub fn signal(process: &std::process::Child, name: &str) {
    let kill = format!("kill -s {name} {}", process.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}
