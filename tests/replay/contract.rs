//! The command line's promises.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use pretty_assertions::assert_eq;
use serde_json::json;

use super::fixture::{RULES, clean, sandbox};
use crate::support::{Outcome, Sandbox, repository};

fn replay(sandbox: &Sandbox, rules: &str, flags: &[&str]) -> Outcome {
    sandbox.write("rules.nb", rules).write("data.csv", clean());
    sandbox.run(&[&["replay", "rules.nb", "data.csv"], flags].concat())
}

/// The manual's tutorial: 73 against a hand-set 68.
fn tutorial(format: &str) -> String {
    let rules = "define room node baseline(\"profile\",0.5,0.8):static;\n\
                 room(\"temperature\"):set 68,2;";
    let data = "time,temperature\n2026-03-04 10:00,68\n2026-03-04 10:05,73\n2026-03-04 11:10,68\n";
    let sandbox = Sandbox::new();
    sandbox.write("rules.nb", rules).write("data.csv", data);
    let command = ["replay", "rules.nb", "data.csv", "--format", format];
    sandbox.run(&command).ok().stdout
}

#[test]
fn an_alert_in_each_format() {
    let expected = json!({
        "time": "2026-03-04T10:05:00Z", "node": "room", "line": 3, "measure": "temperature",
        "value": 73, "average": 68, "sigma": 2.5, "deviation": 5, "threshold": 4, "limit": 70,
        "level": 2,
    });
    assert_eq!(
        tutorial("jsonl").parse::<serde_json::Value>().unwrap(),
        expected
    );
    assert_eq!(
        tutorial("text"),
        "Wed 2026-03-04 10:05:00  ALERT  room: temperature is 73, \
         expected about 68 and at most 70 (line 3)\n"
    );
    assert_eq!(
        tutorial("csv"),
        "time,node,line,measure,state,value,average,limit,deviation,sigma,threshold,level,\
         score,trend,rule,model,reason,flag,message,other\n\
         2026-03-04T10:05:00Z,room,3,temperature,,73,68,70,5,2.5,4,2,,,,,,,,\n"
    );
}

#[test]
fn standard_output_holds_only_alerts() {
    let rules = format!(
        "^loading\n{RULES}step. define tell if(1):^fired\nstep. define run if(1):-echo ran\n"
    );
    let outcome = replay(
        &Sandbox::new(),
        &rules,
        &["--format=jsonl", "--run-actions"],
    )
    .ok();
    assert_eq!(outcome.json_lines().len(), 2);
    outcome.logs("loading").logs("fired").logs("ran");
}

#[test]
fn timers_run_on_the_datas_clock_before_the_row() {
    let rules = format!("{RULES}define tick on(~(h(21))):$ ^at nine it was ${{step(\"value\")}}\n");
    let outcome = replay(&Sandbox::new(), &rules, &[]).ok();
    outcome.logs("at nine it was 1001\n");
}

#[test]
fn a_backtest_harms_nothing_unless_told_to() {
    let rules = format!(
        "{RULES}define m node baseline(\"profile\",0.5,3,24*60,60);\n\
         step. define a if(1):-touch waited\nstep. define b if(1):=sleep 0.1; touch spawned\n"
    );
    let made = |flags: &[&str]| {
        let sandbox = Sandbox::new();
        replay(&sandbox, &rules, flags).ok();
        ["profile", "waited", "spawned"].map(|name| sandbox.path(name).exists())
    };
    assert_eq!(made(&[]), [false, false, false]);
    assert_eq!(made(&["--train"]), [true, false, false]);
    assert_eq!(made(&["--run-actions"]), [false, true, true]);
    replay(&Sandbox::new(), &rules, &[]).logs("touch waited");
}

