//! Bad options and commands are refused, with what is allowed.

use super::harness::refused;
use crate::support::Sandbox;

#[test]
fn a_bad_option_is_refused_when_the_node_is_defined() {
    let cases = [
        (
            "growth_rate:num_windows=9",
            "num_windows must be from 1 to 8, found 9",
        ),
        (
            "growth_rate:num_windows=2.5",
            "num_windows must be a whole number",
        ),
        (
            "growth_rate:fire_growth_rate_threshold=0.05",
            "must be at least clear_growth_rate_threshold (0.1), found 0.05",
        ),
        (
            "growth_rate:window_to_compare=2w",
            "space_between_windows must be at least window_to_compare (2w)",
        ),
        (
            "growth_rate:window_to_compare=15",
            "must be a duration such as 30s",
        ),
        (
            "growth_rate:orientation=up",
            "one of above, below, out_of_band",
        ),
        ("growth_rate:num_window=2", "did you mean \"num_windows\""),
        ("growth_rate(1)", "expected one argument at most"),
        (
            "mean_std:fire_num_stddev=2",
            "must be at least clear_num_stddev (2.5), found 2",
        ),
        ("mean_std:clear_num_stddev=nan", "must be a number"),
        (
            "mean_std:num_windows=0",
            "num_windows must be from 1 to 1000",
        ),
        ("mean_std:zone=\"Mars/Olympus\"", "expected a time zone"),
        ("mean_std:save_every=1m", "needs a state directory"),
        ("triple_ewma:alpha=2", "alpha must be from 0 to 1, found 2"),
        ("triple_ewma:step=11m", "divides cycle_length (1w)"),
        (
            "banshee:offset=0.5",
            "offset must be at least 0 and below 0.5",
        ),
        ("banshee:factor=0", "factor must be above 0 and at most 1"),
        (
            "banshee:period=1s",
            "history must be at most 1000 periods of 1s",
        ),
        ("auto_threshold:day=2", "day must be from 3 to 366"),
        (
            "auto_threshold:bond_lower=5,bond_upper=1",
            "bond_upper must be at least bond_lower (5)",
        ),
        ("rocc", "thresholds must be one or more of DURATION:CHANGE"),
        (
            "rocc:thresholds=\"\"",
            "thresholds must be one or more of DURATION:CHANGE",
        ),
        (
            "rocc:thresholds=\"1h:1\",flag=BAD symmetric",
            "a comma before anything more, found BAD symmetric",
        ),
        ("rocc:thresholds=\"10min 5\"", "found \"10min\""),
        ("rocc:thresholds=\"10min:2,5\"", "found \"10min:2,5\""),
        (
            "rocc:thresholds=\"10min:0\"",
            "positive to limit rises or negative to limit falls",
        ),
        (
            "rocc:thresholds=\"1h:1\",implied=never",
            "one of exact, always, off",
        ),
    ];
    let sandbox = Sandbox::new();
    for (definition, message) in cases {
        refused(&sandbox, &format!("define m node baseline.{definition};\n")).logs(message);
    }
}

#[test]
fn a_bad_command_is_refused() {
    let cases = [
        ("m:rule \"foo*\",up", "each a name or a lone *"),
        ("m:rule \"a.*.b\" up", "a comma before anything more"),
        ("m:rule “a.b”,up", "one string in straight quotes"),
        ("m:rule \"a\",upp", "did you mean \"up\""),
        ("m:rule \"a\",max=1,min=2", "max must be at least min (2)"),
        ("m(\"a\"):rule \"a\"", "expected NAME:rule"),
        ("m:unrule \"a\"", "there is no rule \"a\""),
        ("m(\"a\"):sample 5", "expected sample TIME,VALUE"),
        ("m(\"a\"):sample 5,2,5", "expected sample TIME,VALUE"),
        ("m(\"a\"):sample 5,\"high\"", "but the value \"high\" is"),
        (
            "m(\"a\"):sample \"06/10/2026\",5",
            "expected a time such as",
        ),
        ("assert m(\"a\")=\"high\"", "expected a number for (\"a\")"),
    ];
    let sandbox = Sandbox::new();
    for (command, message) in cases {
        refused(
            &sandbox,
            &format!("define m node baseline.banshee;\n{command};\n"),
        )
        .logs(message);
    }
}
