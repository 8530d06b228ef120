//! Where we differ from NodeBrain's released module: a test for each row of the table in the docs.

use pretty_assertions::assert_eq;

use super::data::{FIRST, column, node, printed, profiles, train};
use super::session::REPORT;
use crate::support::Sandbox;

fn with_profile(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, text);
    sandbox
}

#[test]
fn the_profile_is_read_at_definition_and_enable_is_harmless() {
    let sandbox = with_profile(".(\"t\"):set 68,2;\n");
    let commands =
        "$ ^${m@expected(\"t\")}\nm(\"t\"):set 50,2;\nenable m\n$ ^${m@expected(\"t\")}\n";
    assert_eq!(printed(&sandbox, ",0,3,60,60)", commands), "68\n50\n");
}

#[test]
fn an_assertion_without_a_value_is_1() {
    let commands = "assert m(\"k\");\n$ ^${m(\"k\")}\n";
    assert_eq!(printed(&Sandbox::new(), ")", commands), "1\n");
}

#[test]
fn an_inner_element_gives_found() {
    let commands = "assert m(1,2)=5;\n$ ^${m(1)} ${m(2)} ${m(1,2)}\n";
    let values = |options| printed(&Sandbox::new(), options, commands);
    assert_eq!(values("):found=\"inner\",notfound=0"), "inner 0 5\n");
    assert_eq!(values(")"), "? ? 5\n");
}

#[test]
fn asserting_unknown_removes_the_subtree() {
    let commands = "m. assert (1)=1,(1,2)=5,(2)=7;\nassert ?m(1);\n$ ^${m(1)} ${m(1,2)} ${m(2)}\n";
    assert_eq!(
        printed(&Sandbox::new(), "):notfound=0", commands),
        "0 0 7\n"
    );
}

#[test]
fn store_works_under_static_and_trace_can_be_turned_off() {
    let sandbox = Sandbox::new();
    let commands =
        "m:trace\nassert m(\"b\")=1;\nm:trace off\nassert m(\"a\",2)=2.5;\nm:store out.nb\n";
    let outcome = sandbox.script(&(node("):static") + commands)).ok();
    assert!(!outcome.logs("(\"b\") took 1").stderr.contains("took 2.5"));
    let stored = "assert (\"a\",2)=2.5;\nassert (\"b\")=1;\n";
    assert_eq!(sandbox.read("out.nb"), stored);
}

#[test]
fn a_sum_with_a_negative_average_alerts_early_only_below_it() {
    let sandbox = with_profile(".(\"value\"):set -100,8;\n");
    let samples = [(0, -10.0), (10, -100.0), (20, -30.0)];
    let alerts = train(&sandbox, ",0,3,60,60):sum", &samples);
    assert_eq!(column(&alerts, "value"), [-140.0]);
}

#[test]
fn a_negative_first_value_gives_a_positive_deviation() {
    let sandbox = Sandbox::new();
    train(&sandbox, ",0.5,3,60,60)", &[(0, -8.0), (60, -8.0)]);
    assert_eq!(sandbox.read(FIRST), ".(\"value\"):set -8,2;\n");
}

#[test]
fn the_threshold_follows_the_deviation_while_files_are_missing() {
    let samples = [(0, 100.0), (60, 100.0), (120, 150.0)];
    let alerts = train(&Sandbox::new(), ",0.5,3,1440,60)", &samples);
    assert_eq!(column(&alerts, "threshold"), [12.5 * 3.75]);
}

#[test]
fn without_deviation_any_other_value_alerts_once_until_it_is_back() {
    let sandbox = with_profile(".(\"value\"):set 5,0;\n");
    let samples = [
        (0, 5.0),
        (1, 5.1),
        (2, 900.0),
        (61, 900.0),
        (62, 5.0),
        (63, 4.0),
    ];
    let alerts = train(&sandbox, ",0,3,60,60)", &samples);
    assert_eq!(column(&alerts, "value"), [5.1, 4.0]);
    assert_eq!(column(&alerts, "level"), [1.0, 1.0]);
}

#[test]
fn a_gauge_that_was_never_asserted_is_left_alone() {
    let sandbox = with_profile(".(\"idle\"):set 50,1;\n");
    let alerts = train(&sandbox, ",0.5,3,60,60)", &[(0, 4.0), (120, 4.0)]);
    assert!(alerts.is_empty());
    assert!(sandbox.read(FIRST).starts_with(".(\"idle\"):set 50,1;\n"));
}

#[test]
fn a_partial_sum_is_neither_checked_nor_learned() {
    let profile = ".(\"value\"):set 100,4;\n";
    for (start, low_alerts) in [(50, 0), (0, 1)] {
        let sandbox = with_profile(profile);
        let alerts = train(&sandbox, ",0.5,3,60,60):sum", &[(start, 10.0), (60, 10.0)]);
        assert_eq!(alerts.len(), low_alerts);
        assert_eq!(sandbox.read(FIRST) == profile, low_alerts == 0);
    }
}

#[test]
fn lines_for_inner_elements_are_read_and_not_written() {
    let sandbox = with_profile(".(\"a\"):set 0,0;\n.(\"a\",\"b\"):set 10,1;\n");
    let commands = format!("{REPORT}assert m(\"a\",\"b\")=15;\n$ ^${{m(\"a\")}}\n");
    let output = printed(&sandbox, ",0,3,60,60)", &commands);
    assert_eq!(output, "a.b 15 10 1.25 5 3.75 13.75 1\n?\n");

    let sandbox = Sandbox::new();
    let data = "time,host,metric,value\n2024-01-04 00:00,a,b,8\n2024-01-04 01:00,a,b,8\n";
    sandbox.replay(&node(")"), data, &["--train"]);
    assert_eq!(
        profiles(&sandbox, "p"),
        "00000000.nb .(\"a\",\"b\"):set 8,2;\n"
    );
}

#[test]
fn a_rewrite_keeps_comments() {
    let sandbox = with_profile("# Agreed\n.(\"value\"):set 10,2; # in May\n");
    train(&sandbox, ",0.5,3,60,60)", &[(0, 12.0), (60, 12.0)]);
    let rewritten = "# Agreed\n.(\"value\"):set 11,2; # in May\n";
    assert_eq!(sandbox.read(FIRST), rewritten);
}

#[test]
fn a_key_of_60_parts_is_refused_with_the_limit() {
    let commands = format!("assert m({})=1;\n^alive\n", ["1"; 60].join(","));
    let outcome = Sandbox::new().script(&(node(")") + &commands));
    assert_eq!(outcome.logs("the limit is 48").stdout, "alive\n");
}
