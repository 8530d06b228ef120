//! Keys that look like commands stay keys.

use nb_needs::needs;
use pretty_assertions::assert_eq;
use serde_json::json;

use super::data::{FIRST, listing, minute, node};
use super::session::nodebrain_alone;
use crate::support::{Outcome, Sandbox};

fn names() -> Vec<String> {
    let names = [
        "a\";touch x;\"",
        "a\"):set 1,1;\n-touch x\n#",
        "$(touch x)",
        "%{x} ${x}",
        "%22\"",
        "ends in \\",
        "\r\u{1b}[2J\u{2028}.",
    ];
    let mut names = Vec::from(names.map(String::from));
    names.push("long".repeat(900));
    names.sort();
    names
}

fn data(minutes: &[i64], value: f64) -> String {
    let row = |at, name| json!({"time": minute(at).to_string(), "name": name, "value": value});
    let rows = minutes
        .iter()
        .flat_map(|&at| names().into_iter().map(move |name| row(at, name)));
    rows.map(|row| format!("{row}\n")).collect()
}

fn replay(sandbox: &Sandbox, rules: &str, data: &str, flags: &[&str]) -> Outcome {
    sandbox.write("rules.nb", rules).write("data.jsonl", data);
    let command = ["replay", "rules.nb", "data.jsonl", "--format=jsonl"];
    sandbox.run(&[&command, flags].concat()).ok()
}

/// Learns each name, and stores the values in `stored.nb`.
fn trained() -> Sandbox {
    let sandbox = Sandbox::new();
    let rules = node(",0.5,3,60,60):trace");
    replay(&sandbox, &rules, &data(&[0, 60], 8.0), &["--train"]);
    let log = sandbox
        .script(&(rules + "m:store stored.nb\nshow m\n"))
        .ok()
        .stderr;
    assert!(!log.contains(['\r', '\u{1b}']) && !log.contains("\n-touch"));
    sandbox
}

#[test]
fn they_come_back_exactly_from_a_profile() {
    let (trained, sandbox) = (trained(), Sandbox::new());
    assert_eq!(trained.read(FIRST).lines().count(), names().len());
    sandbox.write(FIRST, trained.read(FIRST));
    sandbox.run(&["profile", "check", "p"]).ok();
    let rules = node(",0.5,3,60,60)");
    let alerts = replay(&sandbox, &rules, &data(&[0], 99.0), &["--run-actions"]).json_lines();
    let measures = alerts
        .iter()
        .map(|alert| alert["measure"].as_str().unwrap());
    assert_eq!(Vec::from_iter(measures), names());
    assert!(!sandbox.path("x").exists());
}

#[test]
fn they_come_back_exactly_from_a_stored_file() {
    let sandbox = trained();
    let script = "define n node baseline(\"q\");\nn. source stored.nb\nn:store again.nb\n";
    sandbox.script(script).ok();
    assert_eq!(sandbox.read("stored.nb").lines().count(), names().len());
    assert_eq!(sandbox.read("again.nb"), sandbox.read("stored.nb"));
    assert!(!sandbox.path("x").exists());
}

#[needs(nodebrain)]
#[test]
fn they_do_no_harm_in_nodebrain() {
    let host = nodebrain_alone();
    let sandbox = trained();
    let before = listing(&sandbox, "");
    // Under -b any error ends the run. A stored file may cause one, since `restore` is our own verb.
    for (file, flags) in [(FIRST, &["-b"][..]), ("stored.nb", &[])] {
        let script = format!("{}m. source {file}\n^alive\n", node(")"));
        sandbox.write("script.nb", script);
        let outcome = Outcome::of(host(&sandbox).args(flags).arg("script.nb"));
        assert_eq!(outcome.stdout, "alive\n");
        assert_eq!(listing(&sandbox, ""), before);
    }
}
