//! Assertions, compiled and carried out.

use std::fmt::{Display, from_fn};
use std::rc::{Rc, Weak};

use nb_syntax::{Assertion, Sigil, Target as Written};

use crate::data::Datum;
use crate::graph::{Definition, Formula, List, Reference, Term, TermOrigin, View};
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

/// One compiled assertion.
pub(crate) struct Assignment {
    pub(crate) term: Reference,
    target: Target,
    pub(crate) value: Formula,
}

enum Target {
    /// The term takes the formula's present value.
    Value,
    /// The term follows the formula.
    Definition,
    /// The term is a node, and is told the value.
    Sentence {
        facet: Box<str>,
        keys: Option<Rc<List>>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verb {
    Assert,
    Alert,
}

impl Assignment {
    pub(crate) fn of_value(term: Rc<Term>, value: Formula) -> Self {
        Self {
            term: term.into(),
            target: Target::Value,
            value,
        }
    }

    pub(crate) fn shown_list<'a>(list: &'a [Self], view: View<'a>) -> impl Display {
        from_fn(move |out| {
            for (index, assignment) in list.iter().enumerate() {
                out.write_str(if index == 0 { "" } else { "," })?;
                assignment.shown(view).fmt(out)?;
            }
            Ok(())
        })
    }

    fn shown<'a>(&'a self, view: View<'a>) -> impl Display {
        let target = from_fn(move |out| match &self.target {
            Target::Sentence { facet, keys } => {
                view.sentence(&self.term, facet, keys.as_deref()).fmt(out)
            }
            _ => view.name(&self.term).fmt(out),
        });
        from_fn(move |out| match (self.value.constant(), &self.target) {
            (Some(Datum::True), _) => target.fmt(out),
            (Some(mark @ (Datum::False | Datum::Unknown)), _) => write!(out, "{mark}{target}"),
            (_, Target::Definition) => write!(out, "{target}=={}", view.formula(&self.value)),
            _ => write!(out, "{target}={}", view.formula(&self.value)),
        })
    }
}

impl Runtime {
    pub(crate) fn compile_assertions<'a>(
        &self,
        context: &Rc<Term>,
        assertions: &[Assertion<'a>],
    ) -> Outcome<'a, Vec<Assignment>> {
        assertions
            .iter()
            .map(|assertion| self.compile_assertion(context, assertion))
            .collect()
    }

    fn compile_assertion<'a>(
        &self,
        context: &Rc<Term>,
        assertion: &Assertion<'a>,
    ) -> Outcome<'a, Assignment> {
        let value = self.compile(context, &assertion.value)?;
        let (term, target) = match &assertion.target {
            Written::Sentence(sentence) if assertion.defines => {
                return Err(Fault::new(
                    sentence.span,
                    "a node keeps values: expected =, found ==",
                ));
            }
            Written::Sentence(sentence) => {
                let (node, keys) = self.subject(context, sentence)?;
                (
                    node,
                    Target::Sentence {
                        facet: sentence.facet.into(),
                        keys,
                    },
                )
            }
            Written::Term(name) => {
                let term = self.mention(context, *name)?;
                if term.is_node() {
                    let message =
                        format!("\"{}\" is a node: expected keys in parentheses", name.text);
                    return Err(Fault::new(name.text, message));
                }
                let defines = assertion.defines || name.sigil == Some(Sigil::Dollar);
                (
                    term,
                    if defines {
                        Target::Definition
                    } else {
                        Target::Value
                    },
                )
            }
        };
        Ok(Assignment {
            term: term.into(),
            target,
            value,
        })
    }

    /// Makes assertions from left to right. No formula is brought up to date between them.
    pub(crate) fn perform(&self, assignments: &[Assignment], verb: Verb) {
        for Assignment {
            term,
            target,
            value,
        } in assignments
        {
            match target {
                Target::Sentence { facet, keys } => {
                    self.assert_to_node(term, facet, keys.as_ref(), self.value_of(value), verb);
                }
                Target::Definition if value.constant().is_none() => {
                    self.follow_formula(term, value)
                }
                _ => self.assert_value(term, self.value_of(value)),
            }
        }
    }

    #[inline]
    pub(crate) fn assert_value(&self, term: &Rc<Term>, value: Datum) {
        if self.open_to_assertion(term) {
            self.assign(term, value);
        }
    }

    pub(crate) fn follow_formula(&self, term: &Rc<Term>, formula: &Formula) {
        if formula.depends_on(term) {
            self.error(format_args!(
                "\"{}\" cannot be defined by way of itself",
                term.full_name()
            ));
        } else if self.open_to_assertion(term) {
            self.redefine(term, Definition::Formula(formula.clone()));
        }
    }

    /// A term may have become a node since a rule that asserts it was defined.
    #[inline]
    fn open_to_assertion(&self, term: &Term) -> bool {
        if term.is_node() {
            self.error(format_args!(
                "\"{}\" is a node, and takes no value",
                term.full_name()
            ));
            return false;
        }
        if term.standing.get() == TermOrigin::Mentioned {
            term.standing.set(TermOrigin::Stated);
        }
        true
    }

    /// Makes unknown what the last alert to a context set and this one does not.
    pub(crate) fn replace_attributes(&self, context: &Rc<Term>, assignments: &[Assignment]) {
        let Some(node) = context.node() else {
            return;
        };
        let is_attribute = |it: &&Assignment| {
            let is_home = |home| Rc::ptr_eq(&home, context);
            !matches!(it.target, Target::Sentence { .. })
                && (it.term.is_child_of(context) || it.term.context().is_some_and(is_home))
        };
        let given = assignments.iter().filter(is_attribute);
        let addresses = given.clone().map(|it| Rc::as_ptr(&it.term));
        if addresses.eq(node.attributes.borrow().iter().map(Weak::as_ptr)) {
            return;
        }
        let given = given.map(|it| Rc::downgrade(&it.term));
        for old in node
            .attributes
            .replace(given.collect())
            .iter()
            .filter_map(|it| it.upgrade())
        {
            if !old.is_node() && !assignments.iter().any(|it| Rc::ptr_eq(&it.term, &old)) {
                self.assign(&old, Datum::Unknown);
            }
        }
    }
}
