//! Which measures are watched, and for what.

use std::fmt;
use std::sync::Arc;

use nb_text::{Number, Pattern, Patterns};

use crate::{SettingError, setting};

/// What makes a measure fire. With no condition at all, a rule watches the trend both ways.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Conditions {
    /// The trend is above 1.
    pub up: bool,
    /// The trend is below -1.
    pub down: bool,
    /// The value is above this. With `up`, both must hold.
    pub max: Option<f64>,
    /// The value is below this. With `down`, both must hold.
    pub min: Option<f64>,
}

/// Conditions for the measures whose names match a pattern.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pattern: Pattern,
    conditions: Conditions,
}

impl Rule {
    /// Checks the conditions.
    pub fn new(pattern: Pattern, mut conditions: Conditions) -> Result<Self, SettingError> {
        for (name, limit) in [("max", conditions.max), ("min", conditions.min)] {
            if let Some(limit) = limit.filter(|limit| !limit.is_finite()) {
                return Err(SettingError::new(name, "a finite number", limit));
            }
        }
        // Beside a trend, a limit only narrows its side, so the two limits are free to overlap.
        if let (Some(max), Some(min), false) = (
            conditions.max,
            conditions.min,
            conditions.up || conditions.down,
        ) {
            setting::at_least(("max", max), ("min", min))?;
        }
        if conditions == Conditions::default() {
            conditions = Conditions::BOTH_WAYS;
        }
        Ok(Self {
            pattern,
            conditions,
        })
    }

    /// The names that it applies to.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    pub(super) fn conditions(&self) -> &Conditions {
        &self.conditions
    }
}

impl fmt::Display for Rule {
    /// Writes `"timer.*.mean",up,max=500`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Conditions { up, down, max, min } = self.conditions;
        write!(out, "\"{}\"", self.pattern)?;
        for (_, name) in [(up, "up"), (down, "down")].iter().filter(|(on, _)| *on) {
            write!(out, ",{name}")?;
        }
        for (name, limit) in [("max", max), ("min", min)] {
            if let Some(limit) = limit {
                write!(out, ",{name}={}", Number(limit))?;
            }
        }
        Ok(())
    }
}

/// Why conditions hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Breach {
    Trend,
    Limit(f64),
}

impl Conditions {
    pub(super) const BOTH_WAYS: Self = Self {
        up: true,
        down: true,
        max: None,
        min: None,
    };

    #[inline]
    pub(super) fn breach(&self, value: f64, trend: f64) -> Option<Breach> {
        let side = |watched: bool, limit: Option<f64>, sign: f64| {
            let beyond = |limit: &f64| sign * value > sign * limit;
            if watched {
                (sign * trend > 1.0 && limit.iter().all(beyond)).then_some(Breach::Trend)
            } else {
                limit.filter(beyond).map(Breach::Limit)
            }
        };
        side(self.up, self.max, 1.0).or_else(|| side(self.down, self.min, -1.0))
    }
}

/// A set of rules, one for each pattern.
#[derive(Clone, Debug, Default)]
pub(super) struct Rules {
    trie: Patterns<Arc<Rule>>,
    /// Counts changes, so that a measure can tell when its selection is stale.
    revision: u64,
}

/// The rules that one measure's name matches, most specific first.
#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    pub(super) rules: Vec<Arc<Rule>>,
    revision: u64,
}

impl Rules {
    pub(super) fn insert(&mut self, rule: Rule) -> Option<Rule> {
        self.revision += 1;
        let replaced = self.trie.insert(&rule.pattern.clone(), Arc::new(rule));
        replaced.map(Arc::unwrap_or_clone)
    }

    pub(super) fn remove(&mut self, pattern: &Pattern) -> Option<Rule> {
        self.revision += 1;
        self.trie.remove(pattern).map(Arc::unwrap_or_clone)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.trie.is_empty()
    }

    /// Brings a selection up to date, and says whether its measure is watched.
    #[inline]
    pub(super) fn select<N: IntoIterator<Item: AsRef<str>>>(
        &self,
        selection: &mut Selection,
        names: impl FnOnce() -> N,
    ) -> bool {
        if selection.revision != self.revision {
            selection.revision = self.revision;
            selection.rules.clear();
            for name in names() {
                let keep = |rule: &Arc<Rule>| selection.rules.push(Arc::clone(rule));
                self.trie.for_each_match(name.as_ref(), keep);
            }
        }
        !selection.rules.is_empty() || self.is_empty()
    }
}
