//! Past each limit comes a refusal, and the script goes on.

use pretty_assertions::assert_eq;

use super::{assert_refused, printed};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn a_command_has_a_longest_length() {
    let long = "x".repeat(1 << 20);
    assert_refused(&format!("^{long}"), "1048576 bytes at most");
    assert_refused(&format!("^{long}{long}\\\nexit 1"), "1048576 bytes at most");
    assert_refused(
        &lines(30, |_| "$ assert s=\"${s}${s}\"".into()),
        "substitution makes more",
    );
    assert_eq!(printed(&format!("^{}", &long[1..])).len(), long.len());
}

#[test]
fn a_formula_has_a_greatest_depth() {
    for formula in [
        "(".repeat(100_000),
        "!-".repeat(100_000),
        "t(".repeat(100_000),
        "a+".repeat(100_000),
        "a or ".repeat(100_000),
    ] {
        assert_refused(&format!("assert x={formula}a"), "nested too deeply");
    }
    assert_refused(
        &format!("assert x==a+1\n{}", lines(40, |_| "assert x==$x+$x".into())),
        "too large",
    );
    let (open, close) = ("(".repeat(120), ")".repeat(120));
    let script = format!(
        "define r on({open}{}a{close}=900):^fired\nshow r\nassert a=1",
        "a+".repeat(899)
    );
    assert_eq!(printed(&script), "fired\n");
}

#[test]
fn a_chain_of_terms_has_a_greatest_length() {
    let chain = |length| lines(length, |at| format!("assert t{at}==t{}+t{0}-t{0}", at + 1));
    assert_refused(
        &format!("{}define r on(t0);\nshow (t1)", chain(3_000)),
        "chain of more than 2000",
    );
    assert_eq!(
        printed(&format!("{}assert t500=7\n$ ^${{t0}}", chain(500))),
        "7\n"
    );
}

#[test]
fn a_name_has_a_greatest_number_of_parts() {
    assert_refused(
        &format!("assert {}a=1", "a.".repeat(10_000)),
        "128 parts at most",
    );
}

#[test]
fn a_file_or_a_macro_that_calls_itself_is_stopped() {
    assert_refused("define m macro:$m\n$m", "does a macro call itself");
    let sandbox = crate::support::Sandbox::new();
    sandbox.write("twice.nb", "source twice.nb\nsource twice.nb\n");
    let outcome = sandbox
        .script("source twice.nb\n^went on")
        .ok()
        .logs("does a file include itself");
    assert_eq!(outcome.stdout, "went on\n");
}

#[test]
fn a_long_chain_of_rules_runs_to_its_end_and_a_cycle_within_it_is_stopped() {
    let chain = lines(3_000, |at| {
        format!("define r{at} on(step={at}):assert step={}", at + 1)
    });
    assert_eq!(
        printed(&format!("{chain}assert step=0\n$ ^${{step}}")),
        "3000\n"
    );
    assert_refused(
        &format!("{chain}define back on(step=3000) step=2000;\nassert step=0"),
        "Cycle error - r2000",
    );
}
