//! Terms, nodes, and how names are looked up.

use pretty_assertions::assert_eq;

use super::{assert_refused, assert_values, printed};

#[test]
fn a_name_is_looked_for_outward_unless_dots_say_where() {
    let script = "assert a=1,b=1;\nx. assert .a=2,b=2;\nx.y. assert .a=3;\n\
                  x.y. $ ^${a} ${..a} ${_.a} ${b} ${.b}";
    assert_eq!(printed(script), "3 2 1 2 ?\n");
}

#[test]
fn quotes_and_underscores_make_longer_names() {
    let setup = "assert disk.'/var/log'_used=91,host_1=2;";
    assert_values(setup, &[("disk.'/var/log'_used", "91"), ("host_1", "2")]);
}

#[test]
fn a_term_that_was_only_mentioned_can_still_be_defined() {
    let script = "define r on(limit=3 and t(1)):^fired\ndefine limit cell 3;\ndefine t node tree;\nassert t(1);";
    assert_eq!(printed(script), "fired\n");
    assert_refused("assert a=1;\ndefine a cell 2;", "already defined");
}

#[test]
fn undefine_takes_a_node_with_its_rules_but_nothing_in_use() {
    assert_eq!(
        printed("x. define r on(a):^old\nundefine x\nx. assert a;\n^end"),
        "end\n"
    );
    assert_refused("define r on(a);\nundefine a", "\"a\" is still referenced");
    assert_refused(
        "define r on(x.a);\nundefine x",
        "\"x.a\" is still referenced",
    );
}

#[test]
fn a_node_that_is_redefined_keeps_its_rules_and_loses_its_rows() {
    let script = "define t node tree;\nt. define r if(1):$ ^${@(1)}\nt. alert (1)=5;\nredefine t node tree;\nt. alert;";
    assert_eq!(printed(script), "5\n?\n");
}

#[test]
fn a_node_is_no_cell() {
    assert_refused("define x node;\nassert x=1;", "is a node");
    assert_refused("assert x=1;\nx. assert y=1;", "expected a node");
}

#[test]
fn a_declared_skill_or_module_is_another_name() {
    let script = "declare table skill tree;\ndeclare oak module {\".\"}tree;\ndefine a node table;\n\
                  define b node oak.tree;\nassert a(1)=2,b(1)=3;\n$ ^${a(1)} ${b(1)}";
    assert_eq!(printed(script), "2 3\n");
}

#[test]
fn the_baseline_manuals_spelling_of_a_cache_is_accepted() {
    let script = "define seen node cache(~(h):measure,message(1));\n\
                  seen. define r if(message._hitState):$ ^${measure} ${message}\n\
                  seen. assert (\"a\",\"b\");\nseen. assert (\"a\",\"b\");";
    assert_eq!(printed(script), "a b\n");
}
