//! The shell's help.

use crate::support::Sandbox;

fn help(topic: &str) -> String {
    Sandbox::new()
        .run_with_input(&["-b", "-"], format!("help {topic}\n"))
        .ok()
        .stdout
}

fn topics() -> Vec<String> {
    let index = help("");
    let rows = index
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    rows.filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_verb_and_node_type_is_a_topic() {
    let topics = topics();
    let skills = nb_baseline::SKILLS
        .iter()
        .chain(nb_stock::SKILLS)
        .map(|skill| skill.name);
    for name in nb_engine::VERBS.iter().copied().chain(skills) {
        assert!(
            topics
                .iter()
                .any(|topic| topic.trim_start_matches("baseline.") == name),
            "{name}"
        );
    }
}

#[test]
fn every_example_runs_without_an_error() {
    for topic in topics() {
        let page = help(&topic);
        let (_, example) = page.split_once("Example:\n").unwrap();
        assert!(topic == "time" || example.contains(&topic), "{page}");
        Sandbox::new().run_with_input(&["-b", "-"], example).ok();
    }
}

#[test]
fn a_misspelled_topic_gets_a_suggestion() {
    let outcome = Sandbox::new().run_with_input(&["-"], "help banshe\nhelp defin\n");
    outcome
        .logs("did you mean \"banshee\"")
        .logs("did you mean \"define\"");
}
