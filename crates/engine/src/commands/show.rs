//! `show` and `forecast`.

use std::fmt::{Display, from_fn};
use std::rc::Rc;

use nb_abi::raw::{SHOW_ITEM, SHOW_REPORT};
use nb_syntax::{Expr, Show, VERBS};
use nb_text::printable;
use nb_time::Timestamp;

use crate::data::Datum;
use crate::graph::{Definition, Formula, Operator, Subscriber, Term, View};
use crate::log::{Fault, Importance, Outcome};
use crate::runtime::Runtime;

const MENU: &str = "\
show TERM [value|definition]       a term, and what is below it
show (FORMULA) [value|definition]  a formula
show -terms                        the terms of this context, or only its -facts, -numbers,
                                   -strings or -rules
show +globals, show +locals        the % terms of the program and of this file
show +modules, show +verbs         the node types in use, and the verbs
show /clock                        the timers";

/// How many intervals `forecast` lists.
const FORECAST_LENGTH: usize = 29;

impl Runtime {
    fn say(&self, text: impl Display) {
        self.log.line(Importance::Notable, text);
    }

    pub(super) fn show<'a>(&self, context: &Rc<Term>, items: &[Show<'a>]) -> Outcome<'a> {
        let view = View::of(self, context);
        if items.is_empty() {
            self.say(MENU);
        }
        for item in items {
            match item {
                Show::Term(name, "") => self.show_report(view, &self.require(context, *name)?),
                Show::Term(name, aspect) => {
                    let term = self.require(context, *name)?;
                    let formula = Formula::from(Rc::clone(&term));
                    let definition = term.definition().formula().cloned();
                    self.show_aspect(view, definition.as_ref().unwrap_or(&formula), aspect)?;
                }
                Show::Formula(formula, aspect) => {
                    self.show_aspect(view, &self.compile(context, formula)?, aspect)?;
                }
                Show::Menu(menu, word) => self.show_menu(context, *menu, word)?,
            }
        }
        Ok(())
    }

    fn show_aspect<'a>(&self, view: View, formula: &Formula, aspect: &'a str) -> Outcome<'a> {
        let (value, definition) = (self.value_of(formula), view.formula(formula));
        match aspect {
            "" => self.say(format_args!("() = {value} == {definition}")),
            _ if "value".starts_with(aspect) => self.say(value),
            _ if "definition".starts_with(aspect) => self.say(definition),
            _ => return Err(Fault::new(aspect, "expected value or definition")),
        }
        Ok(())
    }

    /// Any beginning of a word will do.
    fn show_menu<'a>(&self, context: &Rc<Term>, menu: char, word: &'a str) -> Outcome<'a> {
        let is = |names: &[&str]| names.iter().any(|name| name.starts_with(word));
        let constants = |wanted: fn(Datum) -> bool| {
            self.show_terms(context, |term| term.constant().is_some_and(wanted));
        };
        match menu {
            _ if word.is_empty() => self.say(MENU),
            '-' if is(&["terms", "cells", "if", "on", "when"]) => {
                self.show_terms(context, |_| true)
            }
            '-' if is(&["facts"]) => {
                constants(|it| matches!(it, Datum::Number(_) | Datum::Text(_)))
            }
            '-' if is(&["numbers"]) => constants(|it| matches!(it, Datum::Number(_))),
            '-' if is(&["strings"]) => constants(|it| matches!(it, Datum::Text(_))),
            '-' if is(&["rules"]) => {
                self.show_terms(context, |term| {
                    matches!(term.definition(), Definition::Rule(_))
                });
            }
            '+' if is(&["globals"]) => self.show_terms(&self.sources.globals, |it| !it.is_node()),
            '+' if is(&["locals"]) => self.show_terms(&self.sources.scope(), |it| !it.is_node()),
            '+' if is(&["modules"]) => self
                .nodes
                .skills_in_use()
                .iter()
                .for_each(|it| self.say(it)),
            '+' if is(&["verbs"]) => self.say(VERBS.join(" ")),
            '/' | '=' if is(&["clock", "timers", "schedule"]) => self.show_timers(context),
            _ => {
                let message = format!(
                    "nodebrain-lite cannot show {menu}{word}: \"show\" alone lists what it can"
                );
                return Err(Fault::new(word, message));
            }
        }
        Ok(())
    }

    pub(super) fn show_terms(&self, context: &Rc<Term>, wanted: impl Fn(&Term) -> bool) {
        let terms = std::iter::once(Rc::clone(context)).chain(context.descendants());
        for term in terms.filter(|term| wanted(term)) {
            self.show_item(View::of(self, context), &term);
        }
    }

    fn show_report(&self, view: View, term: &Rc<Term>) {
        self.show_item(view, term);
        if let Some(node) = term.node() {
            node.instance()
                .iter()
                .for_each(|instance| instance.show(SHOW_REPORT));
            if let Some(consultant) = &*node.consultant.borrow() {
                self.say(format_args!(
                    "\n source: \"{}\"",
                    crate::data::shield::display(consultant)
                ));
            }
        }
        self.show_below(view, term);
    }

    /// Stops at each node.
    fn show_below(&self, view: View, term: &Term) {
        for child in term.children() {
            if !matches!(child.definition(), Definition::Path) {
                self.show_item(view, &child);
            }
            if !child.is_node() {
                self.show_below(view, &child);
            }
        }
    }

    /// `#` stands for a value that nothing is keeping up to date.
    fn show_item(&self, view: View, term: &Rc<Term>) {
        let (own, definition) = (Formula::from(Rc::clone(term)), term.definition());
        let inner = match &definition {
            Definition::Rule(rule) => rule.value(),
            other => other.formula().and_then(Formula::held_value),
        };
        let value = from_fn(|out| match (own.held_value(), &inner) {
            (Some(value), _) => value.fmt(out),
            (None, Some(inner)) => write!(out, "# {inner}"),
            (None, None) => out.write_str("#"),
        });
        let name = view.formula(&own);
        match &definition {
            Definition::Path => self.say(format_args!("{name} = # ?? == ??")),
            Definition::Formula(Formula::Constant(_)) => self.say(format_args!("{name} = {value}")),
            Definition::Formula(formula) => {
                self.say(format_args!(
                    "{name} = {value} == {}",
                    view.formula(formula)
                ));
            }
            Definition::Rule(it) => {
                self.say(format_args!("{name} = {value} == {}", it.shown(view)))
            }
            Definition::Macro(it) => self.say(format_args!("{name} = {}", it.shown(view))),
            Definition::Text(text) => {
                self.say(format_args!("{name} = text"));
                text.as_str()
                    .lines()
                    .for_each(|line| self.say(printable(line)));
            }
            Definition::Node(node) => {
                self.log
                    .put(Importance::Notable, [&format!("{name} = {value} == node ")]);
                if let Some(instance) = node.instance() {
                    self.log.put(Importance::Notable, [&instance.skill.name]);
                    instance.show(SHOW_ITEM);
                }
                self.say("");
            }
        }
    }

    fn show_timers(&self, context: &Rc<Term>) {
        let view = View::of(self, context);
        for (time, owner) in self.timers.list() {
            let time = self.shown_time(time);
            match owner {
                Subscriber::Operation(it) => {
                    self.say(format_args!(
                        "{time} {}",
                        view.formula(&Formula::Operation(it))
                    ));
                }
                Subscriber::Synapse(it) => {
                    self.say(format_args!("{time} {}", view.name(&it.context)))
                }
                Subscriber::Term(_) | Subscriber::Rule(_) => {}
            }
        }
    }

    pub(super) fn forecast<'a>(&self, context: &Rc<Term>, time: &Expr<'a>) -> Outcome<'a> {
        let formula = match self.compile(context, time)? {
            Formula::Term(term) => term.definition().formula().cloned(),
            other => Some(other),
        };
        if let Some(Formula::Operation(operation)) = &formula
            && let Operator::Time { schedule, .. } = &operation.operator
        {
            for interval in schedule
                .forecast(self.now(), self.zone())
                .take(FORECAST_LENGTH)
            {
                let interval =
                    interval.map_err(|cause| Fault::new(time.span, cause.to_string()))?;
                let (start, end) = (
                    self.shown_time(interval.start),
                    self.shown_time(interval.end),
                );
                self.say(format_args!("{start} - {end}"));
            }
            return Ok(());
        }
        Err(Fault::new(
            time.span,
            "expected a time condition such as ~(monday)",
        ))
    }

    /// `mo 2026-10-05 09:00:00 1791190800`.
    fn shown_time(&self, time: Timestamp) -> String {
        let wall = self.zone().wall_clock(time);
        let day = wall.format("%a").to_string().to_lowercase();
        format!(
            "{day:.2} {} {}",
            wall.format("%Y-%m-%d %H:%M:%S"),
            time.seconds()
        )
    }
}
