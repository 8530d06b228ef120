//! The shell's `help`. Verbs and symbols are described in `help.txt`, and node types describe
//! themselves.

use std::fmt::Write;

use nb_abi::Skill;

use super::catalog::{node_type, node_types};

pub(super) const GREETING: &str = concat!(
    "nodebrain-lite ",
    env!("CARGO_PKG_VERSION"),
    ". Type \"help\" for the verbs and node types, and \"quit\" or Ctrl-D to leave."
);

/// Each page is `@ name`, a line of summary, and the rest.
const PAGES: &str = include_str!("help.txt");

struct Page {
    name: &'static str,
    summary: &'static str,
    rest: &'static str,
}

fn pages() -> impl Iterator<Item = Page> {
    PAGES.split("@ ").filter_map(|page| {
        let (name, page) = page.split_once('\n')?;
        let (summary, rest) = page.split_once('\n')?;
        Some(Page {
            name,
            summary,
            rest: rest.trim_end(),
        })
    })
}

pub(super) fn topics() -> Vec<String> {
    pages()
        .map(|page| page.name.to_owned())
        .chain(node_types().map(|(name, _)| name))
        .collect()
}

/// The page for a topic, or the index for none, or else what to tell the user.
pub(super) fn about(topic: &str) -> Result<String, String> {
    if topic.is_empty() {
        Ok(index())
    } else if let Some(page) = pages().find(|page| page.name == topic) {
        Ok(format!("{}: {}\n{}", page.name, page.summary, page.rest))
    } else if let Some((name, skill)) = node_type(topic) {
        Ok(node_page(&name, skill))
    } else {
        let topics = topics();
        let short_names = node_types()
            .map(|(_, skill)| skill.name)
            .collect::<Vec<_>>();
        let hint =
            nb_text::did_you_mean(topic, topics.iter().map(String::as_str).chain(short_names));
        Err(format!(
            "There is no help on {topic:?}{hint}. \"help\" lists the topics."
        ))
    }
}

fn index() -> String {
    let width = topics().iter().map(String::len).max().unwrap_or(0);
    let row = |name: &str, summary: &str| format!("  {name:width$}  {summary}\n");
    let commands: String = pages().map(|page| row(page.name, page.summary)).collect();
    let nodes: String = node_types()
        .map(|(name, skill)| row(&name, skill.manual.summary))
        .collect();
    format!(
        "Commands:\n{commands}\nNode types:\n{nodes}\n\
         \"help TOPIC\" gives an example. Tab completes a word, Ctrl-R searches the history,\n\
         and Ctrl-C drops the line."
    )
}

fn node_page(name: &str, skill: &Skill) -> String {
    let manual = skill.manual;
    let mut page = format!("{name}: {}\n", manual.summary);
    let lists = [
        ("Options", manual.options),
        ("Verbs", manual.verbs),
        ("Facets", &(skill.facets)()),
    ];
    for (title, words) in lists.into_iter().filter(|(_, words)| !words.is_empty()) {
        let _ = writeln!(page, "{title}: {}", words.join(" "));
    }
    page + "Example:\n  " + &manual.example.trim_end().replace('\n', "\n  ")
}
