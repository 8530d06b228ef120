//! What the word before the cursor could become.

use nb_abi::Skill;
use nb_engine::VERBS;

use super::catalog::{node_type, node_types};
use super::help;

const DEFINITIONS: &[&str] = &["cell", "if", "macro", "node", "on", "text", "when"];
const DECLARATIONS: &[&str] = &["calendar", "identity", "module", "skill"];
const SWITCHES: &[&str] = &[
    "bail",
    "noBail",
    "prompt",
    "noPrompt",
    "query",
    "noQuery",
    "servant",
    "noServant",
];
const LISTS: &[&str] = &["cells", "facts", "rules", "terms"];

/// The words that the engine knew when the prompt appeared.
#[derive(Debug)]
pub(super) struct Vocabulary {
    terms: Vec<String>,
    /// Each detector node's name, and its type's.
    detectors: Vec<(String, String)>,
}

impl Vocabulary {
    pub(super) fn new(terms: Vec<String>, detectors: Vec<(String, String)>) -> Self {
        Self { terms, detectors }
    }

    /// Where the last word of `typed` starts and what could replace it, or `None` for a file name.
    pub(super) fn complete(&self, typed: &str) -> Option<(usize, Vec<String>)> {
        let before = typed.trim_end_matches(is_in_name);
        let word = &typed[before.len()..];
        let (context, command) = split_context(before);
        if command.starts_with(['-', '='])
            || matches!(command.split(' ').next(), Some("source" | "%include"))
        {
            return None;
        }
        let in_string = command.matches('"').count() % 2 == 1;
        let mut found = if in_string {
            Vec::new()
        } else {
            self.candidates(&context, command)
        };
        found.retain(|candidate| candidate.starts_with(word));
        found.sort();
        found.dedup();
        Some((before.len(), found))
    }

    /// The words that can follow `command`.
    fn candidates(&self, context: &str, command: &str) -> Vec<String> {
        let local = self
            .terms
            .iter()
            .filter_map(|term| term.strip_prefix(context));
        let terms = local
            .chain(self.terms.iter().map(String::as_str))
            .map(str::to_owned);
        if let Some(node) = command.strip_suffix('@') {
            let node = &node[node.trim_end_matches(is_in_name).len()..];
            return self.offered_by(node, |skill| (skill.facets)());
        }
        let words: Vec<&str> = command.split_whitespace().collect();
        match words[..] {
            [] => VERBS
                .iter()
                .chain(&["help"])
                .map(|verb| format!("{verb} "))
                .chain(terms)
                .collect(),
            ["help"] => help::topics(),
            ["define" | "declare"] => Vec::new(),
            ["define" | "redefine", _] => owned(DEFINITIONS),
            ["declare", _] => owned(DECLARATIONS),
            ["define" | "redefine", _, "node"] => node_types().map(|(name, _)| name).collect(),
            ["define" | "redefine", _, "node", kind, ..]
                if command.trim_end().ends_with([':', ',']) && command.contains(':') =>
            {
                node_type(leading_name(kind))
                    .map_or_else(Vec::new, |(_, skill)| owned(skill.manual.options))
            }
            ["set", ..] => owned(SWITCHES),
            ["show", "-"] => owned(LISTS),
            [first, ..] if command.ends_with(':') && !VERBS.contains(&leading_name(first)) => {
                self.offered_by(leading_name(first), |skill| skill.manual.verbs.to_vec())
            }
            _ => terms.collect(),
        }
    }

    /// The words of a detector's own type, or for another node those of any type that it could be.
    fn offered_by(&self, node: &str, words: fn(&Skill) -> Vec<&'static str>) -> Vec<String> {
        let kind = self
            .detectors
            .iter()
            .find(|(name, _)| name == node)
            .map(|(_, kind)| kind);
        let types = node_types().filter(|(name, _)| kind.is_none_or(|kind| kind == name));
        types.flat_map(|(_, skill)| owned(&words(skill))).collect()
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}

fn leading_name(text: &str) -> &str {
    text.split(|character| !is_in_name(character))
        .next()
        .unwrap_or_default()
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}

/// Takes `a. b. show` apart into `a.b.` and `show`.
fn split_context(line: &str) -> (String, &str) {
    let mut context = String::new();
    let mut rest = line.trim_start();
    while let Some((first, after)) = rest
        .split_once(' ')
        .filter(|(first, _)| first.ends_with('.'))
    {
        context.push_str(first);
        rest = after.trim_start();
    }
    (context, rest)
}
