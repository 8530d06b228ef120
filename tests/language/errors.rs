//! How a faulty script is reported.

use pretty_assertions::assert_eq;

use super::assert_refused;
use crate::support::Sandbox;

#[test]
fn an_error_shows_the_file_the_line_and_the_spot() {
    let outcome = Sandbox::new()
        .script("assert a=1;\n\nx. define r on(a>1 and):^no\n^next")
        .ok();
    let display = "NB000E expected a formula, found \")\"
 --> script.nb:3:23
  |
3 | x. define r on(a>1 and):^no
  |                       ^
";
    assert_eq!(outcome.logs(display).stdout, "next\n");
}

#[test]
fn bail_ends_at_the_first_error() {
    let outcome = Sandbox::new()
        .write("a.nb", "^before\noops\n^after")
        .run(&["-b", "a.nb"]);
    assert_eq!(
        (outcome.status, outcome.stdout.as_str()),
        (Some(254), "before\n")
    );
}

#[test]
fn a_modules_error_gets_the_place_of_its_command() {
    Sandbox::new()
        .script("\ndefine m node baseline(\"p\",1.5,3,3600,600);\ndefine m node tree;\n")
        .logs("NM000E baseline m: ")
        .logs("--> script.nb:2:1");
}

#[test]
fn a_fault_in_a_rules_command_points_at_the_rule() {
    Sandbox::new()
        .script("define r on(a):asert b=1\n\nassert a;")
        .logs("NB000W script.nb:1: the command \"asert b=1\" will fail")
        .logs("--> script.nb:1:1");
}

#[test]
fn slips_get_a_message_that_helps() {
    for (script, message) in [
        ("asert a=1", "did you mean \"assert\""),
        ("define x nod", "did you mean \"node\""),
        ("define x node basline;", "did you mean \"baseline\""),
        ("define x node rocc;", "did you mean \"baseline.rocc\""),
        (
            "define x node baseline.roc;",
            "did you mean \"baseline.rocc\"",
        ),
        (
            "define x node baseline.mean_std;\nshow (x@uper(1))",
            "did you mean \"upper\"",
        ),
        ("show (`math.sqr(1))", "did you mean \"math.sqrt\""),
        ("assert a=\"open", "expected a closing quote"),
        ("assert a=“x”", "curly quote"),
        ("assert a=1 b=2", "found \"b\""),
        ("assert a=1e999", "expected a number below"),
        ("define r on(1<a<3);", "found \"<\""),
        ("define r on(a!=1);", "found \"!\""),
        ("define r on(a)[200];", "from -128 to 127"),
        ("source absent.nb", "not found"),
        ("source .", "cannot read"),
        (
            "define t node tree;\nroute \"a.*\" t;",
            "expected a top-level detector",
        ),
        (
            "define m node baseline.mean_std;\nroute \"a..b\" m;",
            "bad pattern",
        ),
    ] {
        assert_refused(script, message);
    }
}

#[test]
fn what_is_outside_lite_says_so() {
    for script in [
        "{on(a=1);:^x;}",
        "define r on(a):{on(b);}",
        "assert x=={=5;};",
        "define t translator t.nbx",
        "grant ada all",
        "define s node set;",
        "define s node string.utc;",
        "define s node toy.sum;",
        "define p node peer.server(\"a\");",
        "define s node syslog;",
        "=[root]id",
    ] {
        assert_refused(script, "not supported by nodebrain-lite");
    }
}
