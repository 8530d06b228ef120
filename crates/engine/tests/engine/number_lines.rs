//! Lines that assert numbers take a quick path, which must do what the full parser and engine do.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{engine, run};

const TERMS: &[&str] = &["x", "y", "z"];

fn condition() -> impl Strategy<Value = String> {
    let operators = select(&["<", "<=", ">", ">=", "=", "<>", "+1>"][..]);
    let limits = select(&["2", "5", "8", "y"][..]);
    (select(TERMS), operators, limits).prop_map(|(term, is, limit)| format!("{term}{is}{limit}"))
}

fn command() -> impl Strategy<Value = String> {
    let actions = select(
        &[
            ":$ ^fired at ${x} ${y}",
            " y=7,x=1:^asserted",
            ":undefine z",
            ":define z node",
            ":undefine r0",
        ][..],
    );
    let others = select(
        &[
            "assert ?x",
            "assert x==y",
            "assert x=\"a\"",
            "disable r1",
            "enable r1",
        ][..],
    );
    prop_oneof![
        12 => (select(TERMS), 0..11).prop_map(|(term, value)| format!("assert {term}={value};")),
        3 => (0..8, condition(), actions).prop_map(|(n, on, action)| format!("define r{n} on({on}){action}")),
        1 => others.prop_map(str::to_owned),
        1 => Just("$ ^${x} ${y}".to_owned()),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn an_indented_script_does_the_same(commands in vec(command(), 0..120), end in select(&["\n", "\r\n"][..])) {
        // Only the full parser takes an indented line. The indent shifts what an error shows of it.
        let [quick, full] = ["", " "].map(|indent| {
            let script = String::from_iter(commands.iter().map(|command| format!("{indent}{command}{end}")));
            let output = run(&mut engine(), &script);
            Vec::from_iter(output.lines().filter(|it| !it.contains("-->")).map(|it| it.replace(' ', "")))
        });
        prop_assert_eq!(quick, full);
    }
}
