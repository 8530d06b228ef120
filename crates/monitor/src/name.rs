//! A series' identity.

use std::fmt;

use nb_feed::wire::split_label;
use serde::{Deserialize, Serialize};

/// A series' keys: its name, and then its labels as `label=value`.
///
/// Unlike a [`SeriesId`](crate::SeriesId), it means the same in every run. Unlike the dotted form
/// in which it is displayed, it tells `m;a=1.b=2` from `m;a=1;b=2`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SeriesName(String);

/// No key holds it by the time that it reaches a node.
const SEPARATOR: &str = "\0";

impl SeriesName {
    /// The name that has these keys.
    pub fn new<'a>(keys: impl IntoIterator<Item = &'a str>) -> Self {
        let mut packed = String::new();
        keys.into_iter()
            .for_each(|key| packed.extend([key, SEPARATOR]));
        packed.pop();
        Self(packed)
    }

    /// Its keys, outermost first.
    pub fn keys(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.split('\0')
    }

    /// Each label's name and value.
    pub fn labels(&self) -> impl Iterator<Item = (&str, &str)> {
        self.keys().skip(1).filter_map(split_label)
    }

    /// The keys that are not labels, joined by dots.
    pub fn metric(&self) -> String {
        metric(self.keys())
    }

    /// Whether it has all of `other`'s keys first, and then more.
    pub(crate) fn is_below(&self, other: &Self) -> bool {
        (self.0.strip_prefix(&other.0)).is_some_and(|rest| rest.starts_with(SEPARATOR))
    }

    /// A hash that is the same on every machine and in every release.
    pub fn stable_hash(&self) -> u64 {
        xxhash_rust::xxh64::xxh64(self.0.as_bytes(), 0)
    }
}

pub(crate) fn metric<'a>(keys: impl Iterator<Item = &'a str>) -> String {
    let is_name = |&(index, key): &(usize, &str)| index == 0 || split_label(key).is_none();
    let parts = keys.enumerate().filter(is_name).map(|(_, key)| key);
    parts.collect::<Vec<_>>().join(".")
}

impl fmt::Display for SeriesName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.replace(SEPARATOR, "."))
    }
}
