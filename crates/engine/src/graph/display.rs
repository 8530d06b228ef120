//! Writes terms and formulas as `show` does.

use std::fmt::{self, Display, Formatter, from_fn};
use std::rc::Rc;

use nb_text::printable;

use super::formula::delay_symbol;
use super::{Formula, List, Operation, Operator, Term};
use crate::data::Datum;
use crate::runtime::Runtime;

/// A context from which names are written.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) context: &'a Rc<Term>,
    /// Whether each part of a formula has its value in front.
    shows_values: bool,
}

impl Formula {
    /// Its value, unless that would have to be computed.
    pub(crate) fn held_value(&self) -> Option<Datum> {
        match (self, self.signal()) {
            (_, Some(signal)) if signal.is_live() => Some(signal.value()),
            (Self::Term(term), _) => term.constant(),
            _ => self.constant().cloned(),
        }
    }

    /// Whether it is written inside parentheses of its own.
    pub(crate) fn is_bracketed(&self) -> bool {
        use Operator::{Ask, Call, Time};
        matches!(self, Self::Operation(it) if !matches!(it.operator, Ask { .. } | Call(_) | Time { .. }))
    }
}

impl Term {
    /// Its name from the top context.
    pub(crate) fn full_name(&self) -> impl Display {
        from_fn(move |out| write_path(out, self, None))
    }
}

fn write_path(out: &mut Formatter, term: &Term, from: Option<&Rc<Term>>) -> fmt::Result {
    let Some(parent) = term.parent().filter(|_| !term.word.as_str().is_empty()) else {
        return out.write_str("_");
    };
    let is_start = match from {
        Some(from) => Rc::ptr_eq(&parent, from),
        None => parent.word.as_str().is_empty(),
    };
    if !is_start {
        write_path(out, &parent, from)?;
        out.write_str(if parent.is_node() { "." } else { "_" })?;
    }
    out.write_str(&printable(term.word.as_str()))
}

impl<'a> View<'a> {
    pub(crate) fn of(runtime: &Runtime, context: &'a Rc<Term>) -> Self {
        Self {
            context,
            shows_values: runtime.options.show_values.get(),
        }
    }

    pub(crate) fn name(self, term: &'a Rc<Term>) -> impl Display {
        from_fn(move |out| match Rc::ptr_eq(term, self.context) {
            true if term.parent().is_some() => out.write_str("."),
            _ => write_path(out, term, Some(self.context)),
        })
    }

    pub(crate) fn formula(self, formula: &'a Formula) -> impl Display {
        from_fn(move |out| self.write(out, formula))
    }

    /// `node@facet(keys)`.
    pub(crate) fn sentence(
        self,
        node: &'a Rc<Term>,
        facet: &'a str,
        keys: Option<&'a List>,
    ) -> impl Display {
        from_fn(move |out| {
            if !Rc::ptr_eq(node, self.context) {
                self.name(node).fmt(out)?;
            }
            if !facet.is_empty() {
                write!(out, "@{facet}")?;
            }
            keys.map_or(Ok(()), |keys| self.write_list(out, keys.iter()))
        })
    }

    fn write_list(
        self,
        out: &mut Formatter,
        formulas: impl Iterator<Item = &'a Formula>,
    ) -> fmt::Result {
        out.write_str("(")?;
        for (index, formula) in formulas.enumerate() {
            out.write_str(if index == 0 { "" } else { "," })?;
            self.write(out, formula)?;
        }
        out.write_str(")")
    }

    fn write(self, out: &mut Formatter, formula: &'a Formula) -> fmt::Result {
        if self.shows_values && formula.constant().is_none() {
            match formula.held_value() {
                Some(value) => write!(out, "{{{value}}}")?,
                None => out.write_str("{#}")?,
            }
        }
        match formula {
            Formula::Constant(value) => value.fmt(out),
            Formula::Term(term) => self.name(term).fmt(out),
            Formula::Operation(operation) => self.write_operation(out, operation),
        }
    }

    fn write_operation(self, out: &mut Formatter, operation: &'a Operation) -> fmt::Result {
        let operand = |index: usize| self.formula(&operation.operands[index]);
        match &operation.operator {
            Operator::Unary(unary) => write!(out, "({}{})", unary.symbol(), operand(0)),
            Operator::Infix(infix) => {
                write!(out, "({}{}{})", operand(0), infix.symbol(), operand(1))
            }
            Operator::Match(pattern) => {
                write!(out, "({}~\"{}\")", operand(0), printable(pattern.as_str()))
            }
            Operator::Conditional => {
                write!(out, "({}", operand(0))?;
                for (word, index) in clauses(&operation.operands) {
                    write!(out, " {word} {}", operand(*index))?;
                }
                out.write_str(")")
            }
            Operator::Call(function) => {
                write!(out, "`{}", function.name)?;
                self.write_list(out, operation.operands.iter())
            }
            Operator::Ask { facet, keys } => match &operation.operands[0] {
                Formula::Term(node) => self.sentence(node, facet, keys.as_deref()).fmt(out),
                _ => Ok(()),
            },
            Operator::Time { text, .. } => write!(out, "~({text})"),
            Operator::Delay { text, state, .. } => {
                write!(out, "({}{}({text}))", operand(0), delay_symbol(*state))
            }
        }
    }
}

/// The shortest spelling of a conditional: its words, each with the index of its operand.
fn clauses(operands: &[Formula]) -> &'static [(&'static str, usize)] {
    // Each branch is named by the first operand that is equal to it.
    let first = |index: usize| {
        operands
            .iter()
            .position(|it| *it == operands[index])
            .unwrap_or(index)
    };
    match (first(1), first(2), first(3)) {
        (0, 0, _) => &[("unknown", 3)],
        (0, _, 0) => &[("false", 2)],
        (0, _, 2) => &[("untrue", 2)],
        (0, _, _) => &[("false", 2), ("elseunknown", 3)],
        (_, 0, 0) => &[("true", 1)],
        (_, 0, 1) => &[("unfalse", 1)],
        (_, 0, _) => &[("true", 1), ("elseunknown", 3)],
        (_, 1, 0) => &[("known", 1)],
        (_, 1, _) => &[("known", 1), ("else", 3)],
        (_, _, 0) => &[("true", 1), ("elsefalse", 2)],
        (_, _, 1) => &[("false", 2), ("else", 1)],
        (_, _, 2) => &[("true", 1), ("else", 2)],
        _ => &[("true", 1), ("elsefalse", 2), ("else", 3)],
    }
}
