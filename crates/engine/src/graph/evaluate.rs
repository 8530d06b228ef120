//! Works out the value of a formula from those of its operands.

use std::rc::Rc;

use nb_calendar::{Cause, Schedule};
use nb_syntax::{Infix, Truth, Unary};
use nb_time::Span;

use super::operators::{self, needs_right};
use super::{Definition, Formula, Operation, Operator, Subscriber, Term, View};
use crate::data::Datum;
use crate::limits;
use crate::regex::Regex;
use crate::runtime::{Runtime, deeper};

impl Runtime {
    /// The present value of any formula.
    #[inline]
    pub(crate) fn value_of(&self, formula: &Formula) -> Datum {
        match formula {
            Formula::Constant(value) => value.clone(),
            Formula::Term(term) if term.signal.is_live() => term.signal.value(),
            Formula::Term(term) => term.constant().unwrap_or_else(|| self.compute_term(term)),
            Formula::Operation(operation) if operation.signal.is_live() => operation.signal.value(),
            Formula::Operation(operation) => self.within_depth(|| self.evaluate(operation, false)),
        }
    }

    fn compute_term(&self, term: &Rc<Term>) -> Datum {
        self.within_depth(|| {
            let computation = self.graph.computation.get();
            if term.computed_in.get() != computation {
                term.signal.value.replace(self.evaluate_term(term));
                term.computed_in.set(computation);
            }
            term.signal.value()
        })
    }

    /// Takes one step down a formula, unless that would go too far.
    pub(super) fn within_depth(&self, step: impl FnOnce() -> Datum) -> Datum {
        match self.graph.depth.get() {
            0 => self.graph.computation.update(|count| count + 1),
            limits::FORMULA_DEPTH.. => return self.too_deep(),
            _ => {}
        }
        deeper(&self.graph.depth, step)
    }

    #[cold]
    fn too_deep(&self) -> Datum {
        let limit = limits::FORMULA_DEPTH;
        self.error(format_args!(
            "a formula rests on a chain of more than {limit} terms and operators"
        ));
        Datum::Unknown
    }

    pub(super) fn evaluate_term(&self, term: &Rc<Term>) -> Datum {
        match term.definition() {
            Definition::Formula(formula) => self.value_of(&formula),
            Definition::Rule(rule) => self.value_of(&rule.condition),
            Definition::Node(_) => self.ask(term, "", None),
            Definition::Text(text) => Datum::Text(text),
            Definition::Path | Definition::Macro(_) => Datum::Unknown,
        }
    }

    /// Also does what only a live operation does: it remembers, subscribes and sets timers.
    #[inline]
    pub(super) fn evaluate_live(&self, operation: &Rc<Operation>) -> Datum {
        // The commonest condition of all, `term>number`, needs none of that.
        if let (
            Operator::Infix(infix),
            [Formula::Term(term), Formula::Constant(Datum::Number(limit))],
        ) = (&operation.operator, &*operation.operands)
            && let Some(number) = term.signal.value.borrow().number()
            && let Some(truth) = operators::compare(*infix, number, *limit)
        {
            return truth.into();
        }
        self.evaluate(operation, true)
    }

