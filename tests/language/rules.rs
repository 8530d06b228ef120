//! When rules fire, and in what order.

use pretty_assertions::assert_eq;

use super::{assert_refused, printed};
use crate::support::Sandbox;

#[test]
fn each_kind_of_rule_fires_in_its_own_way() {
    let script = "define a on(x=1)[1]:^on\ndefine b when(x=1)[2]:^when\ndefine c if(x=1):^if\n\
                  assert x=1;\n^-\nalert x=1;\n^-\nassert x=2;\nalert x=1;\ndefine b cell;";
    assert_eq!(printed(script), "on\nwhen\n-\nif\n-\non\nif\n");
}

#[test]
fn the_lowest_priority_fires_first() {
    let script = "define r1 if(a=1 and b=2) b=3:^r1\ndefine r2 if(a=1)[1] a=2:^r2\n\
                  define r3 if(b=2)[-1]:^r3\nalert a=1,b=2;";
    assert_eq!(printed(script), "r3\nr1\nr2\n");
}

#[test]
fn rules_with_one_condition_fire_in_order_of_definition() {
    let script = "define b on(x=1):^1\ndefine a when(x=1):^2\ndefine d if(x=1):^3\ndefine c if(x=1):^4\nalert x=1;";
    assert_eq!(printed(script), "1\n2\n3\n4\n");
}

#[test]
fn a_rule_that_is_due_fires_though_an_earlier_one_undoes_its_condition() {
    assert_eq!(
        printed("define a on(x)[1] !x;\ndefine b on(x)[2]:^b\nassert x;"),
        "b\n"
    );
}

#[test]
fn attributes_last_until_the_next_alert_to_their_node() {
    let script = "define state cell;\ndefine e node;\ne. alert a=1,b=2,state=3;\ne. assert c=4;\n\
                  alert other=1;\n$ ^${e.a} ${e.b}\ne. alert a=5;\n$ ^${e.a} ${e.b} ${e.c} ${state}";
    assert_eq!(printed(script), "1 2\n5 ? 4 3\n");
}

#[test]
fn a_cycle_is_stopped_and_named() {
    assert_refused(
        "define up on(!a) a;\ndefine down on(a) !a;\nassert !a;",
        "Cycle error - up",
    );
    let outcome = Sandbox::new()
        .script("define echo if(1):alert x=1\nalert;\n^end")
        .ok();
    assert_eq!(
        outcome
            .logs("Cycle - echo is alerted by its own action")
            .stdout,
        "end\n"
    );
}

#[test]
fn a_disabled_rule_misses_what_happens_meanwhile() {
    let script =
        "define r on(a=1):^fired\ndisable r\nassert a=1;\nenable r\n^-\nassert a=2;\nassert a=1;";
    assert_eq!(printed(script), "-\nfired\n");
}

#[test]
fn a_redefined_rule_leaves_nothing_behind() {
    let script = "define r if(1):^old\nredefine r if(1):^new\nalert;\nundefine r\nalert;";
    assert_eq!(printed(script), "new\n");
}

#[test]
fn the_change_operator_is_true_for_one_command() {
    let script = "define r on(~=a):^on\ndefine i if(~=a):^if\nassert a=1;\nalert a=2;\nalert a=2;";
    assert_eq!(printed(script), "on\non\nif\n");
}

#[test]
fn many_rules_on_one_term_fire_exactly_when_they_should() {
    type Test = fn(&i32, &i32) -> bool;
    let tests: [(&str, Test); 6] = [
        ("=", i32::eq),
        ("<>", i32::ne),
        ("<", i32::lt),
        ("<=", i32::le),
        (">", i32::gt),
        (">=", i32::ge),
    ];
    let rules: Vec<_> = (-3..=3)
        .flat_map(|limit| tests.map(|(sign, test)| (sign, test, limit)))
        .collect();
    let (mut script, mut expected, mut last) = (String::new(), String::new(), None);
    for (index, (sign, _, limit)) in rules.iter().enumerate() {
        script += &format!("define r{index} on(x{sign}{limit})[{index}]:^{sign}{limit}\n");
    }
    for value in [
        Some(0),
        Some(1),
        Some(-4),
        Some(-3),
        None,
        Some(3),
        Some(4),
        Some(-1),
        Some(-1),
    ] {
        script += &format!(
            "assert x={};\n",
            value.map_or("?".into(), |value| value.to_string())
        );
        for (sign, test, limit) in &rules {
            let holds = |value: Option<i32>| value.is_some_and(|value| test(&value, limit));
            if holds(value) && !holds(last) {
                expected += &format!("{sign}{limit}\n");
            }
        }
        last = value;
    }
    assert_eq!(printed(&script), expected);
}

