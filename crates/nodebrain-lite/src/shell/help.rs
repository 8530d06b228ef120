//! The shell's `help`. Verbs and symbols are described in `help.txt`, and node types describe
//! themselves.

use nb_abi::Skill;

use super::catalog::{node_type, node_types};

pub(super) const GREETING: &str = concat!(
    "nodebrain-lite ",
    env!("CARGO_PKG_VERSION"),
    ". Type \"help\" for the verbs and node types, and \"quit\" or Ctrl-D to leave."
);

const COLUMNS: usize = 80;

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
        Ok(wrapped(&format!("{topic}:"), page.summary) + page.rest)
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
    let commands = table(
        pages()
            .map(|page| (page.name.to_owned(), page.summary))
            .collect(),
    );
    let nodes = table(
        node_types()
            .map(|(name, skill)| (name, skill.manual.summary))
            .collect(),
    );
    format!(
        "Commands:\n{commands}\nNode types:\n{nodes}\n\
         \"help TOPIC\" gives an example. Tab completes a word, Ctrl-R searches the\n\
         history, and Ctrl-C drops the line."
    )
}

fn table(rows: Vec<(String, &str)>) -> String {
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    rows.iter()
        .map(|(name, summary)| wrapped(&format!("  {name:width$} "), summary))
        .collect()
}

/// `text` after `label`, in lines that fit a narrow terminal and are indented to match.
fn wrapped(label: &str, text: &str) -> String {
    let mut lines = vec![label.to_owned()];
    for word in text.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| line.len() + 1 + word.len() < COLUMNS)
        {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("{:1$} {word}", "", label.len())),
        }
    }
    lines.join("\n") + "\n"
}

fn node_page(name: &str, skill: &Skill) -> String {
    let manual = skill.manual;
    let lists = [
        ("Options:", manual.options),
        ("Verbs:", manual.verbs),
        ("Facets:", &(skill.facets)()),
    ];
    let lists: String = lists
        .into_iter()
        .filter(|(_, words)| !words.is_empty())
        .map(|(title, words)| wrapped(title, &words.join(" ")))
        .collect();
    let summary = wrapped(&format!("{name}:"), manual.summary);
    let example = manual.example.trim_end().replace('\n', "\n  ");
    format!("{summary}{lists}Example:\n  {example}")
}
