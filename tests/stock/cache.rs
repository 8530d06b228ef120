use pretty_assertions::assert_eq;

use super::printed;
use crate::support::Sandbox;

/// Replays one alarm of the measure `x` at each of these minutes, and returns what the rules note.
fn notes_after_alarms(rules: &str, minutes: &[u32]) -> Vec<String> {
    let sandbox = Sandbox::new();
    let source = "define m node baseline.rocc:thresholds=\"1d:1\",implied=off;\n\
                  m. define remember if(1) seen(_measure);\n\
                  define minute cell (m._time-86400)/60;\n";
    let (cache, reactions) = rules.split_once('\n').unwrap();
    let rows: String = minutes
        .iter()
        .map(|minute| format!("{},9\n", 86_400 + minute * 60))
        .collect();
    let data = format!("time,x\n86340,0\n{rows}");
    sandbox.write("notes", "").replay(
        &format!("{cache}\n{source}{reactions}"),
        &data,
        &["--run-actions"],
    );
    sandbox.read("notes").lines().map(String::from).collect()
}

#[test]
fn facets_count_hits_rows_and_kids() {
    let script = "define c node cache:(a,b,c(0));
assert c(1,2,3),c(1,3,3),c(1,4,3),c(1,4,4),c(1,4,4);
$ ^${c@hits(1)} ${c@rows(1)} ${c@kids(1)} ${c@hits(1,4,4)} ${c@hits(2)}
assert ?c(1,4);
$ ^${c@hits()} ${c@rows()} ${c@kids(1)} ${c(1,4)} ${c(1,2)} ${c(nothing)}
";
    assert_eq!(printed(script), "5 4 3 2 0\n2 2 2 ! !! !\n");
}

#[test]
fn each_threshold_alerts_once() {
    let rules = "define c node cache:(user[2]{3},host,port(2,3));
c. define kids if(user__kidState):$ ^${user} kids ${user__kids} ${user__kidState}
c. define rows if(user__rowState):$ ^${user} rows ${user__rows} ${user__rowState}
c. define hits if(port__hitState):$ ^${port} hits ${port__hits} ${port__hitState}
";
    let events = [
        "\"a\",1", "\"a\",1", "\"a\",1", "\"a\",1", "\"b\",1", "\"c\",1", "\"d\",1",
    ];
    let events: String = events
        .iter()
        .map(|event| format!("assert c(\"eve\",{event});\n"))
        .collect();
    let expected = "1 hits 2 minor\n1 hits 3 major\neve kids 2 minor\neve rows 3 minor\n";
    assert_eq!(printed(&format!("{rules}{events}")), expected);
}

#[test]
fn a_counter_alerts_again_once_it_is_down_to_its_reset() {
    let script = "define c node cache:([^1,3]:key);
c. define many if(_kidState):$ ^${key}
assert c(1),c(2);
assert c(3);
assert ?c(3);
assert c(4);
assert ?c(4),?c(2);
assert c(5);
assert c(6);
";
    assert_eq!(printed(script), "3\n6\n");
}

#[test]
fn a_release_condition_empties_the_cache() {
    let script = "define c node cache(flush):(key);
define emptied on(!c(1)):^emptied
assert c(1);
assert !flush;
^before
assert flush;
";
    assert_eq!(printed(script), "before\nemptied\n");
}

#[test]
fn a_question_mark_asks_for_additions_and_deletions() {
    let script = "define c node cache:?(key);
c. define tell if(1):$ ^${_action} ${key}
assert c(1);
assert c(1);
assert ?c(2);
assert ?c(1);
";
    assert_eq!(printed(script), "add 1\ndelete 1\n");
}

#[test]
fn hits_slide_out_of_the_interval_one_by_one() {
    let rules = "define seen node cache:(~(10m):name(^1,3));\n\
                 seen. define burst if(name__hitState):$ -echo ${minute} >>notes\n";
    assert_eq!(
        notes_after_alarms(rules, &[0, 6, 12, 15, 16, 40, 41, 42]),
        ["15", "42"]
    );
}

#[test]
fn a_row_expires_when_it_is_no_longer_repeated() {
    let rules = "define seen node cache:(!~(10m):name);\n\
                 seen. define quiet if(_action=\"expire\"):$ -echo ${name} ${minute} ${_interval} >>notes\n";
    assert_eq!(
        notes_after_alarms(rules, &[0, 9, 18, 60]),
        ["x 18 10 minutes"]
    );
}

#[test]
fn a_row_with_too_few_keys_is_refused() {
    let script = "define c node cache:(a,b);\nassert c(1);\n";
    Sandbox::new()
        .script(script)
        .logs("expected a key for each of the 2 attributes, found 1");
}
