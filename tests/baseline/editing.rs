//! Learning beside someone who edits the profiles.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};

use pretty_assertions::assert_eq;

use super::data::{FIRST, START, column, minute, node, rows, train};
use super::session::{Launcher, Session, in_both_hosts};
use crate::support::Sandbox;

const BEFORE: &str = "# Limits\n.(\"value\"):set 10,2;\n.(\"other\"):set 10,2;\n";
const EDITED: &str = "# New limits\n.(\"other\"):set 10,2;\n.(\"value\"):set 50, 1 # mine\n";
const MERGED: &str = "# New limits\n.(\"other\"):set 11,2;\n.(\"value\"):set 50, 1 # mine\n";

in_both_hosts!(
    an_edit_in_the_open_period_wins_and_the_rest_is_learned,
    libfaketime
);
fn an_edit_in_the_open_period_wins_and_the_rest_is_learned(host: Launcher) {
    let (sandbox, rules) = (Sandbox::new(), node(",0.5,3,120,60)"));
    sandbox.write(FIRST, BEFORE);
    let mut session = Session::start(&host, &sandbox, &rules, START);
    session.send("m. assert (\"value\")=12,(\"other\")=12;");
    sandbox.write(FIRST, EDITED);
    session.at(minute(60)).send("$ ^${m@expected(\"value\")}");
    assert_eq!(sandbox.read(FIRST), MERGED);
    assert_eq!(session.stop(), ["50"]);
}

in_both_hosts!(a_save_that_spans_the_end_of_the_period_is_kept, libfaketime);
fn a_save_that_spans_the_end_of_the_period_is_kept(host: Launcher) {
    // The editor has written nothing, part of a line, or some whole lines.
    for written in [0, 20, EDITED.find(".(\"value").unwrap()] {
        let (sandbox, rules) = (Sandbox::new(), node(",0.5,3,180,60)"));
        sandbox.write(FIRST, BEFORE);
        let mut session = Session::start(&host, &sandbox, &rules, START);
        session.send("m. assert (\"value\")=12,(\"other\")=12;");
        let (early, late) = EDITED.as_bytes().split_at(written);
        let mut editor = File::create(sandbox.path(FIRST)).unwrap();
        editor.write_all(early).unwrap();
        session.at(minute(60));
        editor.write_all(late).unwrap();
        drop(editor);
        session.stop();
        assert_eq!(sandbox.read(FIRST), MERGED, "after {written} bytes");
    }
}

#[test]
fn a_file_that_was_just_emptied_waits_and_one_emptied_long_ago_is_written() {
    for (age, written) in [("now", false), ("2001-01-01", true)] {
        let sandbox = Sandbox::new();
        sandbox.write(FIRST, BEFORE);
        let edit =
            format!("define edit when(m(\"value\")):-true >{FIRST}; touch -d {age} {FIRST}\n");
        sandbox.write("rules.nb", node(",0.5,3,120,60)") + &edit);
        sandbox.write("data.csv", rows(&[(0, 12.0), (60, 12.0)]));
        let run = sandbox.run(&["replay", "rules.nb", "data.csv", "--train", "--run-actions"]);
        assert_eq!(
            run.stderr.contains("another program is saving it"),
            !written
        );
        assert_eq!(sandbox.read(FIRST).contains("set 11,2;"), written);
    }
}

#[test]
fn an_edit_during_training_wins_too() {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, BEFORE).write("edited", EDITED);
    let edit = format!("define edit when(m(\"value\")) m(\"other\")=12:-cp edited {FIRST}\n");
    let (rules, data) = (
        node(",0.5,3,120,60)") + &edit,
        rows(&[(0, 12.0), (60, 12.0)]),
    );
    sandbox.replay(&rules, &data, &["--train", "--run-actions"]);
    assert_eq!(sandbox.read(FIRST), MERGED);
}

#[test]
fn an_edit_while_the_node_is_stopped_applies_at_once_and_wins() {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, BEFORE);
    train(&sandbox, ",0.5,3,120,60)", &[(0, 12.0)]);
    sandbox.write(FIRST, EDITED);
    let alerts = train(&sandbox, ",0.5,3,120,60)", &[(5, 12.0), (60, 50.0)]);
    assert_eq!(column(&alerts, "average"), [50.0]);
    assert_eq!(sandbox.read(FIRST), EDITED);
}

in_both_hosts!(
    other_commands_run_in_the_host_whenever_their_period_opens_and_stay_in_the_file,
    libfaketime
);
fn other_commands_run_in_the_host_whenever_their_period_opens_and_stay_in_the_file(host: Launcher) {
    let profile = "assert shift=\"night\";\n^night\n";
    let (sandbox, rules) = (Sandbox::new(), node(",0.5,3,120,60)"));
    sandbox.write(FIRST, profile);
    let mut session = Session::start(&host, &sandbox, &rules, START);
    session.send("$ ^${m.shift}").sample(minute(1), 8.0);
    session.at(minute(60)).at(minute(120));
    assert_eq!(session.stop(), ["night"; 3]);
    let learned = format!("{profile}.(\"value\"):set 8,2;\n");
    assert_eq!(sandbox.read(FIRST), learned);
}

#[test]
fn an_unreadable_file_is_never_overwritten() {
    let sandbox = Sandbox::new();
    let binary = b"PK\x03\x04\x14\0\0\0\x08\0";
    sandbox.write(FIRST, binary).write("p/00003600.nb/file", "");
    symlink("unmounted/file", sandbox.path("p/00007200.nb")).unwrap();
    sandbox.write("rules.nb", node(")"));
    sandbox.write("data.csv", rows(&[(0, 8.0), (240, 8.0)]));
    let replay = sandbox.run(&["replay", "rules.nb", "data.csv", "--train"]);
    (replay.failed())
        .logs("p/00000000.nb: it is not a text file")
        .logs("p/00003600.nb: it is not a regular file")
        .logs("cannot read p/00007200.nb");
    assert_eq!(fs::read(sandbox.path(FIRST)).unwrap(), binary);
    assert!(sandbox.path("p/00007200.nb").is_symlink());
    assert!(sandbox.path("p/00010800.nb").is_file());
}

#[test]
fn a_rewrite_goes_through_a_link_and_keeps_the_permissions() {
    let sandbox = Sandbox::new();
    sandbox.write("common.nb", BEFORE).write("p/README", "");
    fs::set_permissions(sandbox.path("common.nb"), Permissions::from_mode(0o640)).unwrap();
    symlink("../common.nb", sandbox.path(FIRST)).unwrap();
    train(&sandbox, ",0.5,3,60,60)", &[(0, 12.0), (60, 12.0)]);
    assert!(sandbox.read("common.nb").contains("set 11,2;"));
    let permissions = fs::metadata(sandbox.path(FIRST)).unwrap().permissions();
    assert_eq!(permissions.mode() & 0o777, 0o640);
}

#[test]
fn lines_over_the_limit_on_measures_stay_in_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, BEFORE);
    train(
        &sandbox,
        ",0.5,3,60,60):max_measures=1",
        &[(0, 12.0), (60, 12.0)],
    );
    assert_eq!(sandbox.read(FIRST), BEFORE.replacen("10", "11", 1));
}
