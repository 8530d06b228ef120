//! `profile set`, locked lines, and the page of `profile show`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use nb_needs::needs;
use pretty_assertions::assert_eq;

use super::data::{FIRST, START, listing, minute, node, profiles, train};
use super::session::{Launcher, Session, in_both_hosts, nodebrain_alone};
use crate::support::{Outcome, Sandbox};

fn set(sandbox: &Sandbox, words: &str) -> Outcome {
    sandbox.run(&Vec::from_iter(
        ["profile", "set", "p"].into_iter().chain(words.split(' ')),
    ))
}

#[test]
fn set_edits_the_periods_of_a_time_condition() {
    let sandbox = Sandbox::new();
    set(
        &sandbox,
        "--cycle 1w --period 1h --when h(9_16).(mo..fr) a 1 --range -5..10",
    )
    .ok();
    let names = listing(&sandbox, "p");
    assert_eq!(names.len(), 40);
    // From Thursday 09:00 to Wednesday 16:00.
    assert_eq!((&*names[0], &*names[39]), ("00032400.nb", "00576000.nb"));
    assert_eq!(sandbox.read("p/00032400.nb"), ".(\"a\",1):set 2.5,2;\n");

    let locked = set(&sandbox, "--when ~(mo) a 1 --lock").ok().stdout;
    assert!(
        locked.ends_with("Changed 8 lines in 8 profiles\n"),
        "{locked}"
    );
    set(&sandbox, "--when h(9).mo a 1 --range 60..75").ok();
    assert_eq!(
        sandbox.read("p/00378000.nb"),
        ".(\"a\",1):set 67.5,2; # locked\n"
    );
    set(&sandbox, "a 1 --unlock").ok();
    assert!(!profiles(&sandbox, "p").contains('#'));
}

#[test]
fn set_refuses_what_the_periods_cannot_express() {
    let sandbox = Sandbox::new();
    set(&sandbox, "--cycle 1d --period 4h heat --range 1..2").ok();
    let last = sandbox.path("p/00072000.nb");
    fs::set_permissions(last, Permissions::from_mode(0o444)).unwrap();
    let before = profiles(&sandbox, "p");
    for (words, cause) in [
        ("heat --when h(9_16)", "only a part of 08:00-12:00"),
        ("heat --when mo..fr", "not in every 1d cycle"),
        ("heat --when y(2030)", "in no period"),
        ("haet", "did you mean \"heat\""),
        ("heat", "00072000.nb: the file is read-only"),
    ] {
        set(&sandbox, &format!("{words} --range 3..4"))
            .failed()
            .logs(cause);
        assert_eq!(profiles(&sandbox, "p"), before);
    }
}

#[test]
fn learning_leaves_a_locked_line_alone_and_checks_by_it() {
    for options in ["", ":sum", ":robust", ":robust,sum"] {
        let sandbox = Sandbox::new();
        let line = ".(\"value\") : set 68.0,2 # Locked: by contract\n";
        sandbox.write(FIRST, line);
        let samples = Vec::from_iter((0..50).map(|hour| (hour * 60, 70.0)).chain([(3000, 76.0)]));
        let alerts = train(&sandbox, &format!(",0.5,3,120,60){options}"), &samples);
        assert_eq!(sandbox.read(FIRST), line);
        assert_eq!(alerts.len(), 1, "{options}");
        assert_eq!(alerts[0]["limit"], 75.5);
    }
}

in_both_hosts!(edits_and_locks_beside_a_running_node_stand, libfaketime);
fn edits_and_locks_beside_a_running_node_stand(host: Launcher) {
    let sandbox = Sandbox::new();
    sandbox.write(
        FIRST,
        ".(\"a\"):set 8,2;\n.(\"b\"):set 8,2;\n.(\"c\"):set 8,2;\n",
    );
    let mut session = Session::start(&host, &sandbox, &node(",0.5,3,60,60)"), START);
    session.send("m. assert (\"a\")=10,(\"b\")=10,(\"c\")=10;");
    set(&sandbox, "--cycle 1h --period 1h a --lock").ok();
    set(&sandbox, "--cycle 1h --period 1h b --range 5..20").ok();
    session.at(minute(60)).stop();
    assert_eq!(
        sandbox.read(FIRST),
        ".(\"a\"):set 8,2; # locked\n.(\"b\"):set 12.5,2;\n.(\"c\"):set 9,2;\n"
    );
}

#[needs(nodebrain, libfaketime)]
#[test]
fn nodebrains_own_module_reads_a_locked_line() {
    let sandbox = Sandbox::new();
    set(
        &sandbox,
        "--cycle 1h --period 1h value --range 60..75 --lock",
    )
    .ok();
    let rules = node(",0,3,60,60):static");
    let mut session = Session::start(&nodebrain_alone(), &sandbox, &rules, START);
    let alerts = session.sample(START, 75.0).sample(START, 76.0).stop();
    assert_eq!(alerts, ["value 76 67.5 2.5 8.5 7.5 75 1"]);
}

#[test]
fn the_page_draws_each_period_and_keeps_keys_as_text() {
    let sandbox = Sandbox::new();
    set(&sandbox, "--cycle 1w --period 1h <b> --range 60..75").ok();
    set(&sandbox, "--when su <b> --lock").ok();
    sandbox
        .run(&["profile", "show", "p", "--report", "page.html"])
        .ok();
    let page = sandbox.read("page.html");
    assert!(page.contains("&lt;b&gt;") && !page.contains("<b>"));
    assert!(
        page.contains(
            "Mon 00:00-01:00: normal from 60 to 75, average 67.5</title><rect x=\"0.00\""
        )
    );
    assert_eq!(page.matches("<rect").count(), 168);
    assert_eq!(page.matches("class=\"locked\"").count(), 24);
    sandbox
        .run(&["profile", "show", "p", "--report", FIRST])
        .failed();
}