    fn evaluate(&self, operation: &Rc<Operation>, live: bool) -> Datum {
        let operand = |index: usize| self.value_of(&operation.operands[index]);
        match &operation.operator {
            Operator::Unary(Unary::Changed) => {
                if live {
                    self.graph.changed.borrow_mut().push(Rc::clone(operation));
                }
                live.into()
            }
            Operator::Unary(unary) => operators::unary(*unary, operand(0)),
            Operator::Infix(infix) => self.evaluate_infix(operation, *infix, live),
            Operator::Match(pattern) => self.matches(pattern, &operand(0)),
            Operator::Conditional => {
                let value = operand(0);
                match &operation.operands[operators::branch_for(value.truth())] {
                    branch if *branch == operation.operands[0] => value,
                    branch => self.value_of(branch),
                }
            }
            Operator::Call(function) => self.call(function, operation, live),
            Operator::Ask { facet, keys } => match &operation.operands[0] {
                Formula::Term(node) => self.ask(node, facet, keys.as_ref()),
                _ => Datum::Unknown,
            },
            Operator::Time { schedule, .. } => {
                let started = if live {
                    operation.started.get()
                } else {
                    self.now()
                };
                let state = schedule.state(self.now(), started, self.zone());
                let (is_true, change) = self
                    .unless_too_costly(operation, state)
                    .unwrap_or((false, Some(self.now() + Span::HOUR)));
                if live {
                    let owner = || Subscriber::Operation(Rc::clone(operation));
                    self.set_timer(&operation.timer, change, owner);
                }
                is_true.into()
            }
            Operator::Delay {
                state, schedule, ..
            } => match operand(0) {
                value if live => self.delay(operation, value, *state, schedule),
                value => (value.truth() != *state).then_some(value).into(),
            },
        }
    }

    fn evaluate_infix(&self, operation: &Rc<Operation>, infix: Infix, live: bool) -> Datum {
        let left = self.value_of(&operation.operands[0]);
        let needed = needs_right(infix, &left);
        if live
            && matches!(
                infix,
                Infix::LazyAnd | Infix::LazyOr | Infix::Then | Infix::ThenIfFalse
            )
        {
            self.watch_right(operation, needed);
        }
        let right = needed.then(|| self.value_of(&operation.operands[1]));
        let previous = || live.then(|| operation.signal.value()).into();
        operators::infix(infix, left, right, previous)
    }

    fn matches(&self, pattern: &Regex, value: &Datum) -> Datum {
        match value {
            Datum::Unknown => Datum::Unknown,
            Datum::Text(text) => pattern.is_match(text.as_str()).map_or_else(
                |error| {
                    self.error(format_args!(
                        "cannot match \"{}\" against {value}: {error}",
                        pattern.as_str()
                    ));
                    Datum::Unknown
                },
                Datum::from,
            ),
            _ => Datum::False,
        }
    }

    fn call(&self, function: &operators::Function, operation: &Operation, live: bool) -> Datum {
        let argument = |index| {
            operation
                .operands
                .get(index)
                .map(|it| self.value_of(it))
                .into()
        };
        let value = function.apply(argument(0), argument(1));
        if live && function.name == "trace" {
            let formula = View::of(self, &self.root)
                .formula(&operation.operands[0])
                .to_string();
            self.note(format_args!("Trace {formula}={value}"));
        }
        value
    }

    /// Holds back a change into `state` until the operand has stayed there for `duration`.
    fn delay(
        &self,
        operation: &Rc<Operation>,
        value: Datum,
        state: Truth,
        duration: &Schedule,
    ) -> Datum {
        let shown = operation.signal.value();
        if value.truth() != state || shown.truth() == state {
            self.cancel_timer(&operation.timer);
            return value;
        }
        if !operation.timer.is_set() {
            let owner = || Subscriber::Operation(Rc::clone(operation));
            let end =
                self.unless_too_costly(operation, duration.delay_end(self.now(), self.zone()));
            self.set_timer(&operation.timer, end.flatten(), owner);
        }
        shown
    }

    /// Warns once for each run of failures to work out a time expression.
    fn unless_too_costly<T>(&self, operation: &Operation, found: Result<T, Cause>) -> Option<T> {
        let has_warned = operation.is_too_costly.replace(found.is_err());
        if let Err(cause) = &found
            && !has_warned
            && let Operator::Time { text, .. } | Operator::Delay { text, .. } = &operation.operator
        {
            self.warning(format_args!("~({text}) counts as false for now: {cause}"));
        }
        found.ok()
    }

    /// The timer of a time condition or a delay is due.
    pub(super) fn operation_is_due(&self, operation: &Rc<Operation>) {
        let value = match operation.operator {
            Operator::Delay { .. } => self.value_of(&operation.operands[0]),
            _ => self.evaluate_live(operation),
        };
        self.publish(&operation.signal, value);
    }
}
