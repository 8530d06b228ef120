//! How formulas become live and stop being so.

use std::rc::Rc;

use nb_syntax::Unary;

use super::signal::Signal;
use super::{Definition, Formula, Operation, Operator, Subscriber, Term};
use crate::data::Datum;
use crate::runtime::Runtime;

impl Runtime {
    pub(crate) fn subscribe(&self, formula: &Formula, subscriber: &Subscriber) {
        let Some(signal) = formula.signal() else {
            return;
        };
        if !signal.is_live() {
            let value = self.within_depth(|| match formula {
                Formula::Constant(value) => value.clone(),
                Formula::Term(term) => self.start_term(term),
                Formula::Operation(operation) => self.start_operation(operation),
            });
            signal.value.replace(value);
        }
        signal.add(subscriber);
        if let Some(above) = subscriber.signal() {
            above.raise_above(signal.level.get());
        }
    }

    fn start_term(&self, term: &Rc<Term>) -> Datum {
        let definition = term.definition();
        if let Some(formula) = definition.formula() {
            self.subscribe(formula, &Subscriber::Term(Rc::clone(term)));
        }
        if let Definition::Node(node) = &definition
            && let Some(instance) = node.instance()
        {
            instance.switch(true);
        }
        self.evaluate_term(term)
    }

    fn start_operation(&self, operation: &Rc<Operation>) -> Datum {
        let subscriber = Subscriber::Operation(Rc::clone(operation));
        for operand in operation.steady_operands() {
            self.subscribe(operand, &subscriber);
        }
        let levels = operation.operands.iter().map(Formula::level);
        operation.signal.level.set(levels.max().unwrap_or(0) + 1);
        operation.signal.value.take();
        operation.started.set(self.now());
        match operation.operator {
            Operator::Unary(Unary::Changed) => Datum::False,
            Operator::Time { .. } if self.graph.times_start_false.get() => {
                self.set_timer(&operation.timer, Some(self.now()), || subscriber);
                Datum::False
            }
            _ => self.evaluate_live(operation),
        }
    }

    /// Works through a list, since a chain of terms can be longer than the stack.
    pub(crate) fn unsubscribe(&self, formula: &Formula, subscriber: &Subscriber) {
        let mut abandoned = Vec::new();
        let leave = |formula: &Formula, subscriber: &Subscriber, abandoned: &mut Vec<Formula>| {
            if formula
                .signal()
                .is_some_and(|signal| signal.remove(subscriber))
            {
                abandoned.push(formula.clone());
            }
        };
        leave(formula, subscriber, &mut abandoned);
        while let Some(formula) = abandoned.pop() {
            match formula {
                Formula::Constant(_) => {}
                Formula::Term(term) => {
                    if let Some(formula) = term.definition().formula() {
                        leave(formula, &Subscriber::Term(Rc::clone(&term)), &mut abandoned);
                    }
                }
                Formula::Operation(operation) => {
                    self.cancel_timer(&operation.timer);
                    let subscriber = Subscriber::Operation(Rc::clone(&operation));
                    let watched = match operation.watches_right.take() {
                        true => operation.operands.as_slice(),
                        false => operation.steady_operands(),
                    };
                    for operand in watched {
                        leave(operand, &subscriber, &mut abandoned);
                    }
                }
            }
        }
    }

    /// Has a lazy operator start or stop watching its right operand.
    pub(super) fn watch_right(&self, operation: &Rc<Operation>, wanted: bool) {
        if operation.watches_right.replace(wanted) != wanted {
            let subscriber = Subscriber::Operation(Rc::clone(operation));
            if wanted {
                self.subscribe(&operation.operands[1], &subscriber);
            } else {
                self.unsubscribe(&operation.operands[1], &subscriber);
            }
        }
    }

    /// Gives a term a new meaning, which must not depend on the term itself.
    pub(crate) fn redefine(&self, term: &Rc<Term>, definition: Definition) {
        let old = term.definition.replace(definition.clone());
        if let Definition::Rule(rule) = &old {
            self.disable_rule(rule);
        }
        if !term.signal.is_live() {
            return;
        }
        // In this order, what the two formulas share stays live and keeps its memory.
        let subscriber = Subscriber::Term(Rc::clone(term));
        if let Some(formula) = definition.formula() {
            self.subscribe(formula, &subscriber);
        }
        if let Some(formula) = old.formula() {
            self.unsubscribe(formula, &subscriber);
        }
        self.publish(&term.signal, self.evaluate_term(term));
    }

    /// Gives a term a constant value.
    #[inline]
    pub(crate) fn assign(&self, term: &Rc<Term>, value: Datum) {
        let mut definition = term.definition.borrow_mut();
        let Definition::Formula(Formula::Constant(held)) = &mut *definition else {
            drop(definition);
            return self.redefine(term, Definition::Formula(Formula::Constant(value)));
        };
        *held = value.clone();
        drop(definition);
        if term.signal.is_live() {
            self.publish(&term.signal, value);
        }
    }

    /// Asserts a number as a command's only assertion. If rules only compare the term with limits,
    /// and the number crosses none, they are not woken, which saves reading them from memory.
    #[inline]
    pub(crate) fn assert_only_number(&self, term: &Rc<Term>, number: f64) {
        let signal = &term.signal;
        let is_within = |[low, high]: [f64; 2]| low < number && number < high;
        // With other changes under way, a waking could alter the order in which rules fire.
        if signal.leeway.get().is_some_and(is_within)
            && self.is_settled()
            && let Definition::Formula(Formula::Constant(held)) = &mut *term.definition.borrow_mut()
        {
            *held = number.into();
            signal.value.replace(number.into());
            return;
        }
        self.assert_value(term, number.into());
        if signal.is_live() && signal.value.borrow().number() == Some(number) {
            signal.leeway.set(signal.nearest_limits(number));
        }
    }
}

impl Signal {
    /// Raises its level, and those of all that rest on it, as far as needed.
    fn raise_above(&self, floor: usize) {
        let mut pending = Vec::new();
        let raise = |signal: &Signal, floor: usize, pending: &mut Vec<(Subscriber, usize)>| {
            if signal.level.get() <= floor {
                signal.level.set(floor + 1);
                signal.visit_all(|above| pending.push((above.clone(), floor + 1)));
            }
        };
        raise(self, floor, &mut pending);
        while let Some((subscriber, floor)) = pending.pop() {
            if let Some(signal) = subscriber.signal() {
                raise(signal, floor, &mut pending);
            }
        }
    }
}
