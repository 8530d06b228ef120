//! The manual's commands that name a Prometheus, with the fake in its place.

use std::fs::{self, File};

use super::*;
use crate::serve::mock::Mock;
use crate::serve::server::Process;
use crate::support::{PROGRAM, repository};

#[test]
fn the_commands_backtest_and_then_page() {
    let start = now();
    let fake = Fake::new(move |_, time| {
        vec![host(
            "a",
            if time > start - 300 {
                0.0
            } else {
                50.0 + noise(0, time)
            },
        )]
    });
    let read = |page| fs::read_to_string(repository(page)).unwrap();
    let pages = ["docs/tutorial.md", "docs/prometheus.md", "docs/scaling.md"].map(read);
    let rules = pages[1]
        .split("title=\"rules.nb\"\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let lines = pages.iter().flat_map(|page| page.lines());
    let commands = Vec::from_iter(
        lines
            .filter_map(|it| it.strip_prefix("nodebrain-lite "))
            .filter(|it| it.contains("--prometheus")),
    );
    assert!(commands.len() > 4);
    for (index, command) in commands.into_iter().enumerate() {
        let (sandbox, pager) = (Sandbox::new(), Mock::http(200));
        let address = |word: &str| match word.rsplit_once(':') {
            Some((_, "9090")) => fake.url(),
            Some((_, "9093")) => pager.url(),
            _ => word.to_owned(),
        };
        let words = Vec::from_iter(command.split(' ').map(address)).join(" ");
        let mut shell = sandbox.write("rules.nb", rules).tool("sh");
        let line = format!("exec '{PROGRAM}' {words}");
        shell.env("XDG_STATE_HOME", sandbox.path("state")).arg("-c");
        if command.starts_with("replay") {
            Outcome::of(shell.arg(line)).ok();
            assert_eq!(
                sandbox.path("page.html").exists(),
                command.contains("--report")
            );
        } else if index == 1 {
            let process = Process::spawn(
                shell
                    .arg(line)
                    .stdout(File::create(sandbox.path("out")).unwrap()),
                sandbox.path("log"),
            );
            process.wait("a page", || pager.accepted().pop());
        } else {
            Outcome::of(shell.arg(line + " --check")).ok();
        }
    }
}
