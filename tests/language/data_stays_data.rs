//! A name from a feed is only ever text, however a script passes it on.

use pretty_assertions::assert_eq;

use super::printed;
use crate::support::{Outcome, Sandbox};

const HOSTILE: [&str; 12] = [
    "$(touch x)",
    "`touch x`",
    "a\";touch x;\"",
    "a';touch x;'",
    "; touch x #",
    "a\\",
    "*  ?",
    "${exit} %{exit} $${exit}",
    "\",evil=1,y=\"",
    "\"):-touch x",
    "é\u{10ff22}\u{10ff80}",
    "two\nlines",
];

/// Replays one alert for each hostile name, with `action` as the command of a rule.
fn replay(sandbox: &Sandbox, setup: &str, action: &str) -> Outcome {
    let rules = format!(
        "define m node baseline.rocc:thresholds=\"1min:5\";\n{setup}\nm. define r if(_state=\"fire\"):{action}\n"
    );
    let rows = |(time, value)| {
        HOSTILE
            .map(|name| format!("{time},\"{}\",{value}\n", name.replace('"', "\"\"")))
            .concat()
    };
    let data = [("2026-01-01 00:00", 0), ("2026-01-01 00:01", 99)]
        .map(rows)
        .concat();
    sandbox
        .write("rules.nb", rules)
        .write("data.csv", format!("time,name,value\n{data}"));
    let outcome = sandbox.run(&["replay", "rules.nb", "data.csv", "--run-actions"]);
    assert!(!sandbox.path("x").exists(), "{action} ran data");
    outcome
}

#[track_caller]
fn assert_arrives(setup: &str, action: &str) {
    let sandbox = Sandbox::new();
    let outcome = replay(&sandbox, setup, action).ok();
    assert!(sandbox.path("out").exists(), "{action}: {}", outcome.stderr);
    assert_eq!(
        sandbox.read("out"),
        HOSTILE.map(|name| format!("[{name}]")).concat(),
        "{action}"
    );
}

#[test]
fn in_every_position_of_a_shell_command() {
    for action in [
        r#"$ -printf '[%s]' "${_measure}" >>out"#,
        r#"$ -printf '[%s]' '${_measure}' >>out"#,
        r#"$ -printf '[%s]' ${_measure} >>out"#,
        r#"$ -printf %s "$(printf '[%s]' ${_measure})" >>out"#,
        r#"$ -printf %s "`printf '[%s]' "${_measure}"`" >>out"#,
        r#"$ -true "it's" \"; printf '[%s]' "${_measure}" >>out"#,
        r#"$ ->>out @printf [%s] ${_measure}"#,
    ] {
        assert_arrives("", action);
    }
}

#[test]
fn in_code_that_is_read_a_second_time() {
    for action in [
        r#"$ -printf %s "`printf '[%s]' \"${_measure}\"`" >>out"#,
        r#"$ -sh -c 'printf "[%s]" "${_measure}"' >>out"#,
        r#"$ -true; env -i /bin/sh -ec "printf '[%s]' '${_measure}'" >>out"#,
        r#"$ -sh -c "printf '[%s]' ${_measure}" >>out"#,
        r#"$ -sh -c "sh -c 'printf [%s] \"${_measure}\"'" >>out"#,
        r#"$ -sh -c 'printf %s "`printf [%s] "${_measure}"`"' >>out"#,
        r#"$ -printf %s "$(sh -c 'printf [%s] ${_measure}')" >>out"#,
        r#"$ -sh -c 'printf [%s] "$1"' sh ${_measure} >>out"#,
        r#"$ -if true; then eval printf "'[%s]'" "${_measure}" >>out; fi"#,
        r#"$ ->>out @sh -c "printf [%s] '${_measure}'""#,
    ] {
        assert_arrives("", action);
    }
}

#[test]
fn by_way_of_terms_trees_caches_macros_and_rules() {
    let print = r#"-printf '[%s]' "${name}" >>out"#;
    for (setup, action) in [
        (
            format!("define copy on(~=name):$ {print}"),
            "assert name=_measure",
        ),
        (
            format!("define copy on(~=name):$ {print}"),
            r#"$ assert name="${_measure}""#,
        ),
        (
            format!("define t node tree;\nt. define name cell t(1);\nt. define p if(1):$ {print}"),
            "t. alert (1)=m._measure",
        ),
        (
            format!("define c node cache:(name(1));\nc. define p if(name__hitState):$ {print}"),
            "assert c(_measure)",
        ),
        (
            format!("define say macro(name):% {}", print.replace('$', "%")),
            r#"$ $say("${_measure}")"#,
        ),
        (
            format!("define say macro(name):% $ {}", print.replace('$', "%")),
            "$say(_measure)",
        ),
        (String::new(), r#"$ $ $ -printf '[%s]' "${_measure}" >>out"#),
        (
            String::new(),
            r#"$ x. assert done:-printf '[%s]' "${_measure}" >>out"#,
        ),
        (
            "define run on(~=command):$ -${command}".into(),
            r#"$ assert command="printf '[%s]' ${_measure} >>out""#,
        ),
    ] {
        assert_arrives(&setup, action);
    }
}

#[test]
fn inside_a_rule_that_is_defined_from_it() {
    let setup = "m. define go if(_state=\"fire\")[1] _.count=(_.count unknown 0)+1;";
    assert_arrives(
        setup,
        r#"$ define '${_measure}' when(~=_.count):-printf '[%s]' "${_measure}" >>out"#,
    );
}

#[test]
fn it_cannot_be_a_command_or_end_a_line_of_the_log() {
    let outcome = replay(&Sandbox::new(), "", "$ ${_measure}");
    assert_eq!(outcome.stderr.matches("NB000E").count(), HOSTILE.len());
    let outcome = replay(&Sandbox::new(), "", "$ ^<${_measure}>");
    assert!(outcome.stderr.contains("<two\\nlines>\n"));
    assert!(outcome.stderr.contains("<a\";touch x;\">\n"));
}

#[test]
fn it_is_refused_where_it_would_be_code() {
    replay(&Sandbox::new(), "", "$ -echo $((1+${_measure}))")
        .logs("expected a number in the shell's arithmetic");
    replay(&Sandbox::new(), "", "$ -sh -c 'echo $((${_measure}))'")
        .logs("expected a number in the shell's arithmetic");
    let evals = format!("$ -{}true ${{_measure}}", "eval ".repeat(7));
    replay(&Sandbox::new(), "", &evals).logs("too many backquotes and shells");
    replay(&Sandbox::new(), "", "$ m:trace ${_measure}").logs("must stand between quotes");
}

#[test]
fn the_scripts_own_strings_are_still_code() {
    let script = "define t node tree;\nassert command=\"echo ^a; echo ^b\",t(1)=\"echo ^c | tr c d\",list=\"x=1,y=2\";\n\
                  $ -:${command}\n$ -:${t(1)}\n$ assert ${list}\n$ ^${x+y}";
    assert_eq!(printed(script), "a\nb\nd\n3\n");
}
