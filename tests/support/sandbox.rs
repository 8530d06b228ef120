//! A scratch directory in which the program runs.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// The program under test.
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_nodebrain-lite");

/// A path from the top of the repository.
pub fn repository(path: &str) -> PathBuf {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2);
    top.unwrap().join(path)
}

/// A working directory that is removed when the test ends.
pub struct Sandbox(TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

impl Sandbox {
    /// An empty directory.
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// The full path of a file in the directory.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and the directories above it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    /// Reads a text file.
    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Any program, set to run here, in UTC and away from the user's own settings.
    pub fn tool(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(self.0.path())
            .env("HOME", self.0.path())
            .env("TZ", "UTC")
            .env_remove("NB_MODULE_PATH")
            .env_remove("STATE_DIRECTORY")
            .env_remove("XDG_STATE_HOME");
        command
    }

    /// The program under test, set to run here.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.tool(PROGRAM);
        command.args(arguments);
        command
    }

    /// Runs the program with nothing on its standard input.
    pub fn run(&self, arguments: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// Runs the program with `input` on its standard input.
    pub fn run_with_input(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).unwrap();
        file.rewind().unwrap();
        Outcome::of(self.command(arguments).stdin(file))
    }

    /// Saves `text` as `script.nb` and runs it.
    pub fn script(&self, text: &str) -> Outcome {
        self.write("script.nb", text).run(&["script.nb"])
    }

    /// Saves `rules.nb` and `data.csv`, replays them and returns the alerts.
    #[track_caller]
    pub fn replay(&self, rules: &str, data: &str, flags: &[&str]) -> Vec<serde_json::Value> {
        self.write("rules.nb", rules).write("data.csv", data);
        let command = ["replay", "rules.nb", "data.csv", "--format", "jsonl"];
        self.run(&[&command, flags].concat()).ok().json_lines()
    }
}

/// What a finished process left behind.
#[derive(Debug)]
pub struct Outcome {
    /// The exit status, or `None` if a signal ended it.
    pub status: Option<i32>,
    /// Standard output.
    pub stdout: String,
    /// Standard error, which holds the log.
    pub stderr: String,
}

impl Outcome {
    /// Runs a command to its end.
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Fails the test unless the exit status is 0.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Fails the test unless the process ended itself with a status other than 0.
    #[track_caller]
    pub fn failed(self) -> Self {
        let clean_failure = !matches!(self.status, None | Some(0 | 101));
        assert!(clean_failure, "status {:?}: {}", self.status, self.stderr);
        self
    }

    /// Fails the test unless standard error contains `text`.
    #[track_caller]
    pub fn logs(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "no {text:?} in:\n{}",
            self.stderr
        );
        self
    }

    /// Standard output as one JSON value a line.
    #[track_caller]
    pub fn json_lines(&self) -> Vec<serde_json::Value> {
        let parse = |line| serde_json::from_str(line).unwrap();
        self.stdout.lines().map(parse).collect()
    }
}
