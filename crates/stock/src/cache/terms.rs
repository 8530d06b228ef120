//! The terms that a cache sets for its rules to read, such as `user__hits`.

use nb_abi::{Attribute, Cell, Delivery, Host};

use super::entry::CounterUpdate;
use super::spec::{Counter, Spec};

const STATES: [&str; 4] = ["normal", "minor", "major", "critical"];

pub(super) struct Terms {
    action: Attribute,
    keys: Vec<Attribute>,
    /// For each column and [`Counter`] with thresholds: the count and the state.
    counters: Vec<[Option<(Attribute, Attribute)>; 3]>,
}

/// What happened to a row.
#[derive(Clone, Copy)]
pub(super) enum Action {
    Insert,
    Add,
    Delete,
    Expire,
}

impl Terms {
    pub(super) fn define(host: &mut Host, spec: &Spec) -> Self {
        host.define("_action", &"insert".into());
        if let Some(interval) = spec.interval {
            host.define("_interval", &interval.to_string().as_str().into());
        }
        let action = host.attribute("_action");
        let keys = spec.columns[1..]
            .iter()
            .map(|column| host.attribute(&column.name))
            .collect();
        let mut counters = vec![[None; Counter::ALL.len()]; spec.columns.len()];
        // NodeBrain sets the states in this order, and their rules fire in it.
        for counter in [Counter::Rows, Counter::Hits, Counter::Kids] {
            for (column, terms) in spec.columns.iter().zip(&mut counters) {
                let separator = if column.name.is_empty() { "" } else { "_" };
                let stem = format!("{}{separator}_{}", column.name, counter.name());
                let mut term = |ending| host.attribute(&format!("{stem}{ending}"));
                terms[counter as usize] = column.thresholds[counter as usize]
                    .as_ref()
                    .map(|_| (term("s"), term("State")));
            }
        }
        Self {
            action,
            keys,
            counters,
        }
    }

    /// Sets the terms. A counter's state is set only if it has just passed a threshold, or if it
    /// has passed none and `report_normal` is true.
    pub(super) fn send(
        &self,
        host: &mut Host,
        delivery: Delivery,
        action: Action,
        keys: &[Cell],
        updates: &[CounterUpdate],
        report_normal: bool,
    ) {
        let action = match action {
            Action::Insert => "insert",
            Action::Add => "add",
            Action::Delete => "delete",
            Action::Expire => "expire",
        };
        let mut values = vec![(self.action, action.into())];
        values.extend(self.keys.iter().copied().zip(keys.iter().cloned()));
        for update in updates {
            let Some((count, state)) = self.counters[update.column][update.counter as usize] else {
                continue;
            };
            values.push((count, (update.count as f64).into()));
            if update.has_just_passed || (report_normal && update.passed == 0) {
                values.push((state, STATES[usize::from(update.passed)].into()));
            }
        }
        host.alert(delivery, values);
    }
}
