//! Compiled formulas.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::{Rc, Weak};

use foldhash::HashSet;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use nb_calendar::Schedule;
use nb_syntax::{Infix, Truth, Unary};
use nb_time::Timestamp;
use smallvec::SmallVec;

use super::operators::Function;
use super::signal::Signal;
use super::{Reference, Term, Timer};
use crate::data::Datum;
use crate::regex::Regex;

#[derive(Clone)]
pub(crate) enum Formula {
    Constant(Datum),
    Term(Reference),
    Operation(Rc<Operation>),
}

/// An operator with its operands.
pub(crate) struct Operation {
    pub(crate) operator: Operator,
    pub(crate) operands: SmallVec<[Formula; 2]>,
    /// The most operators on a way down from here, and how many there are in all.
    pub(super) height: usize,
    pub(super) size: usize,
    pub(super) signal: Signal,
    /// Whether a lazy operator is subscribed to its right operand.
    pub(super) watches_right: Cell<bool>,
    /// Whether its time expression could not be worked out when it was last tried.
    pub(super) is_too_costly: Cell<bool>,
    pub(super) timer: Timer,
    /// When it became live, which is where a pulse counts from.
    pub(super) started: Cell<Timestamp>,
}

pub(crate) enum Operator {
    Unary(Unary),
    Infix(Infix),
    Match(Box<Regex>),
    /// Its operands are the condition, then the values for true, false and unknown.
    Conditional,
    Call(&'static Function),
    /// Its operands are the node, then the keys.
    Ask {
        facet: Box<str>,
        keys: Option<Rc<List>>,
    },
    Time {
        text: Box<str>,
        schedule: Box<Schedule>,
    },
    Delay {
        text: Box<str>,
        state: Truth,
        schedule: Box<Schedule>,
    },
}

/// Formulas for a module. The last item is `None`, so that one pointer can walk the list.
pub(crate) struct List(pub(crate) Vec<Option<Formula>>);

impl List {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Formula> {
        self.0.iter().flatten()
    }
}

impl FromIterator<Formula> for List {
    fn from_iter<I: IntoIterator<Item = Formula>>(formulas: I) -> Self {
        let mut items: Vec<_> = formulas.into_iter().map(Some).chain([None]).collect();
        items.shrink_to_fit();
        Self(items)
    }
}

impl Formula {
    #[inline]
    pub(crate) fn constant(&self) -> Option<&Datum> {
        match self {
            Self::Constant(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn signal(&self) -> Option<&Signal> {
        match self {
            Self::Constant(_) => None,
            Self::Term(term) => Some(&term.signal),
            Self::Operation(operation) => Some(&operation.signal),
        }
    }

    pub(super) fn level(&self) -> usize {
        self.signal().map_or(0, |signal| signal.level.get())
    }

    /// Whether its value rests on `term`, however indirectly.
    pub(crate) fn depends_on(&self, term: &Rc<Term>) -> bool {
        let (mut pending, mut seen) = (vec![self.clone()], HashSet::default());
        while let Some(formula) = pending.pop() {
            if !seen.insert(formula.signal().map(std::ptr::from_ref)) {
                continue;
            }
            match formula {
                Self::Constant(_) => {}
                Self::Term(found) if Rc::ptr_eq(&found, term) => return true,
                Self::Term(other) => pending.extend(other.definition().formula().cloned()),
                Self::Operation(operation) => pending.extend_from_slice(&operation.operands),
            }
        }
        false
    }
}

impl From<Rc<Term>> for Formula {
    fn from(term: Rc<Term>) -> Self {
        Self::Term(term.into())
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Constant(this), Self::Constant(other)) => this.is_same(other),
            _ => self.signal().map(std::ptr::from_ref) == other.signal().map(std::ptr::from_ref),
        }
    }
}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.constant().hash(state);
        self.signal().map(std::ptr::from_ref).hash(state);
    }
}

impl Operator {
    /// What tells it from any other operator.
    fn identity(&self) -> (&'static str, &str) {
        match self {
            Self::Unary(unary) => ("unary", unary.symbol()),
            Self::Infix(infix) => ("infix", infix.symbol()),
            Self::Match(pattern) => ("match", pattern.as_str()),
            Self::Conditional => ("conditional", ""),
            Self::Call(function) => ("call", function.name),
            Self::Ask { facet, keys: None } => ("ask", facet),
            Self::Ask { facet, .. } => ("ask with keys", facet),
            Self::Time { text, .. } => ("time", text),
            Self::Delay { text, state, .. } => (delay_symbol(*state), text),
        }
    }
}

pub(super) fn delay_symbol(state: Truth) -> &'static str {
    match state {
        Truth::True => "~^",
        Truth::False => "~^!",
        Truth::Unknown => "~^?",
    }
}

/// Every operation that is in use, by its operator and operands.
#[derive(Default)]
pub(super) struct Operations {
    table: HashTable<(u64, Weak<Operation>)>,
    hasher: RandomState,
    /// How many were left by the last sweep.
    survivors: usize,
}

impl Operations {
    pub(super) fn get(&mut self, operator: Operator, operands: Vec<Formula>) -> Rc<Operation> {
        let key = (operator.identity(), &operands[..]);
        let hash = self.hasher.hash_one(key);
        let mut candidates = self
            .table
            .iter_hash(hash)
            .filter_map(|(_, known)| known.upgrade());
        let is_match = |it: &Rc<Operation>| (it.operator.identity(), &*it.operands) == key;
        if let Some(known) = candidates.find(is_match) {
            return known;
        }
        // A command that is run over and over leaves the same dead entry each time.
        while let Ok(dead) = self
            .table
            .find_entry(hash, |(_, known)| known.strong_count() == 0)
        {
            dead.remove();
        }
        if self.table.len() > 2 * self.survivors + 1024 {
            self.table.retain(|(_, known)| known.strong_count() > 0);
            self.survivors = self.table.len();
        }
        let operation = Rc::new(Operation::new(operator, operands));
        self.table
            .insert_unique(hash, (hash, Rc::downgrade(&operation)), |&(hash, _)| hash);
        operation
    }
}

impl Operation {
    fn new(operator: Operator, operands: Vec<Formula>) -> Self {
        let (mut height, mut size) = (1, 1_usize);
        for (index, operand) in operands.iter().enumerate() {
            // A conditional repeats its condition for each state that it leaves alone.
            let is_repeat =
                matches!(operator, Operator::Conditional) && operands[..index].contains(operand);
            if let (Formula::Operation(inner), false) = (operand, is_repeat) {
                height = height.max(inner.height + 1);
                size = size.saturating_add(inner.size);
            }
        }
        Self {
            operator,
            operands: operands.into_iter().collect(),
            height,
            size,
            signal: Signal::default(),
            watches_right: Cell::new(false),
            is_too_costly: Cell::new(false),
            timer: Timer::default(),
            started: Cell::default(),
        }
    }

    /// The operands that wake it for as long as it is live.
    pub(super) fn steady_operands(&self) -> &[Formula] {
        use Infix::{Capture, CaptureIfFalse, LazyAnd, LazyOr, Then, ThenIfFalse};
        match self.operator {
            Operator::Infix(LazyAnd | LazyOr | Then | ThenIfFalse | Capture | CaptureIfFalse) => {
                &self.operands[..1]
            }
            _ => &self.operands,
        }
    }
}
