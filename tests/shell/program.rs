//! The program's own help, version and generated files.

use std::{fs, io};

use crate::support::{Outcome, PROGRAM, Sandbox, module_file};

const SUBCOMMANDS: [&str; 5] = ["replay", "serve", "profile", "completions", "manpages"];

#[test]
fn each_help_has_an_example() {
    let sandbox = Sandbox::new();
    let top = sandbox.run(&["rules.nb", "--help"]).ok().stdout;
    assert!(top.contains("Examples:") && top.contains("~FILE"), "{top}");
    for name in SUBCOMMANDS {
        let help = sandbox.run(&[name, "--help"]).ok().stdout;
        let (_, examples) = help.split_once("Example").unwrap();
        assert!(
            top.contains(name) && examples.contains(&format!("nodebrain-lite {name} ")),
            "{help}"
        );
    }
}

#[test]
fn the_version_says_which_module_is_in_use() {
    let sandbox = Sandbox::new();
    let loaded = sandbox.run(&["--version"]).ok().stdout;
    assert!(
        loaded.contains(&format!("loaded from {}", module_file().display())),
        "{loaded}"
    );
    let alone = "cp \"$0\" alone && ./alone --version";
    let linked = Outcome::of(sandbox.tool("sh").args(["-c", alone, PROGRAM]))
        .ok()
        .stdout;
    assert!(
        linked.ends_with("baseline module: the linked copy\n"),
        "{linked}"
    );
}

#[test]
fn a_mistyped_subcommand_runs_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("rules.nb", "^ran\n");
    for arguments in [
        &["repaly", "rules.nb"][..],
        &["--quiet", "replay", "rules.nb"],
    ] {
        let outcome = sandbox
            .run(arguments)
            .logs("did you mean \"nodebrain-lite replay");
        assert_eq!((outcome.status, &*outcome.stdout), (Some(2), ""));
    }
}

#[test]
fn manual_pages_and_completions_cover_the_command_line() {
    let sandbox = Sandbox::new();
    sandbox.run(&["manpages", "man"]).ok();
    assert!(sandbox.read("man/nodebrain-lite.1").contains("servant"));
    for name in SUBCOMMANDS {
        assert!(fs::exists(sandbox.path(&format!("man/nodebrain-lite-{name}.1"))).unwrap());
    }
    for shell in ["bash", "zsh", "fish"] {
        let script = sandbox.run(&["completions", shell]).ok().stdout;
        assert!(
            script.contains("servant") && script.contains("train"),
            "{shell}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::new();
    let cases: [&[&str]; 5] = [
        &["--help"],
        &["--version"],
        &["completions", "bash"],
        &["--quiet", ":^hello"],
        &["--quiet", "-s", ":define tick on(~(s)):^tick"],
    ];
    for arguments in cases {
        let (_, writer) = io::pipe().unwrap();
        assert_eq!(
            Outcome::of(sandbox.command(arguments).stdout(writer))
                .ok()
                .stderr,
            "",
            "{arguments:?}"
        );
    }
}