#[test]
fn node_picks_one_detector() {
    let (sandbox, rules) = (
        Sandbox::new(),
        RULES.to_owned() + &RULES.replace("step", "twin"),
    );
    let nodes = |flags| {
        let alerts = sandbox.replay(&rules, &clean(), flags);
        alerts
            .iter()
            .map(|it| it["node"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(nodes(&[]), ["step", "twin", "step", "twin"]);
    assert_eq!(nodes(&["--node", "twin"]), ["twin", "twin"]);
    let misnamed = replay(&sandbox, &rules, &["--node", "twine"]).failed();
    misnamed.logs("no detector node \"twine\"; the rules define step, twin");
}

#[test]
fn faulty_rules_never_look_like_a_quiet_backtest() {
    let cases = [
        (format!("{RULES}asert a=1;"), "nothing was replayed"),
        ("define m node baseline(\"p\",1.5);".to_owned(), "weight"),
        ("define a cell 1;".to_owned(), "no detector node"),
        (
            format!("{RULES}step. define r if(1):asert a=1;"),
            "errors during the replay",
        ),
        (
            format!("{RULES}step. define r if(1):exit 0"),
            "ended the run",
        ),
    ];
    for (rules, message) in cases {
        replay(&Sandbox::new(), &rules, &[]).failed().logs(message);
    }
}

#[test]
fn missing_files_are_named() {
    let sandbox = sandbox();
    sandbox.write("data.csv", clean());
    let cases = [
        (["absent.nb", "data.csv"], "absent.nb: cannot be read"),
        (["rules.nb", "absent.csv"], "absent.csv: cannot be read"),
        (["rules.nb", "--train"], "name a data file"),
        (["data.csv", "rules.nb"], "only the first file may"),
    ];
    for ([first, second], message) in cases {
        sandbox
            .run(&["replay", first, second])
            .failed()
            .logs(message);
    }
}

#[test]
fn a_rule_file_is_known_by_its_content_too() {
    let sandbox = Sandbox::new();
    sandbox.write("rules.txt", RULES).write("data.txt", clean());
    let outcome = sandbox.run(&["replay", "rules.txt", "data.txt"]);
    outcome.ok().logs("2 alerts in 12 values of 1 measure");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = sandbox();
    sandbox.write("data.csv", clean());
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = sandbox.command(&["replay", "rules.nb", "data.csv"]);
    let log = Outcome::of(command.stdout(Stdio::from(writer))).ok().stderr;
    assert!(log.lines().all(|it| it.starts_with("Reading ")), "{log}");
}

#[test]
fn a_long_replay_shows_progress_on_a_terminal_only() {
    let rows = (0..6_000).map(|row| {
        format!(
            "{},{}\n",
            1_800_000_000 + 3_600 * row,
            200 * i64::from(row == 1)
        )
    });
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "rules.nb",
            format!("{RULES}step. define slow if(1):-sleep 0.4\n"),
        )
        .write("data.csv", rows.collect::<String>());
    let mut command = sandbox.command(&["replay", "rules.nb", "data.csv", "--run-actions"]);
    command.env("TERM", "xterm");
    assert!(!Outcome::of(&mut command).ok().stderr.contains('%'));

    let terminal = nix::pty::openpty(None, None).unwrap();
    Outcome::of(command.stderr(terminal.slave.try_clone().unwrap())).ok();
    // Other tests' children may hold the terminal open, so its end cannot be waited for.
    let (mut screen, mut shown) = (File::from(terminal.master), String::new());
    while !shown.contains("6000 values") {
        let mut chunk = [0; 4_096];
        let length = screen.read(&mut chunk).unwrap();
        shown += &String::from_utf8_lossy(&chunk[..length]);
    }
    assert!(shown.contains("% of 6,000 rows"), "{shown}");
}

#[test]
fn with_no_rules_it_prints_the_rule_that_gives_the_same() {
    let (sandbox, data) = (Sandbox::new(), repository("scripts/data/shop.csv"));
    let data = [
        data.to_str().unwrap(),
        "--format=jsonl",
        "--zone=Asia/Tokyo",
    ];
    let alone = sandbox.run(&[&["replay"], &data[..]].concat()).ok();
    assert!(alone.json_lines().len() >= 3);
    sandbox.write("rules.nb", alone.stderr.lines().last().unwrap());
    let ruled = sandbox.run(&[&["replay", "rules.nb"], &data[..]].concat());
    assert_eq!(ruled.ok().stdout, alone.stdout);
    alone.logs("in 2688 values of 1 measure");
}

#[test]
fn the_example_finds_its_three_incidents_and_nothing_else() {
    let mut command =
        Sandbox::new().command(&["replay", "scripts/shop.nb", "scripts/data/shop.csv"]);
    let outcome = Outcome::of(command.current_dir(repository(""))).ok();
    let fires = outcome.stdout.lines().filter(|line| line.contains("ALERT"));
    let hours: Vec<_> = fires.map(|line| &line[4..17]).collect();
    assert_eq!(hours, ["2026-03-17 14", "2026-03-21 03", "2026-03-26 19"]);
}
