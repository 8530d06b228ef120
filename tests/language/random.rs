//! Random scripts, run by both programs.
//!
//! They leave out what `docs/language.md` lists as a difference.

use nb_needs::needs;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::nodebrain::by_step;
use crate::support::{Outcome, RealNodeBrain, Sandbox};

fn one_of(words: &'static [&'static str]) -> impl Strategy<Value = String> + Clone {
    select(words).prop_map(str::to_owned)
}

fn joined(
    operand: BoxedStrategy<String>,
    operators: &'static [&'static str],
) -> BoxedStrategy<String> {
    let parts = (operand.clone(), select(operators), operand);
    parts
        .prop_map(|(left, operator, right)| format!("({left} {operator} {right})"))
        .boxed()
}

fn number() -> BoxedStrategy<String> {
    let leaf = one_of(&["a", "b", "c", "a", "b", "c", "t(\"k\")", "1", "2", "3.5"]);
    leaf.prop_recursive(2, 4, 2, |inner| {
        prop_oneof![
            4 => joined(inner.clone(), &["+", "-", "*", "/"]),
            1 => inner.prop_map(|inner| format!("`math.abs({inner})")),
        ]
    })
    .boxed()
}

fn condition() -> BoxedStrategy<String> {
    let parts = (
        one_of(&["a", "b", "c"]),
        one_of(&["=", "<>", "<", "<=", ">", ">="]),
        number(),
    );
    let comparison = parts.prop_map(|(term, sign, number)| format!("({term}{sign}{number})"));
    comparison
        .prop_recursive(3, 6, 2, |inner| {
            let prefixed = (one_of(&["!", "?", "-?", "+?"]), inner.clone());
            prop_oneof![
                5 => joined(inner, &["and", "or", "nand", "nor", "xor", "&", "|", "^", "then"]),
                1 => prefixed.prop_map(|(prefix, inner)| format!("({prefix}{inner})")),
            ]
        })
        .boxed()
}

/// What a command prints: terms, cells that rules may rest on, and other formulas.
fn readings() -> impl Strategy<Value = String> {
    let reading = prop_oneof![3 => one_of(&["x", "y", "z", "a", "d"]), 1 => number()];
    vec(reading, 3).prop_map(|formulas| format!("${{{}}}", formulas.join("} ${")))
}

/// Rules watch `a`, `b` and `c`, and assert `d`, on which only cells and an idle rule rest. So what a
/// command reads can be out of date, while no rule sets another off.
fn rule(index: usize) -> impl Strategy<Value = String> {
    let assertion = one_of(&["", "", " d=1", " d=a", " d=d+1", " d=x"]);
    let parts = (one_of(&["on", "on", "when", "if"]), condition(), assertion);
    (parts, readings()).prop_map(move |((kind, condition, assertion), readings)| {
        format!("define r{index} {kind}({condition})[{index}]{assertion}:$ ^r{index} {readings}\n")
    })
}

fn step() -> impl Strategy<Value = String> {
    let parts = (
        one_of(&["assert", "assert", "alert"]),
        one_of(&["a", "b", "c", "t(\"k\")"]),
        one_of(&["1", "2", "3.5", "7", "-1", "?"]),
    );
    (parts, option::of(readings()), readings()).prop_map(|((verb, term, value), then, after)| {
        let then = then.map_or(";".to_owned(), |readings| format!(":$ ^then {readings}"));
        format!("{verb} {term}={value}{then}\n$ ^{after}\n")
    })
}

fn script() -> impl Strategy<Value = String> {
    let rules: Vec<_> = (0..12).map(rule).collect();
    let watched = one_of(&["x>9", "y>9", "x>9 or z>9", "z>y"]);
    let parts = (vec(number(), 2), watched, rules, vec(step(), 40));
    parts.prop_map(|(numbers, watched, rules, steps)| {
        let mut script = format!(
            "define t node tree;\nassert a=?,b=?,c=?,d=0;\ndefine x cell d+{};\n\
             define y cell {};\ndefine z cell x*2;\ndefine idle if(({watched}) and never);\n{}",
            numbers[0],
            numbers[1],
            rules.concat()
        );
        for (index, step) in steps.iter().enumerate() {
            script += &format!("^step {index}\n{step}");
        }
        script
    })
}

/// Runs a check on seeded cases: 30, or as many as `PROPTEST_CASES` says.
pub(super) fn for_each_case<S: Strategy>(strategy: S, check: impl Fn(S::Value)) {
    let config = Config {
        cases: std::env::var("PROPTEST_CASES").map_or(30, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&strategy, |case| {
        check(case);
        Ok(())
    });
    result.unwrap();
}

#[needs(nodebrain)]
#[test]
fn both_programs_print_the_same() {
    let (nodebrain, sandbox) = (RealNodeBrain::find(), Sandbox::new());
    for_each_case(script(), |script| {
        let ours = sandbox.script(&script);
        let mut theirs = nodebrain.command(&sandbox, &nodebrain.own_modules());
        let theirs = Outcome::of(theirs.arg("script.nb"));
        pretty_assertions::assert_eq!(by_step(&ours.stdout), by_step(&theirs.stdout));
    });
}
