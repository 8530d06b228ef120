//! Regular expressions.

use std::fmt::Write;

use nb_needs::needs;
use proptest::collection::vec;
use proptest::sample::select;
use proptest::strategy::Strategy;

use super::random::for_each_case;
use super::{assert_refused, printed, printed_in};
use crate::support::{Outcome, RealNodeBrain, Sandbox};

/// A pattern, a text that it matches in NodeBrain 0.9.04, and one that it does not.
const CASES: [(&str, &str, &str); 20] = [
    (r"^[\w-.]+$", "web-1.example", "web,1"),
    (r"^[[:digit:]-z]$", "-", "a"),
    (r"^[]\d-x]$", "-", "a"),
    (r"^[[a]$", "[", "b"),
    (r"^[a&&b]$", "&", "c"),
    (r"^\Qa.b\E$", "a.b", "axb"),
    (r"^\Qa{,2}", "a{,2}", "aa"),
    (r"^a{,2}$", "a{,2}", "aa"),
    (r"^a{1, 2}$", "a{1, 2}", "aa"),
    (r"^a{1,2}$", "aa", "aaa"),
    (r"\<a\>", "<a>", "a"),
    (r"^\y\i[\A]$", "yiA", "yi"),
    (r"^(?!abc)", "abd", "abc"),
    (r"(?<=a)b", "ab", "bb"),
    (r"^(?<x>.)\k<x>$", "aa", "ab"),
    (r"^(?<p>\((?&p)*\))$", "(()())", "(()"),
    (r"^a++b\h\z", "aab ", "aab"),
    (r"^..$", "é", "éé"),
    (r"^\w$", "e", "é"),
    (r"(*UTF8)^.$", "é", "ee"),
];

fn script_of_cases() -> String {
    let mut script = "define yes cell !!;\n".to_owned();
    for (pattern, good, bad) in CASES {
        for (text, not) in [(good, ""), (bad, "!")] {
            writeln!(
                script,
                "assert s=\"{text}\";\n({not}(s~\"{pattern}\")) yes:^{pattern}"
            )
            .unwrap();
        }
    }
    script
}

fn each_pattern_twice() -> String {
    String::from_iter(CASES.map(|(pattern, ..)| format!("{pattern}\n{pattern}\n")))
}

#[test]
fn patterns_mean_what_they_do_in_nodebrain() {
    pretty_assertions::assert_eq!(printed(&script_of_cases()), each_pattern_twice());
}

fn printed_by_nodebrain(sandbox: &Sandbox, script: &str) -> String {
    let mut nb = sandbox
        .write("script.nb", script)
        .tool(RealNodeBrain::find().program);
    Outcome::of(nb.arg("script.nb")).ok().stdout
}

#[needs(nodebrain)]
#[test]
fn nodebrain_agrees_on_those_patterns() {
    let theirs = printed_by_nodebrain(&Sandbox::new(), &script_of_cases());
    pretty_assertions::assert_eq!(theirs, each_pattern_twice());
}

#[needs(nodebrain)]
#[test]
fn a_random_pattern_that_nodebrain_accepts_matches_the_same_texts() {
    const PIECES: &str = r"a a b 1 2 - - , . ^ $ * + ? | [ [ [^ ] ] ( ) (?: (?i) (?x) (?= (?<! { } {2} {,2} {1,}
        [:alpha:] \w \d \s \W \b \B \A \z \Z \Q \E \< \y \x \x61 \141 \pL \h \R \N \X \K \G \e \g \k \- \] \\ \cA # & : é";
    const TEXTS: &str =
        r"a b A ab aa aab 1 12 - a-b , . a.b [ ] { a{,2} {2} < y x g k \ & : # é B R";

    let pieces: Vec<_> = PIECES.split_whitespace().chain([" "]).collect();
    let pattern = vec(select(pieces), 1..7).prop_map(|pieces| pieces.concat());
    let texts: Vec<_> = TEXTS.split(' ').chain(["", "a b"]).collect();
    let sandbox = Sandbox::new();
    for_each_case(vec(pattern, 40), |patterns| {
        let mut script = String::new();
        for (index, text) in texts.iter().enumerate() {
            writeln!(script, "assert s{index}=\"{text}\";").unwrap();
        }
        for pattern in &patterns {
            let ask = |index| format!("${{(s{index}~\"{pattern}\") true 1 else 0}}");
            let answers = String::from_iter((0..texts.len()).map(ask));
            writeln!(script, "^step\n$ ^{answers}").unwrap();
        }
        let theirs = printed_by_nodebrain(&sandbox, &script);
        let ours = sandbox.run(&["script.nb"]).ok().stdout;
        let steps = theirs.split("step\n").zip(ours.split("step\n")).skip(1);
        let accepted = steps
            .zip(&patterns)
            .filter(|((theirs, _), _)| !theirs.is_empty());
        let compared =
            accepted.map(|((theirs, ours), pattern)| assert_eq!(ours, theirs, "{pattern}"));
        assert!(compared.count() > 0);
    });
}

#[test]
fn a_fault_in_a_pattern_is_named() {
    assert_refused(
        r#"define r on(s~"(");"#,
        "bad regular expression: missing closing parenthesis",
    );
}

#[test]
fn a_match_is_bounded_in_all_and_not_only_from_each_place() {
    let ask =
        |text: &str, pattern: &str| format!("assert s=\"{text}\";\n$ ^${{s~\"{pattern}\"}}\n");
    let many_hard_places = format!("{}!", "a".repeat(18)).repeat(2_000);
    for (text, pattern) in [
        (format!("{}!", "a".repeat(60)), "^(a+)+$"),
        (
            format!("{}!", "a".repeat(60)),
            "(*LIMIT_MATCH=4000000000)(a+)+$",
        ),
        (many_hard_places, "(a+)+$"),
    ] {
        assert_refused(&ask(&text, pattern), "match limit exceeded");
    }
    let long = format!("x{}c", "ab".repeat(5_000));
    for (pattern, answer) in [
        ("(?x) (a|b)+ c # end", "!!\n"),
        ("^(a|b)+c|^x(a|b)+$", "!\n"),
    ] {
        assert_eq!(printed(&ask(&long, pattern)), answer);
    }
}

#[test]
fn substituted_data_matches_only_itself() {
    let sandbox = Sandbox::new();
    sandbox
        .write("name", "a.* \\E[#Å\n{1,2}(")
        .write("other", "ab");
    for pattern in [
        "^${name}$",
        "(?x) ^ ${name} $",
        "^\\Q${name}\\E$",
        "^[${name}]+$",
    ] {
        let script = format!(
            "define name text name\ndefine other text other\n\
             $ $ ^$${{name~\"{pattern}\"}} $${{other~\"{pattern}\"}}\n"
        );
        assert_eq!(printed_in(&sandbox, &script), "!! !\n", "{pattern}");
    }
}
