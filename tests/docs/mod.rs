//! The examples in the README and the manual.
//!
//! A fenced block marked `title="name"` is saved under that name. In a `console` block, each line
//! that starts with `$ ` is run, and must print the lines below it. There `...` stands for any text
//! within a line, or alone for any lines.

mod example_module;
mod links;
mod page;
mod transcript;

use std::path::{Path, PathBuf};
use std::{env, fs};

use walkdir::WalkDir;

use crate::support::{Outcome, PROGRAM, Sandbox, repository};
use page::Step;

fn files_under(directory: &str) -> impl Iterator<Item = PathBuf> {
    let entries = WalkDir::new(repository(directory))
        .sort_by_file_name()
        .into_iter();
    entries
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.is_file())
}

fn pages() -> Vec<PathBuf> {
    let manual =
        files_under("docs").filter(|path| path.extension().is_some_and(|kind| kind == "md"));
    manual.chain([repository("README.md")]).collect()
}

/// A scratch directory that holds the repository's examples.
fn sandbox_with_examples() -> Sandbox {
    let sandbox = Sandbox::new();
    for path in files_under("scripts").chain(files_under("profiles")) {
        let name = path.strip_prefix(repository("")).unwrap().to_str().unwrap();
        sandbox.write(name, fs::read(&path).unwrap());
    }
    sandbox
}

/// Runs a page's examples in order, and describes those that fail.
fn failures(steps: &[Step]) -> Vec<String> {
    let sandbox = sandbox_with_examples();
    let path = format!(
        "{}:{}",
        Path::new(PROGRAM).parent().unwrap().display(),
        env::var("PATH").unwrap()
    );
    let mut failures = Vec::new();
    for step in steps {
        match step {
            Step::Save { name, content } => _ = sandbox.write(name, content),
            Step::Run {
                line,
                command,
                expected,
            } => {
                // The tests have just built the program that Cargo would run.
                let command = command.replace("cargo run -q --", "nodebrain-lite");
                let got = Outcome::of(sandbox.tool("sh").args(["-c", &command]).env("PATH", &path));
                if got.status != Some(0) || !transcript::matches(expected, &got.stdout) {
                    let Outcome {
                        status,
                        stdout,
                        stderr,
                    } = got;
                    failures.push(format!(
                        "{line}: {command}\nstatus {status:?}\n{stdout}--- log\n{stderr}"
                    ));
                }
            }
        }
    }
    failures
}

#[test]
fn every_example_prints_what_its_page_shows() {
    let (mut commands, mut report) = (0, String::new());
    for page in pages() {
        let steps = page::steps(&fs::read_to_string(&page).unwrap());
        commands += steps
            .iter()
            .filter(|step| matches!(step, Step::Run { .. }))
            .count();
        report.extend(
            failures(&steps)
                .iter()
                .map(|failure| format!("{}:{failure}\n", page.display())),
        );
    }
    assert!(commands > 0);
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_wrong_example_fails() {
    let page =
        "```text title=\"a\"\none\n```\n```console\n$ cat a\none\n$ cat a\ntwo\n$ false\n```\n";
    assert_eq!(failures(&page::steps(page)).len(), 2);
}
