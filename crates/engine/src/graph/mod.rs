//! Terms and formulas, and how a change spreads through them.
//!
//! A formula is *live* while something subscribes to it, and in the end a rule or a module does. A
//! live formula keeps its value and is woken by its operands. Any other is computed when asked for.

mod compile;
mod display;
mod evaluate;
mod formula;
mod lookup;
mod operators;
mod propagate;
mod signal;
mod subscribe;
mod term;
mod timers;

use std::cell::{Cell, RefCell};
use std::collections::BinaryHeap;
use std::rc::Rc;

use nb_calendar::Calendars;

pub(crate) use display::View;
pub(crate) use formula::{Formula, List, Operation, Operator};
pub(crate) use operators::branch_for;
pub(crate) use signal::Subscriber;
pub(crate) use term::{Definition, Reference, Term, TermOrigin};
pub(crate) use timers::{Timer, Timers};

#[derive(Default)]
pub(crate) struct Graph {
    /// Equal formulas are one, so that they share their work and their memory of the past.
    operations: RefCell<formula::Operations>,
    /// What has been woken, lowest level first.
    woken: RefCell<BinaryHeap<propagate::Woken>>,
    wakings: Cell<u64>,
    /// The `~=` operations that are true until the end of this command.
    changed: RefCell<Vec<Rc<Operation>>>,
    /// How far down a formula the present computation is.
    depth: Cell<usize>,
    /// Counts computations, within each of which a term is computed once.
    computation: Cell<u64>,
    /// The time expressions that `declare` has named.
    pub(crate) calendars: RefCell<Calendars>,
    /// Set while an `on` rule starts watching, so that a time that has begun still fires it.
    pub(crate) times_start_false: Cell<bool>,
}
