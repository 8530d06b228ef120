//! `banshee`: its rules, and its limits on repeats.

use super::harness::*;
use crate::support::Sandbox;

/// Which of the measures fire, and by which rule, when each goes from a steady 100 to its value.
fn fires(rules: &str, measures: &[(&str, i32)]) -> String {
    let mut script = format!(
        "define m node baseline.banshee:least_count=1;\n{rules}\n\
         m. define print if(_state):$ ^${{_measure}} ${{_state}} ${{_rule}} ${{_score}} ${{_trend}} ${{_limit}}\n"
    );
    for (keys, last) in measures {
        for (second, value) in [100, 100, *last].iter().enumerate() {
            script += &format!("m({keys}):sample {second},{value};\n");
        }
    }
    output(&script)
}

#[test]
fn without_rules_all_are_watched_both_ways() {
    let printed = fires("", &[("\"a\"", 101), ("\"b\"", 99), ("\"c\"", 100)]);
    assert_eq!(printed, "a fire * 15 1.5 100\nb fire * -15 -1.5 100\n");
}

#[test]
fn a_star_is_one_whole_part_of_the_dotted_keys() {
    let names = [
        "\"timer.a.mean\"",
        "\"timer\",\"b.mean\"",
        "\"timer.a.b.mean\"",
        "\"timer.mean\"",
    ];
    let printed = fires(
        "m:rule \"timer.*.mean\",up;",
        &names.map(|keys| (keys, 101)),
    );
    let fired: Vec<_> = printed
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    assert_eq!(fired, ["timer.a.mean", "timer.b.mean"]);
}

#[test]
fn a_pattern_matches_a_series_with_or_without_its_labels() {
    let rules = "m:rule \"queue\";\nm:rule \"queue.job=b\";";
    let names = [
        "\"queue\",\"host=10.0.0.1\"",
        "\"queue\",\"job=b\"",
        "\"queue\",\"b\"",
    ];
    assert_eq!(
        fires(rules, &names.map(|keys| (keys, 101))),
        "queue.host=10.0.0.1 fire queue 15 1.5 100\nqueue.job=b fire queue.job=b 15 1.5 100\n"
    );
}

#[test]
fn a_limit_narrows_a_trend_or_stands_alone() {
    let cases = [
        ("up", 99, ""),
        ("down", 99, "x fire x -15 -1.5 100\n"),
        ("up,max=500", 500, ""),
        ("up,max=500", 501, "x fire x 15 1.5 100\n"),
        ("up,max=50", 100, ""),
        ("down,min=10", 10, ""),
        ("down,min=10", 9, "x fire x -15 -1.5 100\n"),
        ("max=99", 99, "x fire x 0 0 99\nx clear x -15 -1.5 99\n"),
        ("min=101", 100, "x fire x 0 0 101\n"),
    ];
    for (conditions, value, expected) in cases {
        let printed = fires(&format!("m:rule \"x\",{conditions};"), &[("\"x\"", value)]);
        assert_eq!(printed, expected, "{conditions} at {value}");
    }
}

#[test]
fn the_most_specific_rule_that_holds_is_named() {
    let rules = "m:rule \"*.*\";\nm:rule \"a.b\",up;\nm:rule \"a.c\",down;";
    let printed = fires(rules, &[("\"a.b\"", 101), ("\"a.c\"", 101)]);
    assert_eq!(
        printed,
        "a.b fire a.b 15 1.5 100\na.c fire *.* 15 1.5 100\n"
    );
}

#[test]
fn a_measure_whose_rule_is_removed_clears_and_is_dropped() {
    let script = r#"define m node baseline.banshee;
m. define print if(_state):$ ^${_state} ${_reason}
m:rule "a",max=1;
m:rule "b",max=1;
assert m("a")=2, m("c")=2;
m:unrule "a";
assert m("a")=2;
$ ^${m("a")} ${m("c")}
m:rule "b",max=3;
"#;
    let outcome = run(&Sandbox::new(), script).logs("rule \"b\",max=3 replaces rule \"b\",max=1");
    assert_eq!(outcome.stdout, "fire ?\nclear unwatched\n? ?\n");
}

#[test]
fn repeats_are_held_back_with_their_clears() {
    let flapping = series(DAY + 2, |index| (index % 2) as f64);
    for (options, expected) in [
        (
            "alert_interval=0,daily_limit=0",
            (1..=DAY + 1).step_by(2).collect(),
        ),
        ("alert_interval=10h,daily_limit=0", vec![1, 61, 121]),
        ("alert_interval=0,daily_limit=2", vec![1, 3, DAY + 1]),
    ] {
        let kind = Kind { options, ..BANSHEE };
        let script = kind
            .script("", "", &flapping)
            .replacen('\n', "\nm:rule \"k\",max=0.5;\n", 1);
        let run = kind.read(run(&Sandbox::new(), &script), &flapping);
        let clears = expected
            .iter()
            .map(|fire| fire + 1)
            .filter(|&clear| clear < flapping.len());
        assert_eq!(run.clears, clears.collect::<Vec<_>>(), "{options}");
        assert_eq!(run.fires, expected, "{options}");
    }
}

#[test]
fn a_clear_says_whether_the_value_is_back_or_at_a_new_level() {
    // The first has no earlier day to compare with.
    for (step, from) in [(10, 1_000), (60, 9_000)] {
        for (length, words) in [(4, "is back to normal at"), (9_999, "at a new level")] {
            let value = |row| 48 + row % 5 + 100 * i64::from((from..from + length).contains(&row));
            let samples = (0..from + 3_000).map(|row| (START + step * row, value(row) as f64));
            let sandbox = Sandbox::new();
            sandbox
                .write("rules.nb", "define m node baseline.banshee:factor=0.5;\n")
                .write("data.csv", csv(&Vec::from_iter(samples)));
            let said = sandbox.run(&["replay", "rules.nb", "data.csv"]).ok().stdout;
            let clear = said.lines().nth(1).unwrap_or_default();
            assert!(clear.contains(words), "{said}");
        }
    }
}

#[test]
fn five_minute_data_that_can_never_be_enough_is_explained() {
    let samples: Vec<_> = (0..3_000).map(|index| (START + 300 * index, 5.0)).collect();
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.nb", "define m node baseline.banshee:history=5d;\n")
        .write("data.csv", csv(&samples));
    sandbox
        .run(&["replay", "rules.nb", "data.csv"])
        .ok()
        .logs("is still warming up: it has 22 of the 31 samples needed")
        .logs("will never be enough: raise offset or history, or lower least_count");
}
