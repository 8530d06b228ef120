//! Values that have more digits than a profile keeps.

use super::data::{FIRST, column, node, rows, train};
use crate::support::Sandbox;

const CONSTANTS: [f64; 7] = [
    17_179_869_184.0,
    -17_179_869_184.0,
    17_179_869_185.0,
    99_999_999_999.0,
    1.0 / 3.0,
    -1.234_567_890_49e-12,
    18_446_744_073_709_551_615.0,
];

#[test]
fn a_constant_never_alerts_even_across_restarts() {
    for rest in [
        ",0.5,3,6000,60)",
        ",0.5,3,6000,60):sum",
        ",0.5,3,6000,60):linear",
        ",0.9,0.5,6000,60)",
        ",1,3,6000,60):sum,linear",
    ] {
        let sandbox = Sandbox::new();
        // Runs of two and a half cycles.
        for hours in [0..250, 250..500, 500..750] {
            let mut data = "time,key,value\n".to_owned();
            for hour in hours {
                for (key, value) in CONSTANTS.iter().enumerate() {
                    data += &format!("{},k{key},{value:e}\n", 1_704_240_000 + hour * 3600);
                }
            }
            let alerts = sandbox.replay(&node(rest), &data, &["--train"]);
            assert!(alerts.is_empty(), "{rest}: {}", alerts[0]);
        }
    }
}

#[test]
fn a_rounded_profile_excuses_the_rounding_and_no_more() {
    for (statistics, normal, abnormal) in [
        ("1.717986918e+10,0", 17_179_869_184.0, 17_179_869_186.0),
        (
            "1.717986918e+10,2.3e-41",
            17_179_869_184.0,
            17_179_869_186.0,
        ),
        ("1.717986918e+10,1", 17_179_869_188.0, 17_179_869_189.0),
        ("9000000000,0", 9_000_000_000.4, 9_000_000_001.0),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(FIRST, format!(".(\"value\"):set {statistics};\n"));
        let alerts = train(&sandbox, ")", &[(0, normal), (1, abnormal)]);
        assert_eq!(column(&alerts, "line"), [3.0], "{statistics}");
    }
}

#[test]
fn a_rule_sees_the_constant_within_its_limits() {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, ".(\"value\"):set 1.717986918e+10,1e-9;\n");
    let rule = "define r on(m(\"value\") <= m@upper(\"value\")):^within\n";
    sandbox.write("rules.nb", node(")") + rule);
    sandbox.write("data.csv", rows(&[(0, CONSTANTS[0])]));
    let replay = sandbox.run(&["replay", "rules.nb", "data.csv"]);
    replay.ok().logs("within");
}
