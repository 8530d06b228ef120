//! Wildcard patterns over dotted names, kept in a trie.

use std::fmt;
use std::str::FromStr;

use foldhash::HashMap;

/// A dotted name in which `*` stands for any one whole part, such as `timer.*.mean`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern(String);

/// Text that is no [`Pattern`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "bad pattern {0:?}: expected up to {max} dotted parts, each a name or a lone *, such as \"timer.*.mean\"",
    max = Pattern::MAX_PARTS
)]
pub struct PatternError(String);

impl Pattern {
    /// The most parts that a pattern can have.
    pub const MAX_PARTS: usize = 128;

    /// The pattern as it was written.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        let is_part = |part: &str| part == "*" || !(part.is_empty() || part.contains('*'));
        if text.split('.').all(is_part) && text.split('.').count() <= Self::MAX_PARTS {
            Ok(Self(text.to_owned()))
        } else {
            Err(PatternError(text.to_owned()))
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// A value for each of some patterns. A match costs the same however many patterns it passes by.
///
/// ```
/// let mut rules = nb_text::Patterns::default();
/// rules.insert(&"timer.*.mean".parse()?, "any");
/// rules.insert(&"timer.login.mean".parse()?, "login");
///
/// let mut found = Vec::new();
/// rules.for_each_match("timer.login.mean", |&rule| found.push(rule));
/// assert_eq!(found, ["login", "any"]);
/// # Ok::<(), nb_text::PatternError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Patterns<T> {
    value: Option<T>,
    named: HashMap<Box<str>, Patterns<T>>,
    any: Option<Box<Patterns<T>>>,
}

impl<T> Default for Patterns<T> {
    fn default() -> Self {
        Self {
            value: None,
            named: HashMap::default(),
            any: None,
        }
    }
}

impl<T> Patterns<T> {
    /// Whether there is no pattern.
    pub fn is_empty(&self) -> bool {
        self.value.is_none() && self.named.is_empty() && self.any.is_none()
    }

    /// Sets a pattern's value, and returns the one that it had.
    pub fn insert(&mut self, pattern: &Pattern, value: T) -> Option<T> {
        let end = pattern.0.split('.').fold(self, |branch, part| match part {
            "*" => branch.any.get_or_insert_default(),
            _ => branch.named.entry(part.into()).or_default(),
        });
        end.value.replace(value)
    }

    /// Removes a pattern, and returns its value.
    pub fn remove(&mut self, pattern: &Pattern) -> Option<T> {
        self.remove_parts(pattern.0.split('.'))
    }

    fn remove_parts<'a>(&mut self, mut parts: impl Iterator<Item = &'a str>) -> Option<T> {
        let Some(part) = parts.next() else {
            return self.value.take();
        };
        if part == "*" {
            let value = self.any.as_mut()?.remove_parts(parts);
            self.any.take_if(|branch| branch.is_empty());
            return value;
        }
        let branch = self.named.get_mut(part)?;
        let value = branch.remove_parts(parts);
        if branch.is_empty() {
            self.named.remove(part);
        }
        value
    }

    /// Visits the value of each pattern that `name` matches. Of two patterns, the one that is first
    /// to have a name where the other has `*` comes first.
    pub fn for_each_match<'a>(&'a self, name: &str, mut visit: impl FnMut(&'a T)) {
        self.walk(name.split('.'), &mut visit);
    }

    fn walk<'a>(&'a self, mut parts: std::str::Split<'_, char>, visit: &mut impl FnMut(&'a T)) {
        match parts.next() {
            None => self.value.iter().for_each(visit),
            Some(part) => {
                for branch in self.named.get(part).into_iter().chain(self.any.as_deref()) {
                    branch.walk(parts.clone(), visit);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const PATTERN: &str = r"[ab*](\.[ab*]){0,2}";

    fn matches(pattern: &str, name: &str) -> bool {
        let (pattern, name) = (pattern.split('.'), name.split('.'));
        pattern.clone().count() == name.clone().count()
            && pattern
                .zip(name)
                .all(|(wanted, part)| wanted == "*" || wanted == part)
    }

    #[test]
    fn a_star_must_be_a_whole_part() {
        for text in ["foo*", "a.*b", "", "a..b", "**"] {
            assert_eq!(text.parse::<Pattern>(), Err(PatternError(text.into())));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_trie_agrees_with_trying_each_pattern(
            mut patterns in btree_set(PATTERN, 0..20),
            removals in vec(PATTERN, 0..20),
            name in r"[abc](\.[abc]){0,2}",
        ) {
            let mut trie = Patterns::default();
            for text in &patterns {
                trie.insert(&text.parse()?, text.clone());
            }
            for text in &removals {
                prop_assert_eq!(trie.remove(&text.parse()?), patterns.take(text));
            }
            prop_assert_eq!(trie.is_empty(), patterns.is_empty());
            let mut found = BTreeSet::new();
            trie.for_each_match(&name, |text| assert!(found.insert(text.clone())));
            patterns.retain(|pattern| matches(pattern, &name));
            prop_assert_eq!(found, patterns);
        }
    }
}
