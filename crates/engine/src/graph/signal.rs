//! The value of a term or an operation, and who is told when it changes.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use nb_syntax::Infix;
use smallvec::SmallVec;

use super::{Formula, Operation, Operator, Term};
use crate::data::Datum;
use crate::ffi::Synapse;
use crate::rules::Rule;

/// Up to this many subscribers, waking them all costs less than an index.
const FEW: usize = 4;

/// Most lists have one, which is then kept in place.
type Subscribers = SmallVec<[Subscriber; 1]>;

#[derive(Default)]
pub(super) struct Signal {
    /// Up to date while the signal is live.
    pub(super) value: RefCell<Datum>,
    /// Above that of each operand, so that evaluating by level sees no half-made change.
    pub(super) level: Cell<usize>,
    pub(super) is_woken: Cell<bool>,
    count: Cell<usize>,
    subscribers: RefCell<Subscribers>,
    comparisons: RefCell<Option<Box<Comparisons>>>,
}

#[derive(Clone)]
pub(crate) enum Subscriber {
    Term(Rc<Term>),
    Operation(Rc<Operation>),
    Rule(Rc<Rule>),
    Synapse(Rc<Synapse>),
}

/// Subscribers that compare the value with a constant. A change wakes only those that it can flip.
#[derive(Default)]
struct Comparisons {
    equalities: IndexMap<Datum, Subscribers, RandomState>,
    thresholds: BTreeMap<i64, Subscribers>,
}

enum Shelf<'a> {
    General,
    Equality(&'a Datum),
    Threshold(i64),
}

/// An integer that sorts as the number does.
fn sortable(number: f64) -> i64 {
    let bits = number.to_bits().cast_signed();
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl Subscriber {
    pub(super) fn signal(&self) -> Option<&Signal> {
        match self {
            Self::Term(term) => Some(&term.signal),
            Self::Operation(operation) => Some(&operation.signal),
            Self::Rule(_) | Self::Synapse(_) => None,
        }
    }

    fn address(&self) -> *const () {
        match self {
            Self::Term(term) => Rc::as_ptr(term).cast(),
            Self::Operation(operation) => Rc::as_ptr(operation).cast(),
            Self::Rule(rule) => Rc::as_ptr(rule).cast(),
            Self::Synapse(synapse) => Rc::as_ptr(synapse).cast(),
        }
    }

    fn shelf(&self) -> Shelf<'_> {
        use Infix::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let Self::Operation(operation) = self else {
            return Shelf::General;
        };
        match (&operation.operator, &*operation.operands) {
            (Operator::Infix(Equal | Unequal), [_, Formula::Constant(value)]) => {
                Shelf::Equality(value)
            }
            (
                Operator::Infix(Less | AtMost | Greater | AtLeast),
                [_, Formula::Constant(Datum::Number(number))],
            ) => Shelf::Threshold(sortable(*number)),
            _ => Shelf::General,
        }
    }
}

impl Signal {
    #[inline]
    pub(super) fn is_live(&self) -> bool {
        self.count.get() > 0
    }

    #[inline]
    pub(super) fn value(&self) -> Datum {
        self.value.borrow().clone()
    }

    pub(super) fn add(&self, subscriber: &Subscriber) {
        let shelf = if self.count.get() < FEW {
            Shelf::General
        } else {
            subscriber.shelf()
        };
        self.edit(shelf, |list| list.push(subscriber.clone()));
        self.count.update(|count| count + 1);
    }

    /// Returns whether it was the last subscriber.
    pub(super) fn remove(&self, subscriber: &Subscriber) -> bool {
        let before = self.count.get();
        let remove = |list: &mut Subscribers| {
            if let Some(at) = list
                .iter()
                .rposition(|it| it.address() == subscriber.address())
            {
                list.remove(at);
                self.count.set(before - 1);
            }
        };
        if self.comparisons.borrow().is_some() {
            self.edit(subscriber.shelf(), remove);
        }
        if self.count.get() == before {
            self.edit(Shelf::General, remove);
        }
        before > 0 && !self.is_live()
    }

    fn edit(&self, shelf: Shelf, change: impl FnOnce(&mut Subscribers)) {
        let mut comparisons = self.comparisons.borrow_mut();
        match shelf {
            Shelf::General => change(&mut self.subscribers.borrow_mut()),
            Shelf::Equality(value) => {
                let equalities = &mut comparisons.get_or_insert_default().equalities;
                let list = equalities.entry(value.clone()).or_default();
                change(list);
                if list.is_empty() {
                    equalities.swap_remove(value);
                }
            }
            Shelf::Threshold(key) => {
                let thresholds = &mut comparisons.get_or_insert_default().thresholds;
                let list = thresholds.entry(key).or_default();
                change(list);
                if list.is_empty() {
                    thresholds.remove(&key);
                }
            }
        }
    }

    /// Visits the subscribers that a change from `old` to `new` may concern. With either unknown,
    /// that is all of them.
    #[inline]
    pub(super) fn visit(&self, old: &Datum, new: &Datum, mut visit: impl FnMut(&Subscriber)) {
        self.subscribers.borrow().iter().for_each(&mut visit);
        let comparisons = self.comparisons.borrow();
        let Some(Comparisons {
            equalities,
            thresholds,
        }) = comparisons.as_deref()
        else {
            return;
        };
        if old.is_unknown() || new.is_unknown() {
            equalities.values().flatten().for_each(&mut visit);
        } else {
            let lists = [old, new]
                .into_iter()
                .filter_map(|value| equalities.get(value));
            lists.flatten().for_each(&mut visit);
        }
        if thresholds.is_empty() {
            return;
        }
        let crossed = match (old.number().map(sortable), new.number().map(sortable)) {
            (Some(old), Some(new)) => old.min(new)..=old.max(new),
            _ => i64::MIN..=i64::MAX,
        };
        thresholds
            .range(crossed)
            .flat_map(|(_, list)| list)
            .for_each(visit);
    }

    #[inline]
    pub(super) fn visit_rules_backward(&self, mut visit: impl FnMut(&Rc<Rule>)) {
        for subscriber in self.subscribers.borrow().iter().rev() {
            if let Subscriber::Rule(rule) = subscriber {
                visit(rule);
            }
        }
    }

    pub(super) fn visit_all(&self, visit: impl FnMut(&Subscriber)) {
        self.visit(&Datum::Unknown, &Datum::Unknown, visit);
    }
}
