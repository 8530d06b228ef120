//! The examples in `scripts` and `profiles`.

use std::fs;
use std::process::Command;

use pretty_assertions::assert_eq;

use super::data::profiles;
use crate::support::{Outcome, Sandbox, repository};

fn with_copies(directories: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    let sources = directories.iter().map(|name| repository(name));
    Outcome::of(
        Command::new("cp")
            .arg("-r")
            .args(sources)
            .arg(sandbox.path("")),
    )
    .ok();
    sandbox
}

/// The day and the measure of each episode.
fn incidents(rules: &str, data: &str) -> Vec<String> {
    let sandbox = with_copies(&["scripts", "profiles"]);
    let replay = sandbox.run(&["replay", rules, data, "--format=jsonl"]).ok();
    let incident = |alert: &serde_json::Value| {
        let [time, measure] = ["time", "measure"].map(|name| alert[name].as_str().unwrap());
        format!("{} {measure}", &time[5..10])
    };
    let mut incidents = Vec::from_iter(replay.json_lines().iter().map(incident));
    incidents.dedup();
    incidents
}

#[test]
fn the_indoor_script_gives_its_two_alerts_every_time() {
    let sandbox = with_copies(&["scripts", "profiles"]);
    for _ in 0..2 {
        assert_eq!(
            sandbox.run(&["scripts/indoor.nb"]).ok().stdout,
            "temperature is 73: normal is about 68, and the limit was 70\n\
             humidity is 31: normal is about 45, and the limit was 40\n"
        );
    }
    sandbox.run(&["profile", "check", "profiles"]).ok();
}

#[test]
fn the_learned_examples_find_their_incidents_and_nothing_else() {
    assert_eq!(
        incidents("scripts/daily.nb", "scripts/data/shop.csv"),
        ["03-17 orders", "03-21 orders", "03-26 orders"]
    );
    assert_eq!(
        incidents("scripts/packets.nb", "scripts/data/packets.csv"),
        ["03-04 smtp.packets", "03-08 http.packets"]
    );
}

#[test]
fn the_daily_profiles_are_what_the_first_two_weeks_teach() {
    let (trained, shipped) = (with_copies(&["scripts"]), with_copies(&["profiles"]));
    let data = fs::read_to_string(repository("scripts/data/shop.csv")).unwrap();
    let quiet = String::from_iter(data.split_inclusive('\n').take(1345));
    (trained.run_with_input(&["replay", "scripts/daily.nb", "-", "--train"], quiet)).ok();
    let [trained, shipped] = [trained, shipped].map(|sandbox| profiles(&sandbox, "profiles/daily"));
    assert_eq!(trained, shipped);
}
