//! `${}`, `%{}` and macros.

use pretty_assertions::assert_eq;

use super::{assert_refused, printed};

#[test]
fn each_round_of_substitution_takes_one_dollar() {
    let script =
        "assert a=\"ab\",b=\"c\",abc=123,x=5;\n$ $ assert c=$${x+${a}${b}};\n$ ^${c} $${c} $$ $c";
    assert_eq!(printed(script), "128 ${c} $$ $c\n");
}

#[test]
fn a_rule_can_have_values_from_then_and_from_now() {
    let script = "assert x=\"old\";\n$ define r on(go):$ ^$${x} was ${x}\nassert x=\"new\",go;";
    assert_eq!(printed(script), "new was old\n");
}

#[test]
fn a_macro_has_positional_and_named_arguments() {
    let script = "define say macro(a,b:end=\"!\"):% ^%{a} %{b*2}%{end}\nassert x=3;\n\
                  $say(\"one\",x+1:end=\"?\");\n$say(\"two\",1)\ndefine old macro(a):^%%{a}\n$old(x)";
    assert_eq!(printed(script), "one 8?\ntwo 2!\n3\n");
}

#[test]
fn a_macro_can_be_a_rules_action() {
    let script =
        "define say macro(text):% ^%{text}\nx. define r if(1):$ $say(\"n=${n}\");\nx. alert n=4;";
    assert_eq!(printed(script), "n=4\n");
}

#[test]
fn a_bad_call_says_what_was_expected() {
    assert_refused(
        "define m macro(a,b):^x\n$m(1)",
        "expected 2 argument(s) (a,b), found 1",
    );
    assert_refused("define alarm macro:^x\n$alram", "did you mean \"alarm\"");
}
