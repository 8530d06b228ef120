//! Thresholds, facets and the options that change them.

use nb_time::{Span, Timestamp, Zone};
use pretty_assertions::assert_eq;

use super::data::{FIRST, column, listing, node, printed, rows, train};
use super::session::REPORT;
use crate::support::Sandbox;

/// The alerts of the manual's tutorial node for some temperatures.
fn tutorial(options: &str, temperatures: &[f64]) -> String {
    let mut commands = format!("m(\"t\"):set 68,2;\n{REPORT}");
    commands.extend(
        temperatures
            .iter()
            .map(|t| format!("assert m(\"t\")={t};\n")),
    );
    printed(
        &Sandbox::new(),
        &format!(",0,0.8,60,60):{options}"),
        &commands,
    )
}

#[test]
fn thresholds_double_and_a_value_on_the_limit_is_normal() {
    assert_eq!(
        tutorial("static", &[70.0, 73.0, 68.0, 76.0, 59.0]),
        "t 73 68 2.5 5 4 70 2\nt 59 68 2.5 9 8 60 3\n"
    );
}

#[test]
fn manual_follows_the_table_of_attributes() {
    assert_eq!(tutorial("manual", &[73.0]), "'t' 73 68 2.5 5 4 72 1\n");
}

#[test]
fn linear_has_a_threshold_at_each_multiple_and_follows_every_value() {
    assert_eq!(
        tutorial("linear", &[73.0, 73.5, 74.5, 68.0, 65.0]),
        "t 73 68 2.5 5 4 70 2\nt 74.5 68 2.5 6.5 6 74 3\nt 65 68 2.5 3 2 66 1\n"
    );
}

#[test]
fn facets_describe_the_last_sample_and_are_unknown_while_warming_up() {
    let facets = "$ ^${m@expected(1)} ${m@lower(1)} ${m@upper(1)} ${m@score(1)} ${m@firing(1)}\n";
    let steps = [
        "assert m(1)=68;",
        "m(1):set 68,2;",
        "assert m(1)=63;",
        "assert m(1)=69;",
    ];
    let commands = String::from_iter(steps.map(|step| format!("{step}\n{facets}")));
    assert_eq!(
        printed(&Sandbox::new(), ",0,0.8)", &commands),
        "? ? ? ? ?\n68 66 70 0 !\n68 66 70 -2.5 !!\n68 66 70 0.5 !\n"
    );
}

#[test]
fn partition_looks_up_ranges_and_bin_adds_to_them() {
    let commands = "m(20):set 5,9;\nm(30):set 5,9;\nm. assert (20)=1,(25)=2,(29)=4,(31)=8;\n\
        $ ^${m(19)} ${m(20)} ${m(27)} ${m(99)}\n";
    let values = |options| printed(&Sandbox::new(), options, commands);
    assert_eq!(values("):sum,order"), "? 1 ? ?\n");
    assert_eq!(values("):sum,partition"), "? 1 2 8\n");
    assert_eq!(values("):sum,partition,bin"), "? 7 7 8\n");
}

#[test]
fn with_fresh_a_silent_period_neither_alerts_nor_teaches() {
    for (options, alerts, profile) in [("sum", 1, "25,50.5"), ("sum,fresh", 0, "100,2")] {
        let sandbox = Sandbox::new();
        sandbox.write(FIRST, ".(\"value\"):set 100,4;\n");
        let rest = format!(",0.5,3,60,60):{options}");
        let found = train(&sandbox, &rest, &[(0, 100.0), (180, 1.0)]);
        assert_eq!(found.len(), alerts, "{options}");
        assert_eq!(
            sandbox.read(FIRST),
            format!(".(\"value\"):set {profile};\n")
        );
    }
}

#[test]
fn static_writes_no_profile_and_learns_only_what_the_profile_lacks() {
    let samples = [(0, 8.0), (60, 8.0), (61, 30.0)];
    let (empty, given) = (Sandbox::new(), Sandbox::new());
    given.write(FIRST, ".(\"value\"):set 10,1;\n");
    let averages = |sandbox| column(&train(sandbox, ",0.5,3,60,60):static", &samples), "average");
    assert_eq!(
        (averages(&empty), averages(&given)),
        (vec![8.0], vec![10.0])
    );
    assert_eq!(listing(&empty, "p"), ["node.state"]);
    assert_eq!(given.read(FIRST), ".(\"value\"):set 10,1;\n");
}

#[test]
fn a_removed_measure_leaves_the_open_period_alone() {
    let sandbox = Sandbox::new();
    let both = ".(\"old\"):set 1,1;\n.(\"value\"):set 8,0;\n";
    sandbox.write(FIRST, both).write("p/00003600.nb", both);
    let rules =
        node(",0,3,120,60)") + "define drop when(m(\"value\")=9) ?m(\"old\"),m(\"new\")=4;\n";
    let samples = [(0, 8.0), (120, 9.0), (240, 8.0)];
    sandbox.replay(&rules, &rows(&samples), &["--train"]);
    assert_eq!(
        sandbox.read(FIRST),
        ".(\"value\"):set 8,0;\n.(\"new\"):set 4,1;\n"
    );
    assert!(sandbox.read("p/00003600.nb").starts_with(both));
}

#[test]
fn with_a_zone_a_local_peak_raises_nothing_across_clock_changes() {
    let berlin: Zone = "Europe/Berlin".parse().unwrap();
    for (start, kind) in [("2024-03-25", "fresh"), ("2024-10-21", "sum")] {
        let start = Timestamp::parse(&format!("{start} 00:00"), berlin).unwrap();
        let mut data = String::from("time,value\n");
        for time in (0..14 * 48).map(|step| start + Span::MINUTE * (30 * step)) {
            let is_peak = berlin.wall_clock(time).format("%H").to_string() == "09";
            data += &format!("{time},{}\n", if is_peak { 500 } else { 100 });
        }
        let late_alerts = |zone| {
            let rules = node(&format!(",0.5,3,1440,60):{kind},zone=\"{zone}\""));
            let alerts = Sandbox::new().replay(&rules, &data, &[]);
            let lines = column(&alerts, "line");
            lines.iter().filter(|&&line| line > 5.0 * 48.0).count()
        };
        assert_eq!(late_alerts("Europe/Berlin"), 0, "{kind}");
        assert!(late_alerts("UTC") > 0, "{kind}");
    }
}