#[test]
fn the_log_reads_as_nodebrains_does() {
    Sandbox::new()
        .script("define n nerve a+1;\nx. define r on(a=1) b=a,!c:^hi\nassert a=1;")
        .logs("> x. define r on(a=1) b=a,!c:^hi\n> assert a=1;\n")
        .logs(" NB000I Nerve n=2\n")
        .logs(" NB000I Rule x.r fired (x.b=a,!x.c)\n: x. ^hi\n");
}

#[test]
fn hush_and_no_audit_keep_rules_out_of_the_log() {
    for quiet in ["x. use(hush)", "set noAudit"] {
        let outcome =
            Sandbox::new().script(&format!("{quiet}\nx. define r on(a):^hi\nx. assert a;"));
        assert_eq!(
            (outcome.stdout.as_str(), outcome.stderr.contains("fired")),
            ("hi\n", false)
        );
    }
}

#[test]
fn exit_ends_the_run_at_once() {
    let outcome = Sandbox::new().script("define r on(a):exit a+1\nassert a=2;\n^late");
    assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(3), ""));
}

#[test]
fn query_asks_a_consultant_for_no_more_than_it_needs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ask.sh",
        "echo $1 >>asked; case $1 in legs) echo 2;; *) echo '\"feathers\"';; esac",
    );
    let script = "use:sh ask.sh\ndefine dog on(legs=4 and barks):^dog\n\
                  define bird on(legs=2 and coat=\"feathers\"):^bird\nquery";
    assert_eq!(super::printed_in(&sandbox, script), "bird\n");
    assert_eq!(sandbox.read("asked"), "legs\ncoat\n");
    sandbox.write("facts", "other:1\nlegs:2+2\n");
    assert_eq!(
        super::printed_in(&sandbox, "use:<facts\ndefine dog on(legs=4):^dog\nquery"),
        "dog\n"
    );
}

#[test]
fn a_detectors_alerts_and_a_scripts_replace_each_others_attributes() {
    let script = r#"
        define m node baseline("profiles",0,1,60,60):static;
        m("heat"):set 10,1;
        m. define r if(1):$ ^${_measure} ${_value} ${drill}
        m. alert _measure="test",drill;
        m. assert ("heat")=20;
        m. alert _measure="test",drill;
    "#;
    assert_eq!(printed(script), "test ? !!\nheat 20 ?\ntest ? !!\n");
}

#[test]
fn a_command_reads_the_cells_from_before_the_assertions_that_lead_it() {
    let script = "define twice cell n*2;\ndefine half cell n/2;\n\
                  define r on(twice>8) n=0:$ ^${n} ${twice} ${half}\n\
                  assert n=5;\nassert n=1:$ ^${twice}\n$ ^${twice}\nalert n=2:$ ^${twice}";
    assert_eq!(printed(script), "0 10 0\n0\n2\n4\n");
}

#[test]
fn output_starts_at_the_first_character_that_is_no_space() {
    assert_eq!(printed("^  a b \n^ \n$ ^ ${1}"), "a b \n\n1\n");
}

#[test]
fn timers_run_before_each_line_of_a_file_and_not_after_the_last() {
    assert_eq!(printed("^one\ndefine r on(~(y)):^year\n"), "one\n");
    assert_eq!(printed("define r on(~(y)):^year\n^one\n"), "year\none\n");
}

#[test]
fn an_if_rule_follows_its_condition_from_the_moment_that_it_is_enabled() {
    let script = "define r if(a=1):$ ^${n}\nalert a=1,n=1;\ndisable r;\nalert a=1,n=2;\n\
                  assert a=2;\nenable r;\nalert a=2,n=3;\n\
                  disable r;\nassert a=1;\nenable r;\nalert a=1,n=4;";
    assert_eq!(printed(script), "1\n4\n");
}
