//! Kills, full disks and files that cannot be written.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use pretty_assertions::assert_eq;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::data::{FIRST, START, listing, minute, node, profiles};
use super::session::{Launcher, Session, in_both_hosts};
use crate::support::{Outcome, PROGRAM, Sandbox};

/// A row an hour, with a column for each measure.
fn wide_data(hours: i64, measures: usize) -> String {
    let mut data = Vec::new();
    let header = String::from_iter((0..measures).map(|column| format!(",measure{column}")));
    writeln!(data, "time{header}").unwrap();
    for hour in 0..hours {
        let cells = format!(",{}", 100 + hour % 7).repeat(measures);
        writeln!(data, "{}{cells}", minute(hour * 60)).unwrap();
    }
    String::from_utf8(data).unwrap()
}

#[test]
fn training_that_is_killed_and_run_again_gives_the_profiles_of_an_unbroken_run() {
    const MEASURES: usize = 5;
    let training = ["replay", "rules.nb", "data.csv", "--train"];
    let prepared = || {
        let sandbox = Sandbox::new();
        sandbox.write("rules.nb", node(",0.1,3,180,60):sum,save_every=3ms"));
        sandbox.write("data.csv", wide_data(400, MEASURES));
        sandbox
    };
    let unbroken = prepared();
    unbroken.run(&training).ok();
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let (mut sandbox, mut kills, mut leftovers) = (prepared(), 0, BTreeSet::new());
    for _ in 0..2_000 {
        let saved = || {
            fs::metadata(sandbox.path("p/node.state"))
                .map(|m| (m.ino(), m.mtime_nsec()))
                .ok()
        };
        let before = saved();
        let mut command = sandbox.command(&training);
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while saved() == before && child.try_wait().unwrap().is_none() {
            sleep(Duration::from_millis(1));
        }
        sleep(Duration::from_micros(random.next_u64() % 8_000));
        child.kill().unwrap();
        if child.wait().unwrap().success() {
            assert_eq!(profiles(&sandbox, "p"), profiles(&unbroken, "p"));
            assert_eq!(listing(&sandbox, "p"), listing(&unbroken, "p"));
            if kills >= 200 {
                break;
            }
            sandbox = prepared();
            continue;
        }
        kills += 1;
        for name in listing(&sandbox, "p") {
            if name.starts_with('.') {
                leftovers.insert(name);
            } else if name.ends_with(".nb") {
                let text = sandbox.read(&format!("p/{name}"));
                assert_eq!(text.matches(";\n").count(), MEASURES, "{name}");
            }
        }
        let state = fs::read(sandbox.path("p/node.state")).unwrap();
        assert!(nb_baseline::check_baseline_state(&state));
    }
    assert!(
        kills >= 200 && !leftovers.is_empty(),
        "{kills} kills, none during a write"
    );
}

#[test]
fn when_the_disk_is_full_the_old_files_stay_whole_and_detection_goes_on() {
    const MEASURES: usize = 60;
    let sandbox = Sandbox::new();
    let rules = node(",0.5,3,60,60):save_every=0s");
    sandbox.replay(&rules, &wide_data(2, MEASURES), &["--train"]);
    let files = || [FIRST, "p/node.state"].map(|name| fs::read(sandbox.path(name)).unwrap());
    let before = files();

    let spike = format!("{}{}\n", minute(300), ",9000".repeat(MEASURES));
    sandbox.write("data.csv", wide_data(5, MEASURES) + &spike);
    let limited =
        "trap '' XFSZ; ulimit -f 1; exec \"$0\" replay rules.nb data.csv --train --format jsonl";
    let outcome = Outcome::of(sandbox.tool("sh").args(["-c", limited, PROGRAM]));
    let outcome = outcome
        .failed()
        .logs("cannot write p/00000000.nb")
        .logs("cannot save state in p");
    assert_eq!(outcome.json_lines().len(), MEASURES);
    assert_eq!(outcome.stderr.matches("will be retried").count(), 2);
    assert_eq!(files(), before);
    assert_eq!(listing(&sandbox, "p"), ["00000000.nb", "node.state"]);
}

in_both_hosts!(what_could_not_be_written_is_kept_and_retried, libfaketime);
fn what_could_not_be_written_is_kept_and_retried(host: Launcher) {
    let original = ".(\"value\"):set 10,2;\n";
    let (sandbox, rules) = (Sandbox::new(), node(",0.5,3,60,60)"));
    let set_mode = |mode| fs::set_permissions(sandbox.path(FIRST), Permissions::from_mode(mode));
    sandbox.write(FIRST, original);
    set_mode(0o444).unwrap();
    let mut session = Session::start(&host, &sandbox, &rules, START);
    session.sample(START, 12.0).at(minute(60)).at(minute(120));
    assert_eq!(session.sample(minute(121), 20.0).printed().len(), 1);
    assert_eq!(sandbox.read(FIRST), original);

    set_mode(0o644).unwrap();
    session.at(minute(122));
    assert_eq!(sandbox.read(FIRST), ".(\"value\"):set 11.5,1.5;\n");
    session.stop();
    assert_eq!(sandbox.read("log").matches("is read-only").count(), 1);
}

in_both_hosts!(a_directory_that_cannot_be_made_is_retried, libfaketime);
fn a_directory_that_cannot_be_made_is_retried(host: Launcher) {
    let rules = "define m node baseline(\"mount/p\",0.5,3,60,60);\n";
    let sandbox = Sandbox::new();
    sandbox.write("mount", "in the way");
    let mut session = Session::start(&host, &sandbox, rules, START);
    session.sample(START, 8.0).at(minute(60));
    fs::remove_file(sandbox.path("mount")).unwrap();
    session.at(minute(61));
    assert_eq!(listing(&sandbox, "mount/p"), ["00000000.nb", "node.state"]);
    session.stop();
    assert!(sandbox.read("log").contains("cannot save state in mount/p"));
}
