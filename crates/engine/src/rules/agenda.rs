//! The actions that are due, and the running of them.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::rule::Stage;
use super::{Assignment, Rule, Trigger, Verb};
use crate::commands::Echo;
use crate::graph::{Definition, Term, View};
use crate::limits;
use crate::log::Importance;
use crate::nodes::Node;
use crate::paging::AlertInRules;
use crate::runtime::{Runtime, deeper};

/// The consequences of an action run inside it, as in NodeBrain, down to this depth. Below it they
/// run after it, so that a long chain of rules needs no long stack.
const NESTED_BATCHES: usize = 64;
/// A signal lets a command's consequences finish, unless they have gone on for this many batches.
const PATIENT_BATCHES: usize = 1_000;

#[derive(Default)]
pub(crate) struct Agenda {
    due: RefCell<Vec<Action>>,
    /// The rules to make ready again when a batch ends.
    spent: RefCell<Vec<Rc<Rule>>>,
    /// An empty list, kept for its memory.
    spare: Cell<Vec<Action>>,
    depth: Cell<usize>,
}

pub(crate) enum Action {
    Rule(Rc<Rule>),
    Node(Box<NodeAction>),
}

/// What a module has queued.
pub(crate) struct NodeAction {
    pub(crate) context: Rc<Term>,
    pub(crate) assignments: Vec<Assignment>,
    pub(crate) verb: Verb,
    pub(crate) command: String,
    pub(crate) subject: Option<nb_abi::Subject>,
    pub(crate) is_hushed: bool,
}

impl Runtime {
    pub(crate) fn schedule_action(&self, action: Action) {
        if let Action::Rule(rule) = &action {
            rule.progress.stage.set(Stage::Scheduled);
        }
        self.agenda.due.borrow_mut().push(action);
    }

    #[inline]
    fn is_idle(&self) -> bool {
        self.is_settled() && self.agenda.due.borrow().is_empty()
    }

    /// Brings formulas up to date and runs what is due. The log names terms as seen from `context`.
    #[inline]
    pub(crate) fn react(&self, context: &Rc<Term>) {
        if !self.is_idle() {
            self.run_due(context);
        }
    }

    /// Reacts to a command, a sample or an instant that is now over.
    #[inline]
    pub(crate) fn conclude(&self, context: &Rc<Term>) {
        self.react(context);
        if self.agenda.depth.get() == 0 && self.has_changes() {
            self.forget_changes(context);
        }
    }

    fn run_due(&self, context: &Rc<Term>) {
        let depth = self.agenda.depth.get();
        let mut batches = 0;
        loop {
            self.settle();
            if depth > NESTED_BATCHES {
                return;
            }
            if self.agenda.due.borrow().is_empty() {
                break;
            }
            batches += 1;
            if batches > PATIENT_BATCHES && self.is_stopping() {
                self.drop_actions();
                break;
            }
            if batches > limits::CHAINED_ACTIONS {
                self.abandon_actions();
                break;
            }
            deeper(&self.agenda.depth, || self.run_batch(context));
        }
        if batches > 0 {
            for rule in self.agenda.spent.borrow_mut().drain(..) {
                rule.progress.stage.set(Stage::Ready);
            }
        }
    }

    fn run_batch(&self, context: &Rc<Term>) {
        let mut batch = self.agenda.due.replace(self.agenda.spare.take());
        // Among equals the latest runs first, which modules count on.
        if batch.len() > 1 {
            batch.reverse();
            batch.sort_by_key(|action| match action {
                Action::Rule(rule) => rule.priority,
                Action::Node(_) => 0,
            });
        }
        for action in batch.drain(..) {
            match action {
                Action::Rule(rule) => {
                    if rule.is_enabled() && !self.has_ended() {
                        self.fire(&rule, context);
                    }
                    rule.progress.stage.set(Stage::Spent);
                    self.agenda.spent.borrow_mut().push(rule);
                }
                Action::Node(action) if !self.has_ended() => self.run_node_action(&action, context),
                Action::Node(_) => {}
            }
        }
        self.agenda.spare.set(batch);
    }

    #[cold]
    fn abandon_actions(&self) {
        let limit = limits::CHAINED_ACTIONS;
        self.error(format_args!(
            "Cycle error - more than {limit} actions set one another off"
        ));
        self.drop_actions();
    }

