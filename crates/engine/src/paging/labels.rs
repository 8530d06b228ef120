//! A series' labels, and the terms `_label.NAME` that hold them during its alert.

use std::rc::Rc;

use nb_abi::Subject;

use crate::data::Datum;
use crate::graph::{Definition, Term};
use crate::runtime::Runtime;

pub(crate) const LABEL_TERM: &str = "_label";

/// The headers of a table's key columns, which make labels of a series' first keys.
#[derive(Clone, Debug, Default)]
pub struct KeyHeaders(Rc<[String]>);

impl KeyHeaders {
    /// An empty header makes no label.
    pub fn new(headers: &[String]) -> Self {
        Self(headers.into())
    }

    /// The labels that the headers make of these keys.
    pub fn of_columns<'a>(
        &'a self,
        keys: impl Iterator<Item = &'a str>,
    ) -> impl Iterator<Item = (&'a str, &'a str)> {
        let pairs = self.0.iter().map(String::as_str).zip(keys);
        pairs.filter(|(header, key)| !header.is_empty() && !key.is_empty())
    }

    /// Those, and the keys of the form `label=value`.
    pub(super) fn labels<'a>(
        &'a self,
        keys: &'a [&'a str],
    ) -> impl Iterator<Item = (&'a str, &'a str)> {
        let tags = keys.iter().skip(1).filter_map(|key| tag(key));
        self.of_columns(keys.iter().copied()).chain(tags)
    }

    /// The dotted names that a series goes by: with all its keys, without its tags, and without any labels.
    pub(super) fn names(&self, keys: &[&str]) -> [String; 3] {
        let untagged = |from: usize| {
            let kept = keys
                .iter()
                .enumerate()
                .skip(from)
                .filter(|&(at, key)| at == 0 || tag(key).is_none());
            Vec::from_iter(kept.map(|(_, &key)| key)).join(".")
        };
        [keys.join("."), untagged(0), untagged(self.0.len())]
    }
}

fn tag(key: &str) -> Option<(&str, &str)> {
    (key.split_once('=')).filter(|(label, value)| !label.is_empty() && !value.is_empty())
}

impl Runtime {
    /// Sets the terms for an alert of the node `home`, if any rule may read them, and gives those to clear.
    pub(crate) fn set_labels(&self, home: &Rc<Term>, subject: &Subject) -> Vec<Rc<Term>> {
        let known = || home.lineage().find_map(|context| context.child(LABEL_TERM));
        let wanted = || {
            (self.paging.reads_labels.get()).then(|| home.add_child(LABEL_TERM, Definition::Path))
        };
        let Some(labels) = known().or_else(wanted) else {
            return Vec::new();
        };
        let (keys, headers) = (
            Vec::from_iter(subject.keys()),
            self.paging.headers.borrow().clone(),
        );
        let mut terms = Vec::new();
        for (name, value) in headers.labels(&keys) {
            let term = labels
                .child(name)
                .unwrap_or_else(|| labels.add_child(name, Definition::UNKNOWN));
            if !term.is_node() && !matches!(term.definition(), Definition::Rule(_)) {
                self.assign(&term, Datum::from_data(value));
                terms.push(term);
            }
        }
        terms
    }

    pub(crate) fn clear_labels(&self, terms: Vec<Rc<Term>>) {
        terms
            .iter()
            .for_each(|term| self.assign(term, Datum::Unknown));
    }
}
