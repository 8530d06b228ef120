//! The `cache` node type: recent events, counted, with alerts at thresholds.

mod entry;
mod expiry;
mod spec;
mod terms;

use std::fmt::Write;

use nb_abi::{Arguments, Cell, Delivery, Detail, Host, Level, Manual, Node, Result, Value};
use nb_time::Span;

use entry::{CounterUpdate, Counts, Entry};
use expiry::ExpiryQueue;
use spec::{Counter, Spec};
use terms::{Action, Terms};

pub(crate) struct Cache {
    spec: Spec,
    terms: Terms,
    root: Entry,
    expiry: ExpiryQueue,
}

/// The command that gave the cache a row.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verb {
    Assert,
    Alert,
}

impl Cache {
    fn receive(&mut self, host: &mut Host, verb: Verb, keys: &[Cell], value: &Cell) -> Result {
        let width = self.spec.columns.len() - 1;
        if keys.len() > width {
            host.log(
                Level::Warning,
                format_args!("keys after the first {width} are ignored"),
            );
        }
        let keys = &keys[..keys.len().min(width)];
        let mut updates = Vec::new();
        let change = match value.value() {
            Value::Unknown | Value::False => self.remove(keys).then_some(Action::Delete),
            _ if keys.len() == width => {
                self.insert(host, keys, &mut updates).then_some(Action::Add)
            }
            _ => {
                return Err(format!(
                    "expected a key for each of the {width} attributes, found {}",
                    keys.len()
                )
                .into());
            }
        };
        let change = change.filter(|_| self.spec.alert_changes);
        let is_alert = verb == Verb::Alert
            || change.is_some()
            || updates.iter().any(|update| update.has_just_passed);
        if is_alert || !matches!(value.value(), Value::Unknown | Value::False) {
            let delivery = if is_alert {
                Delivery::Hushed
            } else {
                Delivery::AttributesOnly
            };
            let action = change.unwrap_or(Action::Insert);
            self.terms
                .send(host, delivery, action, keys, &updates, verb == Verb::Alert);
        }
        Ok(())
    }

    /// Returns whether the row is new.
    fn insert(&mut self, host: &mut Host, keys: &[Cell], updates: &mut Vec<CounterUpdate>) -> bool {
        let is_new = self.root.get(keys).is_none();
        let counts = Counts {
            hits: (is_new || self.spec.counts_hits()).into(),
            rows: is_new.into(),
        };
        let row = self.root.add(&self.spec.columns, keys, counts, updates);
        if let Some(lifetime) = self.spec.lifetime() {
            let due = host.now().floor(Span::SECOND) + lifetime;
            if self.expiry.next_due().is_none_or(|next| due < next) {
                host.set_timer(due);
            }
            if counts.hits == 0 {
                row.expiries.drain(..).for_each(|id| self.expiry.cancel(id));
            }
            row.expiries.push_back(self.expiry.add(due, keys));
        }
        is_new
    }

    /// Removes the rows that start with `keys`, and returns whether there were any.
    fn remove(&mut self, keys: &[Cell]) -> bool {
        let Some(entry) = self.root.get(keys) else {
            return false;
        };
        entry.walk(None, 0, &mut |_, _, row| {
            row.expiries.iter().for_each(|&id| self.expiry.cancel(id))
        });
        let counts = entry.counts();
        self.root.subtract(&self.spec.columns, keys, counts);
        counts.rows > 0
    }
}

impl Node for Cache {
    type Facet = Counter;

    const FACETS: &[(&str, Counter)] = &[
        ("hits", Counter::Hits),
        ("kids", Counter::Kids),
        ("rows", Counter::Rows),
    ];

    const MANUAL: Manual = Manual {
        summary: "Remembers events for a while, counts them, and alerts at thresholds.",
        example: "define logins node cache:(~(10m):user(2));\n\
                  logins. define again if(user__hitState):$ ^${user} failed ${user__hits} times\n\
                  assert logins(\"root\");\n\
                  assert logins(\"root\");",
        options: &[],
        verbs: &[],
    };

    fn construct(host: &mut Host, arguments: &Arguments, options: &str) -> Result<Self> {
        if arguments.len() > 1 {
            return Err("a cache takes one argument at most: the condition that empties it".into());
        }
        let spec = Spec::parse(options)?;
        host.watch(arguments);
        let terms = Terms::define(host, &spec);
        Ok(Self {
            spec,
            terms,
            root: Entry::default(),
            expiry: ExpiryQueue::default(),
        })
    }

    fn assert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        self.receive(host, Verb::Assert, keys, value)
    }

    fn alert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        self.receive(host, Verb::Alert, keys, value)
    }

    fn evaluate(&self, _host: &mut Host, facet: Option<Counter>, keys: &[Cell]) -> Cell {
        let entry = self.root.get(keys);
        match facet {
            Some(counter) => (entry.map_or(0, |entry| entry.count(counter)) as f64).into(),
            None if keys.is_empty() => Cell::unknown(),
            None => entry.is_some().into(),
        }
    }

    fn command(&mut self, _host: &mut Host, _keys: &[Cell], _text: &str) -> Result {
        Err(
            "a cache has no verbs: assert NAME(keys) adds a row, and assert ?NAME(keys) removes it"
                .into(),
        )
    }

    fn show(&self, _host: &mut Host, detail: Detail) -> String {
        if detail == Detail::Item {
            return format!(":{}", self.spec);
        }
        let mut text = String::new();
        self.root.walk(None, 1, &mut |key, depth, entry| {
            let key = key.map(|key| key.value().to_string()).unwrap_or_default();
            _ = write!(text, "{:indent$}{key}", "", indent = 2 * depth);
            let counters = if entry.children.is_empty() {
                &Counter::ALL[..1]
            } else {
                &Counter::ALL
            };
            for &counter in counters {
                let (open, close) = counter.brackets();
                _ = write!(
                    text,
                    "{open}{}:{}{close}",
                    entry.count(counter),
                    entry.passed(counter) + 1
                );
            }
            text.push('\n');
        });
        text
    }

    fn timer(&mut self, host: &mut Host) -> Result {
        while let Some((id, keys)) = self.expiry.pop_due(host.now()) {
            let Some(row) = self.root.get_mut(&keys) else {
                continue;
            };
            if let Some(place) = row.expiries.iter().position(|&other| other == id) {
                row.expiries.remove(place);
            }
            let is_last = row.expiries.is_empty();
            self.root.subtract(
                &self.spec.columns,
                &keys,
                Counts {
                    hits: 1,
                    rows: is_last.into(),
                },
            );
            if is_last && self.spec.alert_expiry {
                self.terms
                    .send(host, Delivery::Hushed, Action::Expire, &keys, &[], false);
            }
        }
        host.publish();
        if let Some(next) = self.expiry.next_due() {
            host.set_timer(next);
        }
        Ok(())
    }

    fn changed(&mut self, host: &mut Host, release: &Cell) -> Result {
        if !matches!(release.value(), Value::Unknown | Value::False) && self.remove(&[]) {
            host.publish();
        }
        Ok(())
    }
}