    pub(crate) fn drop_actions(&self) {
        for action in self.agenda.due.take() {
            if let Action::Rule(rule) = action {
                rule.progress.stage.set(Stage::Ready);
            }
        }
    }

    /// Logs an action, and returns how its command is to be echoed.
    fn announce(&self, home: &Term, name: &str, assignments: &[Assignment], view: View) -> Echo {
        let is_audited = |node: Rc<Node>| {
            !node.is_hushed.get() && (self.options.audit.get() || node.is_echoed.get())
        };
        if !self.log.is_verbose() || !home.node().is_some_and(is_audited) {
            return Echo::Silent;
        }
        if assignments.is_empty() {
            self.stamped(Importance::Routine, "NB000I", ["Rule ", name, " fired "]);
        } else {
            let list = Assignment::shown_list(assignments, view);
            self.note(format_args!("Rule {name} fired ({list})"));
        }
        Echo::Rule
    }

    fn fire(&self, rule: &Rc<Rule>, context: &Rc<Term>) {
        let Some(home) = rule.context.upgrade() else {
            return;
        };
        rule.progress.stage.set(Stage::Firing);
        let echo = self.announce(
            &home,
            &rule.name,
            &rule.assignments,
            View::of(self, context),
        );
        if !rule.assignments.is_empty() || rule.command.is_some() {
            self.at_place(rule.place.clone(), || {
                self.placing_errors(None, || self.perform(&rule.assignments, Verb::Assert));
                match &rule.command {
                    // As in NodeBrain, it sees the formulas as they were when the rule fired.
                    Some(command) => {
                        let outer = self.paging.running_rule.replace(Some(Rc::clone(rule)));
                        self.execute(&home, command, echo);
                        self.paging.running_rule.replace(outer);
                    }
                    None => self.react(context),
                }
            });
        }
        if rule.trigger == Trigger::When {
            self.retire(rule);
        }
    }

    fn retire(&self, rule: &Rc<Rule>) {
        self.disable_rule(rule);
        if let Some(term) = rule.term.upgrade()
            && matches!(term.definition(), Definition::Rule(it) if Rc::ptr_eq(&it, rule))
            && !term.is_referenced()
            && !term.has_children()
        {
            self.remove(&term);
        }
    }

    fn run_node_action(&self, action: &NodeAction, context: &Rc<Term>) {
        let (home, assignments) = (&action.context, &action.assignments);
        let (mut echo, mut index) = (Echo::Silent, None);
        if !action.is_hushed {
            let name = home.full_name().to_string();
            echo = self.announce(home, &name, assignments, View::of(self, context));
            if action.verb == Verb::Alert {
                index = self.keep_alert(action, name);
            }
        }
        self.perform(assignments, action.verb);
        if action.verb == Verb::Alert {
            // As in NodeBrain, what a cache sets stays until the cache sets it again.
            self.replace_attributes(home, if action.is_hushed { &[] } else { assignments });
            let labels = action.subject.as_ref().map(|it| self.set_labels(home, it));
            self.settle();
            let alert = (!action.is_hushed).then(|| AlertInRules {
                node: Rc::clone(home),
                index,
            });
            let outer = self.paging.alert.replace(alert);
            self.alert_rules(home);
            self.paging.alert.replace(outer);
            self.clear_labels(labels.unwrap_or_default());
        }
        self.execute(home, &action.command, echo);
    }

    /// The `alert` command.
    pub(crate) fn alert(&self, context: &Rc<Term>, assignments: &[Assignment]) {
        let count = || context.node().map(|node| node.alerts.get());
        let before = count();
        self.perform(assignments, Verb::Alert);
        self.replace_attributes(context, assignments);
        self.react(context);
        // A node that was told of the event may have alerted its rules itself.
        if count() == before {
            self.alert_rules(context);
        }
    }

    /// Fires a node's true `if` rules, in the order in which they became true.
    pub(crate) fn alert_rules(&self, context: &Rc<Term>) {
        let Some(node) = context.node() else {
            return;
        };
        node.alerts.update(|count| count + 1);
        for rule in node.true_rules.borrow().iter().rev() {
            match rule.progress.stage.get() {
                Stage::Ready => self.schedule_action(Action::Rule(Rc::clone(rule))),
                Stage::Firing => self.warning(format_args!(
                    "Cycle - {} is alerted by its own action, and does not fire again",
                    rule.name
                )),
                Stage::Scheduled | Stage::Spent => {}
            }
        }
        self.react(context);
    }
}
