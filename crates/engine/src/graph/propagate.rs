//! Spreads changes upward, one level at a time.

use std::cmp::{Ordering, Reverse};
use std::rc::Rc;

use super::signal::Signal;
use super::{Subscriber, Term};
use crate::data::Datum;
use crate::runtime::Runtime;

pub(super) struct Woken {
    /// The lowest level comes first, and within a level the latest, as in NodeBrain.
    rank: (Reverse<usize>, u64),
    subscriber: Subscriber,
}

impl Runtime {
    /// Stores a live signal's value and, if it is new, tells the subscribers.
    #[inline]
    pub(super) fn publish(&self, signal: &Signal, value: Datum) {
        if signal.value.borrow().is_same(&value) {
            return;
        }
        signal.leeway.set(None);
        let old = signal.value.replace(value.clone());
        let mut has_on_rules = false;
        signal.visit(&old, &value, |subscriber| match subscriber {
            Subscriber::Rule(rule) if rule.trigger.is_edge() => has_on_rules = true,
            Subscriber::Rule(rule) => self.condition_changed(rule, &value),
            _ => self.wake(subscriber),
        });
        if has_on_rules {
            // The rule scheduled last fires first, so this fires them in order of definition.
            signal.visit_rules_backward(|rule| {
                if rule.trigger.is_edge() {
                    self.condition_changed(rule, &value);
                }
            });
        }
    }

    /// Has the formulas that ask a node evaluated again.
    #[inline]
    pub(crate) fn node_changed(&self, node: &Rc<Term>) {
        if node.signal.is_live() {
            self.wake(&Subscriber::Term(Rc::clone(node)));
            node.signal.visit_all(|subscriber| {
                if !matches!(subscriber, Subscriber::Rule(_)) {
                    self.wake(subscriber);
                }
            });
        }
    }

    pub(super) fn wake(&self, subscriber: &Subscriber) {
        let level = match subscriber.signal() {
            Some(signal) if signal.is_woken.replace(true) => return,
            Some(signal) => signal.level.get(),
            None => usize::MAX,
        };
        self.graph.wakings.update(|count| count + 1);
        let rank = (Reverse(level), self.graph.wakings.get());
        let subscriber = subscriber.clone();
        self.graph
            .woken
            .borrow_mut()
            .push(Woken { rank, subscriber });
    }

    #[inline]
    pub(crate) fn is_settled(&self) -> bool {
        self.graph.woken.borrow().is_empty()
    }

    /// Brings every live formula up to date. Rules are scheduled, and do not yet fire.
    pub(crate) fn settle(&self) {
        let next = || self.graph.woken.borrow_mut().pop();
        while let Some(Woken {
            rank: (Reverse(level), _),
            subscriber,
        }) = next()
        {
            let Some(signal) = subscriber.signal() else {
                if let Subscriber::Synapse(synapse) = &subscriber {
                    synapse.fire();
                }
                continue;
            };
            signal.is_woken.set(false);
            let value = match &subscriber {
                Subscriber::Term(term) if signal.is_live() => self.evaluate_term(term),
                Subscriber::Operation(it) if signal.is_live() => self.evaluate_live(it),
                _ => continue,
            };
            // A new subscription has raised it above operands that may still be out of date.
            if signal.level.get() > level {
                self.wake(&subscriber);
            } else {
                self.publish(signal, value);
            }
        }
    }

    #[inline]
    pub(crate) fn has_changes(&self) -> bool {
        !self.graph.changed.borrow().is_empty()
    }

    /// Ends the moment for which `~=` operators are true.
    pub(crate) fn forget_changes(&self, context: &Rc<Term>) {
        for operation in self.graph.changed.take() {
            self.publish(&operation.signal, Datum::False);
        }
        self.react(context);
    }
}

impl PartialEq for Woken {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl Eq for Woken {}

impl PartialOrd for Woken {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Woken {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank.cmp(&other.rank)
    }
}
