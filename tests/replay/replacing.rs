//! What `--output` and `--report` do to whatever is at their path.

use std::fs::{self, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::thread;

use super::fixture::{RULES, clean, sandbox};
use crate::support::{Outcome, PROGRAM, Sandbox};

const HEADER: &str = "time,node,measure,value,";

fn replay(sandbox: &Sandbox, flags: &[&str]) -> Outcome {
    sandbox.write("data.csv", clean());
    sandbox.run(&[&["replay", "rules.nb", "data.csv"], flags].concat())
}

#[test]
fn a_failed_run_leaves_the_old_files_and_nothing_else() {
    for (rule, flag) in [
        ("step. define r if(_state):stop;", "--format=text"),
        ("step. define r if(_state):nonsense;", "--format=text"),
        ("", "--max-measures=0"),
        ("", "--report=/dev/full"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("rules.nb", format!("{RULES}{rule}\n"));
        sandbox.write("out/rows", "old").write("out/page", "old");
        let mut flags = vec![flag, "--output=out/rows"];
        if !flag.starts_with("--report") {
            flags.push("--report=out/page");
        }
        replay(&sandbox, &flags).failed();
        let contents = ["out/rows", "out/page"].map(|name| sandbox.read(name));
        assert_eq!(contents, ["old"; 2], "{rule} {flag}");
        assert_eq!(fs::read_dir(sandbox.path("out")).unwrap().count(), 2);
    }
}

#[test]
fn links_and_permissions_stay() {
    let sandbox = sandbox();
    sandbox.write("private", "old").write("shared", "old");
    fs::set_permissions(sandbox.path("private"), Permissions::from_mode(0o600)).unwrap();
    symlink("private", sandbox.path("soft")).unwrap();
    symlink("absent", sandbox.path("dangling")).unwrap();
    fs::hard_link(sandbox.path("shared"), sandbox.path("hard")).unwrap();
    let long = "n".repeat(255);
    for (named, written) in [
        ("soft", "private"),
        ("dangling", "absent"),
        ("hard", "shared"),
        (&long, &long),
    ] {
        replay(&sandbox, &["--output", named]).ok();
        assert!(sandbox.read(written).starts_with(HEADER), "{named}");
    }
    let mode = sandbox.path("private").metadata().unwrap().permissions();
    assert_eq!(mode.mode() & 0o777, 0o600);
}

#[test]
fn pipes_and_descriptors_are_written_in_place() {
    let sandbox = sandbox();
    Outcome::of(sandbox.tool("mkfifo").arg("pipe")).ok();
    let pipe = sandbox.path("pipe");
    let reader = thread::spawn(move || fs::read_to_string(pipe).unwrap());
    replay(&sandbox, &["--output=pipe"]).ok();
    assert!(reader.join().unwrap().starts_with(HEADER));
    assert!(
        sandbox
            .path("pipe")
            .metadata()
            .unwrap()
            .file_type()
            .is_fifo()
    );

    for flags in ["/dev/stdout >>log", "/dev/fd/3 3>>log"] {
        sandbox.write("log", "earlier\n");
        let script = format!("\"$0\" replay rules.nb data.csv --output {flags}");
        Outcome::of(sandbox.tool("sh").args(["-c", &script, PROGRAM])).ok();
        let log = sandbox.read("log");
        assert!(
            log.starts_with("earlier\n") && log.contains(HEADER),
            "{log}"
        );
    }
}

#[test]
fn the_files_are_completed_when_nobody_reads_the_alerts() {
    let sandbox = sandbox();
    sandbox.write("data.csv", clean()).write("rows", "old");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = sandbox.command(&["replay", "rules.nb", "data.csv", "--output=rows"]);
    Outcome::of(command.stdout(writer)).ok();
    assert_eq!(sandbox.read("rows").lines().count(), 13);
}
