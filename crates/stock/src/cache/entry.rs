//! The rows of a cache, as a tree with counters at every level.

use std::collections::{BTreeMap, VecDeque};

use nb_abi::Cell;

use super::expiry::ExpiryId;
use super::spec::{Column, Counter};

/// The counters of all rows that start with the same keys. The root covers the whole cache.
#[derive(Default)]
pub(super) struct Entry {
    hits: u64,
    rows: u64,
    /// How many thresholds each [`Counter`] has passed since it was last reset.
    passed: [u8; 3],
    pub(super) children: BTreeMap<Cell, Entry>,
    /// When this row's hits expire, soonest first. Empty in an entry that is not a whole row.
    pub(super) expiries: VecDeque<ExpiryId>,
}

/// The hits and rows to add to an entry, or to subtract from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) hits: u64,
    pub(super) rows: u64,
}

/// The new state of a counter that has thresholds, after an assertion.
pub(super) struct CounterUpdate {
    pub(super) column: usize,
    pub(super) counter: Counter,
    pub(super) count: u64,
    pub(super) passed: u8,
    /// Whether this assertion passed a threshold.
    pub(super) has_just_passed: bool,
}

impl Entry {
    pub(super) fn count(&self, counter: Counter) -> u64 {
        match counter {
            Counter::Hits => self.hits,
            Counter::Rows => self.rows,
            Counter::Kids => self.children.len() as u64,
        }
    }

    pub(super) fn passed(&self, counter: Counter) -> u8 {
        self.passed[counter as usize]
    }

    pub(super) fn counts(&self) -> Counts {
        Counts {
            hits: self.hits,
            rows: self.rows,
        }
    }

    pub(super) fn get(&self, keys: &[Cell]) -> Option<&Self> {
        keys.iter()
            .try_fold(self, |entry, key| entry.children.get(key))
    }

    pub(super) fn get_mut(&mut self, keys: &[Cell]) -> Option<&mut Self> {
        keys.iter()
            .try_fold(self, |entry, key| entry.children.get_mut(key))
    }

    /// Raises the counters on the path to a row, and returns the row.
    pub(super) fn add(
        &mut self,
        columns: &[Column],
        keys: &[Cell],
        counts: Counts,
        updates: &mut Vec<CounterUpdate>,
    ) -> &mut Self {
        let mut entry = self;
        for (index, column) in columns.iter().enumerate() {
            let key = keys.get(index);
            let is_new_kid = key.is_some_and(|key| !entry.children.contains_key(key));
            entry.hits += counts.hits;
            entry.rows += counts.rows;
            for (counter, thresholds) in Counter::ALL.into_iter().zip(&column.thresholds) {
                let Some(thresholds) = thresholds else {
                    continue;
                };
                let (count, has_grown) = match counter {
                    Counter::Hits => (entry.hits, counts.hits > 0),
                    Counter::Rows => (entry.rows, counts.rows > 0),
                    Counter::Kids => (entry.count(counter) + u64::from(is_new_kid), is_new_kid),
                };
                let passed = &mut entry.passed[counter as usize];
                let next = thresholds.steps.get(usize::from(*passed));
                let has_just_passed =
                    has_grown && next.is_some_and(|&step| step > 0 && count >= step.into());
                *passed += u8::from(has_just_passed);
                updates.push(CounterUpdate {
                    column: index,
                    counter,
                    count,
                    passed: *passed,
                    has_just_passed,
                });
            }
            if let Some(key) = key {
                entry = entry.children.entry(key.clone()).or_default();
            }
        }
        entry
    }

    /// Lowers the counters on the path to an entry, and removes the entries left without a row.
    pub(super) fn subtract(&mut self, columns: &[Column], keys: &[Cell], counts: Counts) {
        let Some((column, deeper)) = columns.split_first() else {
            return;
        };
        self.hits -= counts.hits;
        self.rows -= counts.rows;
        if self.rows == 0 {
            *self = Self::default();
        } else if let Some((key, rest)) = keys.split_first()
            && let Some(child) = self.children.get_mut(key)
        {
            child.subtract(deeper, rest, counts);
            if child.rows == 0 {
                self.children.remove(key);
            }
        }
        for (counter, thresholds) in Counter::ALL.into_iter().zip(&column.thresholds) {
            if thresholds
                .as_ref()
                .is_some_and(|thresholds| self.count(counter) <= thresholds.reset.into())
            {
                self.passed[counter as usize] = 0;
            }
        }
    }

    /// Visits this entry and those below it, parents first.
    pub(super) fn walk(
        &self,
        key: Option<&Cell>,
        depth: usize,
        visit: &mut impl FnMut(Option<&Cell>, usize, &Self),
    ) {
        visit(key, depth, self);
        for (key, child) in &self.children {
            child.walk(Some(key), depth + 1, visit);
        }
    }
}
