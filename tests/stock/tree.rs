use pretty_assertions::assert_eq;

use super::printed;
use crate::support::Sandbox;

#[test]
fn found_and_notfound_tell_an_inner_element_from_a_missing_one() {
    let script = r#"define t node tree:found="inner",notfound=1+1;
assert t("a","b")=5;
$ ^${t("a","b")} ${t("a")} ${t("z")} ${t("a","b","c")}
"#;
    assert_eq!(printed(script), "5 inner 2 2\n");
}

#[test]
fn unknown_takes_one_value_and_prune_takes_what_is_below() {
    let script = r#"define t node tree;
define gone on(?t(1,2,3)):^gone
assert t(1)="top",t(1,2)=27,t(1,2,3)="deep";
assert ?t(1,2);
$ ^${t(1,2)} ${t(1,2,3)}
t(1):prune
$ ^${t(1)} ${t(1,2,3)}
assert t(1,2,3)=4;
assert t@prune(1,2);
assert ?t();
$ ^${t(1)}
"#;
    assert_eq!(printed(script), "? deep\ngone\ntop ?\ngone\n?\n");
}

#[test]
fn a_partition_gives_the_range_that_holds_the_key() {
    let script = r#"define band node tree:partition;
assert band(0)="child",band(18)="adult",band(65)="senior";
$ ^${band(-1)} ${band(17.5)} ${band(18)} ${band(99)}
"#;
    assert_eq!(printed(script), "? child adult senior\n");
}

#[test]
fn a_stored_tree_loads_into_another() {
    let sandbox = Sandbox::new();
    let script = r#"define t node tree;
assert t("b",2)="x",t("a"),!t(3),t("b")=0.5;
t:store saved.nb;
define copy node tree;
copy. source saved.nb
copy:store copied.nb;
"#;
    sandbox.script(script).ok();
    let stored = "assert (3)=!;\nassert (\"a\");\nassert (\"b\")=0.5;\nassert (\"b\",2)=\"x\";\n";
    assert_eq!(sandbox.read("saved.nb"), stored);
    assert_eq!(sandbox.read("copied.nb"), stored);
}

#[test]
fn a_misspelled_option_gets_a_suggestion() {
    Sandbox::new()
        .script("define t node tree:partiton;")
        .logs("did you mean \"partition\"");
}

#[test]
fn store_keeps_long_keys_apart_and_writes_to_a_stream_in_place() {
    let script = r#"define t node tree;
assert t(12345678901)=1,t(12345678902)=2;
t:store /dev/stdout
"#;
    assert_eq!(
        printed(script),
        "assert (12345678901)=1;\nassert (12345678902)=2;\n"
    );
}

#[test]
fn prune_in_a_condition_prunes_when_it_is_evaluated() {
    let script = r#"define t node tree:notfound=!;
assert t("a",1),t("b",1),!go;
define r on(go && t@prune("a")):^never
$ ^${t("a",1)}
assert go;
$ ^${t("a",1)} ${t("b",1)}
"#;
    assert_eq!(printed(script), "!!\n! !!\n");
}
