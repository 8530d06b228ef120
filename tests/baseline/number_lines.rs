//! A script's samples reach a node by a quick path, which must do what the C interface's does.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::Sandbox;

const NODES: &str = r#"define m node baseline("m",0.2,3,60,60);
m. define told if(1):$ ^${_measure} ${_value} ${_level}
define b node baseline("b",0.2,3,60,60):partition,bin,sum;
define e node baseline.ensemble;
define lost on(x=1):assert ?m("a")
define replaced on(x=2):source again.nb
"#;
const AGAIN: &str = "undefine e\ndefine e node baseline.ensemble;\n";

fn command() -> impl Strategy<Value = String> {
    let keys = || {
        vec(select(&[r#""a""#, r#""b b""#, r#""é""#, r#""""#][..]), 1..4)
            .prop_map(|it| it.join(","))
    };
    let sample = || (select(&["m", "m", "b", "e"][..]), keys(), -20..90);
    prop_oneof![
        8 => sample().prop_map(|(node, keys, value)| format!("{node}. assert ({keys})={value};")),
        4 => sample().prop_map(|(node, keys, value)| format!("assert {node}({keys})={value}")),
        2 => (0..3).prop_map(|value| format!("assert x={value};")),
        1 => keys().prop_map(|keys| format!("m({keys}):set 10,2;")),
        1 => keys().prop_map(|keys| format!("$ ^${{m({keys})}} ${{b({keys})}} ${{e({keys})}}")),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, max_shrink_iters: 50, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn an_indented_script_does_the_same(commands in vec(command(), 1_000)) {
        // Only the full parser takes an indented line, and it makes cells of the keys.
        let [quick, full] = ["", " "].map(|indent| {
            let lines = String::from_iter(commands.iter().map(|command| format!("{indent}{command}\n")));
            let sandbox = Sandbox::new();
            sandbox.write("again.nb", AGAIN);
            let outcome = sandbox.script(&format!("{NODES}{lines}m:store \"m.txt\"\nb:store \"b.txt\"\n")).ok();
            assert!(!outcome.stderr.contains("000E"), "{}", outcome.stderr);
            [outcome.stdout, sandbox.read("m.txt"), sandbox.read("b.txt")]
        });
        prop_assert_eq!(quick, full);
    }
}
