//! From a parsed formula to a compiled one.

use std::rc::Rc;

use nb_calendar::Schedule;
use nb_syntax::{Expr, ExprKind, Infix, MAX_HEIGHT, Name, Sentence, Truth, Unary};
use nb_text::did_you_mean;

use super::operators::{self, FUNCTIONS, Function, branch_for};
use super::{Definition, Formula, List, Operator, Term};
use crate::data::Datum;
use crate::limits;
use crate::log::{Fault, Outcome};
use crate::regex::Regex;
use crate::runtime::Runtime;

impl Runtime {
    pub(crate) fn compile<'a>(&self, context: &Rc<Term>, expr: &Expr<'a>) -> Outcome<'a, Formula> {
        let compile = |expr| self.compile(context, expr);
        let formula = match &expr.kind {
            ExprKind::Literal(literal) => Formula::Constant((*literal).into()),
            ExprKind::Term(name) => self.term_formula(context, *name)?,
            ExprKind::Sentence(sentence) => self.question(context, sentence)?,
            ExprKind::Call(name, arguments) => self.function_call(context, name, arguments)?,
            ExprKind::Snapshot(inner) => Formula::Constant(self.compute(context, inner)?),
            ExprKind::Unary(operator, inner) => self.unary(*operator, compile(inner)?),
            ExprKind::Infix(operator, sides) => {
                self.infix(*operator, compile(&sides[0])?, compile(&sides[1])?)
            }
            ExprKind::Match(inner, pattern) => self.pattern_match(compile(inner)?, pattern)?,
            ExprKind::Conditional(condition, branches) => {
                self.conditional(context, compile(condition)?, branches)?
            }
            ExprKind::Time(text) => self.time(text)?,
            ExprKind::Delay(inner, state, text) => self.delayed(compile(inner)?, *state, text)?,
        };
        match &formula {
            Formula::Operation(it) if it.height > MAX_HEIGHT || it.size > limits::FORMULA_SIZE => {
                Err(Fault::new(
                    expr.span,
                    "the formula is too large once its $terms are written out",
                ))
            }
            _ => Ok(formula),
        }
    }

    /// The present value of a parsed formula.
    pub(crate) fn compute<'a>(&self, context: &Rc<Term>, expr: &Expr<'a>) -> Outcome<'a, Datum> {
        Ok(self.value_of(&self.compile(context, expr)?))
    }

    pub(crate) fn compile_list<'a>(
        &self,
        context: &Rc<Term>,
        list: Option<&[Expr<'a>]>,
    ) -> Outcome<'a, Option<Rc<List>>> {
        let compile = |list: &[Expr<'a>]| {
            let formulas = list.iter().map(|expr| self.compile(context, expr));
            formulas.collect::<Outcome<List>>().map(Rc::new)
        };
        list.map(compile).transpose()
    }

    fn operation(&self, operator: Operator, operands: Vec<Formula>) -> Formula {
        Formula::Operation(self.graph.operations.borrow_mut().get(operator, operands))
    }

    /// `$a` and `%a` stand for what the term is defined as at this moment.
    fn term_formula<'a>(&self, context: &Rc<Term>, name: Name<'a>) -> Outcome<'a, Formula> {
        if name.sigil.is_none() {
            return self.mention(context, name).map(Formula::from);
        }
        match self.require(context, name)?.definition() {
            Definition::Formula(formula) => Ok(formula),
            _ => Err(Fault::new(
                name.text,
                "expected a term that is defined as a cell",
            )),
        }
    }

    fn question<'a>(&self, context: &Rc<Term>, sentence: &Sentence<'a>) -> Outcome<'a, Formula> {
        // `sqrt(x)` is the old spelling of a function call.
        if let (Some(name), "", Some(arguments)) = (sentence.node, sentence.facet, &sentence.keys)
            && name.text != "trace"
            && Function::named(name.text).is_some()
            && self.find(context, name).is_none()
        {
            return self.function_call(context, name.text, arguments);
        }
        let (node, keys) = self.subject(context, sentence)?;
        let key_formulas = keys.iter().flat_map(|keys| keys.iter()).cloned();
        let operands = std::iter::once(node.into()).chain(key_formulas).collect();
        Ok(self.operation(
            Operator::Ask {
                facet: sentence.facet.into(),
                keys,
            },
            operands,
        ))
    }

    fn function_call<'a>(
        &self,
        context: &Rc<Term>,
        name: &'a str,
        arguments: &[Expr<'a>],
    ) -> Outcome<'a, Formula> {
        let Some(function) = Function::named(name) else {
            let hint = did_you_mean(name, FUNCTIONS.iter().map(|function| function.name));
            return Err(Fault::new(
                name,
                format!("unknown function \"{name}\"{hint}"),
            ));
        };
        let (expected, found) = (function.arity(), arguments.len());
        if expected != found {
            let message = format!("expected {expected} argument(s) for {name}, found {found}");
            return Err(Fault::new(name, message));
        }
        let operands = arguments
            .iter()
            .map(|argument| self.compile(context, argument));
        Ok(self.operation(Operator::Call(function), operands.collect::<Outcome<_>>()?))
    }

    fn unary(&self, operator: Unary, operand: Formula) -> Formula {
        match operand {
            Formula::Constant(value) => Formula::Constant(operators::unary(operator, value)),
            operand => self.operation(Operator::Unary(operator), vec![operand]),
        }
    }

    fn infix(&self, operator: Infix, left: Formula, right: Formula) -> Formula {
        let simplified = match operator {
            Infix::And | Infix::LazyAnd => simplify(Truth::False, &left, &right),
            Infix::Or | Infix::LazyOr => simplify(Truth::True, &left, &right),
            _ => None,
        };
        let mirrored = match operator {
            Infix::Equal | Infix::Unequal => Some(operator),
            Infix::Less => Some(Infix::Greater),
            Infix::Greater => Some(Infix::Less),
            Infix::AtMost => Some(Infix::AtLeast),
            Infix::AtLeast => Some(Infix::AtMost),
            _ => None,
        };
        simplified.unwrap_or_else(|| match (mirrored, left.constant(), right.constant()) {
            // With the constant on the right, a comparison can be indexed.
            (Some(mirrored), Some(_), None) => {
                self.operation(Operator::Infix(mirrored), vec![right, left])
            }
            _ => self.operation(Operator::Infix(operator), vec![left, right]),
        })
    }

    fn conditional<'a>(
        &self,
        context: &Rc<Term>,
        condition: Formula,
        branches: &[(Vec<Truth>, Expr<'a>)],
    ) -> Outcome<'a, Formula> {
        let mut operands = vec![condition.clone(); 4];
        for (states, branch) in branches {
            let branch = self.compile(context, branch)?;
            for &state in states {
                operands[branch_for(state)] = branch.clone();
            }
        }
        Ok(match condition.constant() {
            Some(value) => operands.swap_remove(branch_for(value.truth())),
            None if operands.iter().all(|operand| *operand == condition) => condition,
            None => self.operation(Operator::Conditional, operands),
        })
    }

    fn pattern_match<'a>(&self, operand: Formula, pattern: &'a str) -> Outcome<'a, Formula> {
        let regex = Regex::new(pattern)
            .map_err(|error| Fault::new(pattern, format!("bad regular expression: {error}")))?;
        Ok(self.operation(Operator::Match(Box::new(regex)), vec![operand]))
    }

    fn time<'a>(&self, text: &'a str) -> Outcome<'a, Formula> {
        let schedule = Box::new(self.schedule(text)?);
        Ok(self.operation(
            Operator::Time {
                text: text.into(),
                schedule,
            },
            Vec::new(),
        ))
    }

    fn delayed<'a>(&self, operand: Formula, state: Truth, text: &'a str) -> Outcome<'a, Formula> {
        let schedule = Box::new(self.schedule(text)?);
        Ok(self.operation(
            Operator::Delay {
                text: text.into(),
                state,
                schedule,
            },
            vec![operand],
        ))
    }

    fn schedule<'a>(&self, text: &'a str) -> Outcome<'a, Schedule> {
        let calendars = self.graph.calendars.borrow();
        Schedule::parse_with(text, &calendars).map_err(|error| Fault::in_time(text, &error))
    }
}

/// What is left of an `and` or an `or` that has a constant operand, if not the operator itself.
fn simplify(decisive: Truth, left: &Formula, right: &Formula) -> Option<Formula> {
    let state = |formula: &Formula| formula.constant().map(Datum::truth);
    let is_neutral = |state| state != decisive && state != Truth::Unknown;
    let constant = |truth: bool| Some(Formula::Constant(truth.into()));
    match (state(left), state(right)) {
        (left, right) if [left, right].contains(&Some(decisive)) => {
            constant(decisive == Truth::True)
        }
        (Some(left), Some(right)) if is_neutral(left) && is_neutral(right) => {
            constant(decisive != Truth::True)
        }
        (Some(Truth::Unknown), Some(Truth::Unknown)) => Some(left.clone()),
        (Some(state), _) if is_neutral(state) => Some(right.clone()),
        (_, Some(state)) if is_neutral(state) => Some(left.clone()),
        _ => None,
    }
}
