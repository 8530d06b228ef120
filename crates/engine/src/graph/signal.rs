//! The value of a term or an operation, and who is told when it changes.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use nb_abi::prefetch;
use nb_syntax::Infix;
use smallvec::SmallVec;

use super::operators::compare;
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
    /// Two numbers between which the value lies, and can move without changing any subscriber.
    pub(super) leeway: Cell<Option<[f64; 2]>>,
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

/// Which of a signal's lists a subscriber belongs in.
enum Group<'a> {
    General,
    Equality(&'a Datum),
    Threshold(i64),
}

/// An integer that sorts as the number does.
fn sortable(number: f64) -> i64 {
    let bits = number.to_bits().cast_signed();
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// Prefetches what an `Rc` holds, and its counts, which lie just before that.
#[inline]
pub(super) fn prefetch_shared<T>(shared: &Rc<T>) {
    const COUNTS: usize = size_of::<[usize; 2]>();
    let start = Rc::as_ptr(shared).wrapping_byte_sub(COUNTS);
    prefetch(start, COUNTS + size_of::<T>());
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

    /// The number that it compares a value with, if that is all that it does.
    #[inline]
    fn limit(&self) -> Option<f64> {
        let Self::Operation(operation) = self else {
            return None;
        };
        match (&operation.operator, &*operation.operands) {
            (Operator::Infix(infix), [_, Formula::Constant(Datum::Number(limit))]) => {
                compare(*infix, *limit, *limit).map(|_| *limit)
            }
            _ => None,
        }
    }

    fn group(&self) -> Group<'_> {
        use Infix::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let Self::Operation(operation) = self else {
            return Group::General;
        };
        match (&operation.operator, &*operation.operands) {
            (Operator::Infix(Equal | Unequal), [_, Formula::Constant(value)]) => {
                Group::Equality(value)
            }
            (
                Operator::Infix(Less | AtMost | Greater | AtLeast),
                [_, Formula::Constant(Datum::Number(number))],
            ) => Group::Threshold(sortable(*number)),
            _ => Group::General,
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

    /// The nearest numbers below and above `value` that subscribers compare it with, if they are
    /// few and do nothing else.
    pub(super) fn nearest_limits(&self, value: f64) -> Option<[f64; 2]> {
        let is_few = self.comparisons.borrow().is_none();
        let mut limits = is_few.then_some([f64::NEG_INFINITY, f64::INFINITY])?;
        for subscriber in self.subscribers.borrow().iter() {
            match subscriber.limit()? {
                limit if limit < value => limits[0] = limits[0].max(limit),
                limit if limit > value => limits[1] = limits[1].min(limit),
                _ => return None,
            }
        }
        Some(limits)
    }

    /// Prefetches the first subscriber, unless a change is unlikely to wake it.
    #[inline]
    pub(super) fn prefetch_subscriber(&self) {
        if self.leeway.get().is_none()
            && let Some(Subscriber::Operation(operation)) = self.subscribers.borrow().first()
        {
            prefetch_shared(operation);
        }
    }

    pub(super) fn add(&self, subscriber: &Subscriber) {
        self.leeway.set(None);
        let group = if self.count.get() < FEW {
            Group::General
        } else {
            subscriber.group()
        };
        self.edit(group, |list| list.push(subscriber.clone()));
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
            self.edit(subscriber.group(), remove);
        }
        if self.count.get() == before {
            self.edit(Group::General, remove);
        }
        before > 0 && !self.is_live()
    }

    fn edit(&self, group: Group, change: impl FnOnce(&mut Subscribers)) {
        let mut comparisons = self.comparisons.borrow_mut();
        match group {
            Group::General => change(&mut self.subscribers.borrow_mut()),
            Group::Equality(value) => {
                let equalities = &mut comparisons.get_or_insert_default().equalities;
                let list = equalities.entry(value.clone()).or_default();
                change(list);
                if list.is_empty() {
                    equalities.swap_remove(value);
                }
            }
            Group::Threshold(key) => {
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
