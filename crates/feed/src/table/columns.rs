//! A table's columns, and how flags and messages name them.

use super::evidence::Evidence;
use crate::Fault;
use crate::collector::with_plain_spaces;
use crate::error::excerpt;

/// A table's columns, and what was seen in them.
pub(super) struct Columns {
    /// Their names, which are empty where the file gives none.
    pub(super) names: Vec<String>,
    pub(super) evidence: Vec<Evidence>,
    pub(super) has_header: bool,
}

impl Columns {
    /// The columns that the user has given to a flag.
    pub(super) fn find_all(
        &self,
        flag: &'static str,
        names: &[String],
    ) -> Result<Vec<usize>, Fault> {
        let find = |wanted: &String| {
            let named = |test: fn(&str, &str) -> bool| {
                self.names.iter().position(|name| test(name, wanted))
            };
            let numbered = wanted.parse().ok().and_then(|it: usize| it.checked_sub(1));
            named(|name, wanted| name == wanted)
                .or_else(|| named(is_same_name))
                .or(numbered.filter(|&index| index < self.names.len()))
                .ok_or_else(|| Fault::NoSuchColumn {
                    flag,
                    name: wanted.clone(),
                    columns: self.list(),
                })
        };
        names.iter().map(find).collect()
    }

    pub(super) fn label(&self, index: usize) -> String {
        label(&self.names, index)
    }

    pub(super) fn list(&self) -> String {
        const SHOWN: usize = 12;
        let labels = (0..self.names.len().min(SHOWN)).map(|index| self.label(index));
        let more = (self.names.len() > SHOWN).then(|| "...".to_owned());
        labels.chain(more).collect::<Vec<_>>().join(", ")
    }
}

/// A column's name in quotes, or its number if it has none.
pub(super) fn label(names: &[String], index: usize) -> String {
    match &*names[index] {
        "" => (index + 1).to_string(),
        name => format!("\"{}\"", excerpt(name)),
    }
}

fn is_same_name(one: &str, other: &str) -> bool {
    with_plain_spaces(one).eq_ignore_ascii_case(&with_plain_spaces(other))
}
