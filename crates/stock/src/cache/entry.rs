//! The rows of a cache, as a tree with counters at every level.

use std::collections::{BTreeMap, VecDeque};

use nb_abi::Cell;

use super::expiry::Ticket;
use super::spec::{Column, Counter};

/// The rows that start with some keys.
#[derive(Default)]
pub(super) struct Entry {
    hits: u64,
    rows: u64,
    /// How many thresholds each [`Counter`] has passed since it was last reset.
    passed: [u8; 3],
    pub(super) children: BTreeMap<Cell, Entry>,
    /// In a whole row: when its hits expire, soonest first.
    pub(super) tickets: VecDeque<Ticket>,
}

/// An amount of hits and rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Weight {
    pub(super) hits: u64,
    pub(super) rows: u64,
}

/// A counter with thresholds, just after an assertion.
pub(super) struct Reading {
    pub(super) column: usize,
    pub(super) counter: Counter,
    pub(super) count: u64,
    pub(super) passed: u8,
    /// Whether this assertion passed a threshold.
    pub(super) is_news: bool,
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

    pub(super) fn weight(&self) -> Weight {
        Weight {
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

    /// Adds to the counters from the root to a row, and returns the row.
    pub(super) fn add(
        &mut self,
        columns: &[Column],
        keys: &[Cell],
        weight: Weight,
        readings: &mut Vec<Reading>,
    ) -> &mut Self {
        let mut entry = self;
        for (index, column) in columns.iter().enumerate() {
            let key = keys.get(index);
            let is_new_kid = key.is_some_and(|key| !entry.children.contains_key(key));
            entry.hits += weight.hits;
            entry.rows += weight.rows;
            for (counter, thresholds) in Counter::ALL.into_iter().zip(&column.thresholds) {
                let Some(thresholds) = thresholds else {
                    continue;
                };
                let (count, has_grown) = match counter {
                    Counter::Hits => (entry.hits, weight.hits > 0),
                    Counter::Rows => (entry.rows, weight.rows > 0),
                    Counter::Kids => (entry.count(counter) + u64::from(is_new_kid), is_new_kid),
                };
                let passed = &mut entry.passed[counter as usize];
                let next = thresholds.steps.get(usize::from(*passed));
                let is_news =
                    has_grown && next.is_some_and(|&step| step > 0 && count >= step.into());
                *passed += u8::from(is_news);
                readings.push(Reading {
                    column: index,
                    counter,
                    count,
                    passed: *passed,
                    is_news,
                });
            }
            if let Some(key) = key {
                entry = entry.children.entry(key.clone()).or_default();
            }
        }
        entry
    }

    /// Takes from the counters from the root to an entry, and removes the entries left without a row.
    pub(super) fn subtract(&mut self, columns: &[Column], keys: &[Cell], weight: Weight) {
        let Some((column, deeper)) = columns.split_first() else {
            return;
        };
        self.hits -= weight.hits;
        self.rows -= weight.rows;
        if self.rows == 0 {
            *self = Self::default();
        } else if let Some((key, rest)) = keys.split_first()
            && let Some(child) = self.children.get_mut(key)
        {
            child.subtract(deeper, rest, weight);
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
