//! What holds for any script.

use nb_time::Span;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{engine, run};

const PLAIN_OPERATORS: &[&str] = &[
    "+", "*", "/", "=", "<>", "<", ">=", "and", "or", "xor", "&&", "||", "then", "true", "unknown",
];
const ALL_OPERATORS: &[&str] = &[
    "+",
    "=",
    ">",
    "and",
    "&&",
    "||",
    "^",
    "capture",
    "then",
    "false",
    "~^(2s) or",
];

fn formula(
    leaves: &'static [&'static str],
    operators: &'static [&'static str],
) -> impl Strategy<Value = String> + Clone {
    select(leaves)
        .prop_map(str::to_owned)
        .prop_recursive(3, 6, 2, move |inner| {
            (inner.clone(), select(operators), inner)
                .prop_map(|(left, operator, right)| format!("({left} {operator} {right})"))
        })
}

/// Any command, over so few names that they keep colliding. `N` is a name and `F` a formula.
fn command() -> impl Strategy<Value = String> {
    let template = select(
        &[
            "assert N=F",
            "assert N==F",
            "alert N=F",
            "assert N(F)=F",
            "define N cell F",
            "redefine N cell F",
            "redefine N on(F) N=F",
            "redefine N when(F):undefine N",
            "redefine N if(F):alert N=F",
            "redefine N on(F):redefine N on(F) N(F)=1;",
            "redefine N nerve F",
            "redefine N node",
            "redefine N node total(F)",
            "redefine N macro(a):% assert N=%{a}",
            "$N(F)",
            "undefine N",
            "N:undefine N",
            "enable N",
            "disable N",
            "show N,(F),-t",
            "query",
            "$ ^${F}",
            "%assert a==F",
        ][..],
    );
    let name = || select(&["a", "b", "c", "n", "n.a", "n.r", "a_b", "..a", "%a"][..]);
    let leaves = &[
        "a", "b", "c", "n.a", "n(a)", "1", "2", "!", "?", "\"s\"", "(~=a)", "~(3s)", "$b", "n",
    ];
    let parts = (
        select(&["", "", "n. "][..]),
        template,
        vec(name(), 3),
        vec(formula(leaves, ALL_OPERATORS), 3),
    );
    parts.prop_map(|(prefix, template, names, formulas)| {
        let filled = names.iter().zip(&formulas);
        filled.fold(format!("{prefix}{template}"), |text, (name, formula)| {
            text.replacen('N', name, 1).replacen('F', formula, 1)
        })
    })
}

fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(config(50))]

    #[test]
    fn a_watched_formula_has_the_value_that_computing_it_gives(
        steps in vec((select(&["a", "b", "c", "d"][..]), formula(&["a", "b", "c", "d", "1", "2", "-1", "!", "?", "\"s\""], PLAIN_OPERATORS)), 30)
    ) {
        let (mut watched, mut computed) = (engine(), engine());
        run(&mut watched, "define ra if(a);\ndefine rb if(b);\ndefine rc if(c);\ndefine rd if(d);");
        for (term, formula) in steps {
            let script = format!("assert {term}=={formula}\n$ ^${{a}} ${{b}} ${{c}} ${{d}}");
            prop_assert_eq!(run(&mut watched, &script), run(&mut computed, &script));
        }
    }

    #[test]
    fn no_commands_cause_a_panic_or_outlast_a_shutdown(commands in vec(command(), 40)) {
        let mut engine = engine();
        for command in commands {
            engine.run_line(&command);
            engine.advance_to(engine.now() + Span::SECOND);
        }
        engine.shutdown();
        prop_assert_eq!((engine.terms(), engine.next_timer()), (Vec::new(), None));
    }
}
