//! `--output`, and data that must stay data on its way out.

use std::fs;

use pretty_assertions::assert_eq;

use super::fixture::{clean, read, read_from, sandbox, table};
use crate::support::{Outcome, Sandbox};

#[test]
fn each_row_has_its_verdict() {
    let sandbox = Sandbox::new();
    let rules = "define m node baseline(\"profile\",0.5,2):static;\nm(\"value\"):set 68,2;";
    let data = "2026-03-04 10:00,69.123456789012\n2026-03-04 10:05,\n2026-03-04 10:10,78\n";
    sandbox.replay(rules, data, &["--output", "rows.csv"]);
    assert_eq!(
        sandbox.read("rows.csv"),
        "time,node,measure,value,expected,lower,upper,score,firing,flags\n\
         2026-03-04T10:00:00Z,m,value,69.123456789012,68,63,73,0.2246913578,0,\n\
         2026-03-04T10:05:00Z,m,value,,,,,,,\n\
         2026-03-04T10:10:00Z,m,value,78,68,63,73,2,1,\n"
    );
}

#[test]
fn a_flag_is_added_to_those_that_the_row_has() {
    let flags = |option: &str| {
        let sandbox = Sandbox::new();
        let rules = format!("define r node baseline.rocc:thresholds=\"1h:10\"{option};");
        let rows = ["1,RANGE", "50,SUSPECT", "51,", "52,TEMPORAL", "2,"]
            .iter()
            .enumerate();
        let rows = rows.map(|(minute, rest)| format!("2026-03-04 10:0{minute},{rest}\n"));
        sandbox
            .write("rules.nb", rules)
            .write("data", rows.collect::<String>());
        let rows = read_from(&sandbox, &["data"], b"").rows;
        let last_cell = |row: &String| row.rsplit(',').next().unwrap().to_owned();
        rows.iter().map(last_cell).collect::<Vec<_>>()
    };
    assert_eq!(
        flags(""),
        ["RANGE", "SUSPECT TEMPORAL", "TEMPORAL", "TEMPORAL", ""]
    );
    assert_eq!(
        flags(",flag=\"\""),
        ["RANGE", "SUSPECT", "", "TEMPORAL", ""]
    );
}

#[test]
fn an_input_is_never_overwritten() {
    let sandbox = sandbox();
    sandbox
        .write("data.csv", clean())
        .write("profile/00000000.nb", "");
    std::os::unix::fs::symlink("data.csv", sandbox.path("soft")).unwrap();
    fs::hard_link(sandbox.path("data.csv"), sandbox.path("hard")).unwrap();
    let replay =
        |flags: &[&str]| sandbox.run(&[&["replay", "rules.nb", "data.csv"], flags].concat());
    for flag in ["--output", "--report"] {
        for path in [
            "./data.csv",
            "soft",
            "hard",
            "rules.nb",
            "profile/00000000.nb",
        ] {
            replay(&[flag, path]).failed().logs("would overwrite");
        }
        replay(&[flag, "absent/out"])
            .failed()
            .logs("absent/out: cannot be written");
    }
    replay(&["--output=out", "--report=./out"])
        .failed()
        .logs("would overwrite");
    let mut piped = sandbox.command(&["replay", "rules.nb", "-", "--output=data.csv"]);
    let input = fs::File::open(sandbox.path("data.csv")).unwrap();
    Outcome::of(piped.stdin(input))
        .failed()
        .logs("would overwrite");
    assert_eq!(sandbox.read("data.csv"), clean());
}

fn named(name: &str) -> String {
    let name = name.replace('"', "\"\"");
    table("time,name,value", |it| {
        format!("{},\"{name}\",{}", it.iso(), it.value)
    })
}

#[test]
fn a_name_cannot_become_a_formula_or_another_cell() {
    let cases = [
        ("=cmd|' /C calc'!A0", ",'=cmd|' /C calc'!A0,"),
        ("@SUM(A1)", ",'@SUM(A1),"),
        ("-2+3x", ",'-2+3x,"),
        ("a\",=1;=2", ",\"a\"\",=1;=2\","),
    ];
    for (name, cell) in cases {
        let sandbox = sandbox();
        sandbox.write("data.csv", named(name));
        let command = [
            "replay",
            "rules.nb",
            "data.csv",
            "--format=csv",
            "--output=rows.csv",
        ];
        for written in [sandbox.run(&command).ok().stdout, sandbox.read("rows.csv")] {
            assert!(
                written.lines().skip(1).all(|it| it.contains(cell)),
                "{written}"
            );
            assert!(written.lines().count() > 2);
        }
    }
}

#[test]
fn a_name_cannot_command_the_terminal_or_forge_a_line() {
    let name = "a\x1b[2J\u{9b}0m\nforged";
    assert_eq!(read(named(name), &[]).alerts[0]["measure"], name);
    let sandbox = sandbox();
    sandbox.write("data.csv", named(name) + "\x1b[2J,b,1\n");
    for (format, lines) in [("text", 2), ("jsonl", 2), ("csv", 5)] {
        let outcome = sandbox
            .run(&["replay", "rules.nb", "data.csv", "--format", format])
            .ok();
        assert_eq!(outcome.stdout.lines().count(), lines);
        assert!(!(outcome.stdout + &outcome.stderr).contains(['\x1b', '\u{9b}']));
    }
}
