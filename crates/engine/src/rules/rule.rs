//! A rule, and what it does when its condition changes.

use std::cell::{Cell, RefCell};
use std::fmt::{Display, from_fn};
use std::rc::{Rc, Weak};

use super::{Action, Assignment};
use crate::data::{Datum, shield};
use crate::graph::{Formula, Subscriber, Term, View};
use crate::log::Place;
use crate::runtime::Runtime;

pub(crate) struct Rule {
    pub(crate) trigger: Trigger,
    pub(crate) term: Weak<Term>,
    /// The node that it belongs to, in which its command runs.
    pub(crate) context: Weak<Term>,
    pub(crate) name: Box<str>,
    pub(crate) condition: Formula,
    pub(crate) priority: i8,
    pub(crate) assignments: Vec<Assignment>,
    pub(crate) command: Option<Box<str>>,
    /// Where it was defined.
    pub(crate) place: Place,
    pub(crate) progress: Progress,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trigger {
    On,
    When,
    If,
    /// Logs each change of its condition.
    Nerve,
}

impl Trigger {
    /// Whether it fires as its condition turns true.
    #[inline]
    pub(crate) fn is_edge(self) -> bool {
        matches!(self, Self::On | Self::When)
    }
}

/// What changes as a rule runs.
#[derive(Default)]
pub(crate) struct Progress {
    /// The value of the condition, while the rule is enabled.
    value: RefCell<Option<Datum>>,
    pub(super) stage: Cell<Stage>,
    /// Whether it is an `on` rule whose command may be `page`.
    pub(crate) may_page: Cell<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Ready,
    Scheduled,
    Firing,
    /// It has fired in a batch of actions that is not over.
    Spent,
}

impl Rule {
    /// The value of the condition, or `None` while the rule is disabled.
    pub(crate) fn value(&self) -> Option<Datum> {
        self.progress.value.borrow().clone()
    }

    pub(crate) fn is_true(&self) -> bool {
        self.progress
            .value
            .borrow()
            .as_ref()
            .is_some_and(Datum::is_true)
    }

    pub(crate) fn is_enabled(&self) -> bool {
        self.progress.value.borrow().is_some()
    }

    pub(crate) fn shown<'a>(&'a self, view: View<'a>) -> impl Display {
        from_fn(move |out| {
            let condition = view.formula(&self.condition);
            let word = match self.trigger {
                Trigger::On => "on",
                Trigger::When => "when",
                Trigger::If => "if",
                Trigger::Nerve => return write!(out, " nerve {condition}"),
            };
            if self.condition.is_bracketed() {
                write!(out, "{word}{condition}")?;
            } else {
                write!(out, "{word}({condition})")?;
            }
            if self.priority != 0 {
                write!(out, "[{}]", self.priority)?;
            }
            if !self.assignments.is_empty() {
                write!(out, " {}", Assignment::shown_list(&self.assignments, view))?;
            }
            let Some(command) = self.command.as_deref().map(shield::display) else {
                return out.write_str(";");
            };
            match self
                .context
                .upgrade()
                .filter(|home| !Rc::ptr_eq(home, view.context))
            {
                Some(home) => write!(out, ":{}. {command}", view.name(&home)),
                None => write!(out, ":{command}"),
            }
        })
    }
}

impl Runtime {
    /// A condition that is true already does not fire an `on` rule.
    pub(crate) fn enable_rule(&self, rule: &Rc<Rule>) {
        if rule.is_enabled() {
            return;
        }
        self.graph.times_start_false.set(rule.trigger.is_edge());
        self.subscribe(&rule.condition, &Subscriber::Rule(Rc::clone(rule)));
        self.graph.times_start_false.set(false);
        let value = self.value_of(&rule.condition);
        self.list_if_rule(rule, value.is_true());
        rule.progress.value.replace(Some(value));
    }

    pub(crate) fn disable_rule(&self, rule: &Rc<Rule>) {
        if rule.progress.value.take().is_some() {
            self.unsubscribe(&rule.condition, &Subscriber::Rule(Rc::clone(rule)));
            self.list_if_rule(rule, false);
        }
    }

    /// Keeps a node's list of true `if` rules, so that an alert need not look at the others.
    fn list_if_rule(&self, rule: &Rc<Rule>, is_true: bool) {
        if rule.trigger == Trigger::If
            && let Some(node) = rule.context.upgrade().and_then(|context| context.node())
        {
            let mut listed = node.true_rules.borrow_mut();
            if is_true {
                listed.push(Rc::clone(rule));
            } else if let Some(at) = listed.iter().rposition(|other| Rc::ptr_eq(other, rule)) {
                listed.remove(at);
            }
        }
    }

    pub(crate) fn condition_changed(&self, rule: &Rc<Rule>, value: &Datum) {
        let old = rule.progress.value.replace(Some(value.clone()));
        let flipped = old.is_some_and(|old| old.is_true()) != value.is_true();
        if rule.progress.may_page.get() && !value.is_true() && (flipped || !value.is_unknown()) {
            self.resolve_page(rule);
        }
        match (rule.trigger, rule.progress.stage.get()) {
            (Trigger::Nerve, _) => self.note(format_args!("Nerve {}={value}", rule.name)),
            _ if !flipped => {}
            (Trigger::If, _) => self.list_if_rule(rule, value.is_true()),
            _ if !value.is_true() => {}
            (_, Stage::Ready) => self.schedule_action(Action::Rule(Rc::clone(rule))),
            (_, Stage::Scheduled) => {}
            (_, Stage::Firing | Stage::Spent) => {
                self.error(format_args!(
                    "Cycle error - {} would fire a second time for one command, and is stopped",
                    rule.name
                ));
                self.show_place(&rule.place);
            }
        }
    }
}
