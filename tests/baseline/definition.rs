//! Definitions, assertions and verbs that are refused, and why.

use super::data::{listing, node, printed};
use crate::support::Sandbox;

#[test]
fn a_bad_definition_says_what_is_allowed_and_creates_nothing() {
    let cases = [
        (",1.5)", "weight must be from 0 to 1, found 1.5"),
        (",\"x\")", "weight must be a number"),
        (",0.5,-1)", "tolerance must be from 0"),
        (",0.5,3,0)", "cycle must be a whole number of minutes"),
        (",0.5,3,60,7)", "divides the cycle of 60, found 7"),
        (",0.5,3,30)", "divides the cycle of 30, found 60"),
        (",0.5,3,60,60,1)", "at most 5 arguments"),
        ("):statc", "(did you mean \"static\"?): expected one of"),
        ("):sum=3", "option sum must be alone, true or false"),
        ("):zone", "write zone=VALUE"),
        ("):zone=\"Mars/Base\"", "option zone:"),
        ("):found=1,found=2", "given twice"),
        ("):bin", "needs the option partition"),
        ("):save_every=soon", "a duration such as"),
        ("):max_measures=0", "a whole number from 1"),
    ];
    for (rest, message) in cases {
        let sandbox = Sandbox::new();
        sandbox.script(&node(rest)).logs(message);
        assert!(!sandbox.path("p").exists(), "{rest}");
    }
}

#[test]
fn the_directory_is_required_and_is_created() {
    let sandbox = Sandbox::new();
    let define = |arguments| sandbox.script(&format!("define m node baseline{arguments};\n"));
    define("").logs("expected a directory");
    define("(\"script.nb\")").logs("it is not a directory");
    define("(\"a/b/c\")").ok();
    assert_eq!(listing(&sandbox, "a/b"), ["c"]);
}

#[test]
fn a_bad_command_is_refused_and_changes_nothing() {
    let cases = [
        ("assert m(\"k\")=\"high\";", "must be a finite number"),
        ("m(\"k\"):set 1;", "expected a comma after the average"),
        ("m(\"k\"):set 1,-2;", "not negative"),
        ("m:set 1,2;", "needs at least one key"),
        ("m(\"other\"):prune", "it is not in the node"),
        ("m:prune k", "expected prune alone"),
        ("m:store", "expected store FILE"),
        ("m:store no/such/file", "cannot write no/such/file"),
        ("m:trace maybe", "trace on or trace off"),
        ("m:flaten", "did you mean \"flatten\""),
    ];
    for (command, message) in cases {
        let before = "m(\"k\"):set 5,1;\nassert m(\"k\")=6;";
        let after = "$ ^${m(\"k\")} ${m@expected(\"k\")}";
        let script = format!("{}{before}\n{command}\n{after}\n", node(")"));
        assert_eq!(Sandbox::new().script(&script).logs(message).stdout, "6 5\n");
    }
}

#[test]
fn past_the_limit_on_measures_new_ones_are_refused_and_the_others_go_on() {
    let commands = "m. assert (1)=1,(2)=2,(3)=3,(1)=4;\n$ ^${m(1)} ${m(3)}\n";
    let outcome = Sandbox::new().script(&(node("):max_measures=2") + commands));
    assert_eq!(outcome.logs("limit of 2 measures").stdout, "4 ?\n");
}

#[test]
fn prune_keeps_the_element_and_balance_and_flatten_change_nothing() {
    let commands = "m. assert (1)=1,(1,2)=2,(3)=3;\nm:flatten\nm:balance\n$ ^${m(1,2)}\n\
        m(1):prune\n$ ^${m(1)} ${m(1,2)} ${m(3)}\nm:prune\n$ ^${m(1)}\n";
    assert_eq!(printed(&Sandbox::new(), ")", commands), "2\n1 ? 3\n?\n");
}

#[test]
fn show_lists_the_tree_in_order_and_what_is_warming_up() {
    let commands = "m(\"b\",2):set 10,2;\nm. assert (\"b\",2)=11,(\"a\")=1;\nshow m\n";
    Sandbox::new()
        .script(&(node(")") + commands))
        .logs("weight=0.500000 tolerance=3.000000")
        .logs("  \"a\"=1,a=0,d=0,l=0 (warming up until ")
        .logs(")\n  \"b\"\n    2=11,a=10,d=2.5,l=0\n")
        .logs("(\"a\") is still warming up");
}
