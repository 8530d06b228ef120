//! `query`: asks consultants, or the user, for the unknown terms that rules rest on.

use std::io::{BufRead, BufReader, IsTerminal, stdin};
use std::rc::Rc;

use foldhash::HashSet;
use nb_syntax::{Infix, Name};
use nb_text::{Utf8Reader, printable};

use crate::data::{Datum, shield};
use crate::graph::{Definition, Formula, Operator, Term, View, branch_for};
use crate::limits;
use crate::log::{Fault, Importance, Outcome};

use crate::runtime::Runtime;

/// One run of the command, in which no term is asked for twice.
struct Query<'a> {
    runtime: &'a Runtime,
    context: &'a Rc<Term>,
    visited: HashSet<*const Term>,
}

impl Runtime {
    pub(super) fn query<'a>(&self, context: &Rc<Term>, name: Option<Name<'a>>) -> Outcome<'a> {
        let term = name.map_or(Ok(Rc::clone(context)), |name| self.require(context, name))?;
        let mut query = Query {
            runtime: self,
            context,
            visited: HashSet::default(),
        };
        if term.is_node() {
            query.solve_rules(&term);
        } else {
            let formula = Formula::from(term);
            query.solve(&formula, 0);
            self.log.line(
                Importance::Notable,
                format_args!("Result: {}", self.value_of(&formula)),
            );
        }
        Ok(())
    }
}

impl Query<'_> {
    fn solve_rules(&mut self, context: &Term) {
        let terms = context.children();
        // The rule solved last fires first, so this fires them in order of name.
        for term in terms.iter().rev() {
            if let Definition::Rule(rule) = term.definition()
                && rule.trigger.is_edge()
                && rule.is_enabled()
            {
                self.solve(&rule.condition, 0);
            }
        }
        terms.iter().for_each(|term| self.solve_rules(term));
    }

    /// Asks no more than is needed. Returns whether the formula is then known.
    fn solve(&mut self, formula: &Formula, depth: usize) -> bool {
        let runtime = self.runtime;
        let is_known = |formula| !runtime.value_of(formula).is_unknown();
        if is_known(formula) || depth > limits::FORMULA_DEPTH || runtime.is_stopping() {
            return is_known(formula);
        }
        match formula {
            Formula::Term(term) if self.visited.insert(Rc::as_ptr(term)) => {
                if term.constant().is_some() {
                    self.resolve(term);
                }
                if let Some(inner) = term.definition().formula() {
                    self.solve(inner, depth + 1);
                }
            }
            Formula::Operation(it) if matches!(it.operator, Operator::Conditional) => {
                self.solve(&it.operands[0], depth + 1);
                let state = runtime.value_of(&it.operands[0]).truth();
                self.solve(&it.operands[branch_for(state)], depth + 1);
            }
            Formula::Operation(it) => {
                use Infix::{And, LazyAnd, LazyOr, Nand, Nor, Or};
                let one_may_do = matches!(
                    it.operator,
                    Operator::Infix(And | LazyAnd | Nand | Or | LazyOr | Nor)
                );
                let node = usize::from(matches!(it.operator, Operator::Ask { .. }));
                for operand in &it.operands[node..] {
                    if !(self.solve(operand, depth + 1) || one_may_do) || is_known(formula) {
                        break;
                    }
                }
            }
            Formula::Constant(_) | Formula::Term(_) => {}
        }
        is_known(formula)
    }

    fn resolve(&self, term: &Rc<Term>) {
        let runtime = self.runtime;
        let consultant = term.lineage().find_map(|home| {
            let consultant = home.node()?.consultant.borrow().clone()?;
            Some((View::of(runtime, &home).name(term).to_string(), consultant))
        });
        let answer = match consultant {
            Some((name, consultant)) => match consultant.strip_prefix('<') {
                Some(file) => self.look_up(&shield::reveal(file.trim()), &name),
                None => runtime.consult(&consultant, &name),
            },
            None => self.ask_user(&View::of(runtime, self.context).name(term).to_string()),
        };
        if let Some(answer) = answer.filter(|answer| !answer.trim().is_empty()) {
            match self.read_answer(term, &answer) {
                Ok(Formula::Constant(Datum::Unknown)) => {}
                Ok(formula) => runtime.follow_formula(term, &formula),
                Err(fault) => runtime.report(&answer, &fault),
            }
            runtime.settle();
        }
    }

    fn read_answer<'a>(&self, term: &Rc<Term>, answer: &'a str) -> Outcome<'a, Formula> {
        let (formula, rest) = nb_syntax::formula(answer)?;
        if !rest.trim_start_matches([' ', ';']).is_empty() {
            return Err(Fault::new(rest, "expected one formula as the answer"));
        }
        self.runtime
            .compile(term.context().as_ref().unwrap_or(self.context), &formula)
    }

    /// Finds `name:answer` among the lines of a file.
    fn look_up(&self, file: &str, name: &str) -> Option<String> {
        self.runtime.message(
            "NB000T",
            format_args!("Resolving \"{name}\" via file : {file}"),
        );
        let opened = std::fs::File::open(file).inspect_err(|error| {
            self.runtime
                .error(format_args!("cannot read \"{file}\": {error}"))
        });
        let mut lines = BufReader::new(Utf8Reader::new(opened.ok()?))
            .lines()
            .map_while(Result::ok);
        lines.find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.to_owned()))
    }

    fn ask_user(&self, name: &str) -> Option<String> {
        let runtime = self.runtime;
        let is_at_prompt = stdin().is_terminal() && runtime.log.place.borrow().file.is_none();
        if !is_at_prompt && !runtime.options.requests.get().prompt {
            runtime.warning(format_args!("No consultant for {name}"));
            return None;
        }
        runtime
            .log
            .put(Importance::Notable, ["Enter cell ", &printable(name), "=="]);
        runtime.flush();
        stdin().lines().next()?.ok()
    }
}
