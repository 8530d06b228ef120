//! The rule language, through the real program.

mod contexts;
mod data_stays_data;
mod errors;
mod formulas;
mod imports;
mod limits;
mod modules;
mod nodebrain;
mod random;
mod regex;
mod rules;
mod shell_commands;
mod sources;
mod substitution;
mod time;

use crate::support::Sandbox;

/// What a script prints. It must log no error.
#[track_caller]
fn printed(script: &str) -> String {
    printed_in(&Sandbox::new(), script)
}

#[track_caller]
fn printed_in(sandbox: &Sandbox, script: &str) -> String {
    sandbox
        .write("script.nb", script)
        .run(&["-b", "script.nb"])
        .ok()
        .stdout
}

/// Checks the value of each formula after `setup` has run.
#[track_caller]
fn assert_values(setup: &str, cases: &[(&str, &str)]) {
    let ask = |(formula, _): &(&str, &str)| format!("$ ^${{{formula}}}\n");
    let output = printed(&format!(
        "{setup}\n{}",
        cases.iter().map(ask).collect::<String>()
    ));
    let formulas = cases.iter().map(|&(formula, _)| formula);
    pretty_assertions::assert_eq!(formulas.zip(output.lines()).collect::<Vec<_>>(), cases);
}

/// Checks that a script logs `message` as an error, and goes on.
#[track_caller]
fn assert_refused(script: &str, message: &str) {
    let outcome = Sandbox::new().script(&format!("{script}\n^went on\n")).ok();
    let is_error = |line: &str| line.contains("000E ") && line.contains(message);
    assert!(
        outcome.stderr.lines().any(is_error),
        "no {message:?} in:\n{}",
        outcome.stderr
    );
    assert!(outcome.stdout.ends_with("went on\n"), "{}", outcome.stderr);
}
