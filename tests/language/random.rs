//! Random scripts, run by both programs.
//!
//! They leave out what `docs/language.md` lists as a difference.

use nb_needs::needs;
use proptest::collection::vec;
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

fn script() -> impl Strategy<Value = String> {
    let rule = (one_of(&["on", "on", "when", "if"]), condition());
    let assertion = (
        one_of(&["a", "b", "c", "t(\"k\")"]),
        one_of(&["1", "2", "3.5", "7", "-1", "?"]),
    );
    let step = (one_of(&["assert", "assert", "alert"]), assertion);
    (vec(rule, 12), vec(number(), 3), vec(step, 40)).prop_map(|(rules, numbers, steps)| {
        let mut script = "define t node tree;\nassert a=?,b=?,c=?;\n".to_owned();
        for (index, (kind, condition)) in rules.iter().enumerate() {
            script += &format!("define r{index} {kind}({condition}):^r{index}\n");
        }
        let values: Vec<_> = numbers
            .iter()
            .map(|number| format!("${{{number}}}"))
            .collect();
        for (index, (verb, (term, value))) in steps.iter().enumerate() {
            script += &format!(
                "^step {index}\n{verb} {term}={value};\n$ ^{}\n",
                values.join(" ")
            );
        }
        script
    })
}

#[needs(nodebrain)]
#[test]
fn both_programs_print_the_same() {
    let nodebrain = RealNodeBrain::find();
    let cases = std::env::var("PROPTEST_CASES").map_or(30, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    };
    let sandbox = Sandbox::new();
    let result = TestRunner::new(config).run(&script(), |script| {
        let ours = sandbox.script(&script);
        let theirs = Outcome::of(
            nodebrain
                .command(&sandbox, &nodebrain.own_modules())
                .arg("script.nb"),
        );
        prop_assert_eq!(by_step(&ours.stdout), by_step(&theirs.stdout));
        Ok(())
    });
    result.unwrap();
}
