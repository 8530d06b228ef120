//! What rules say about which series are watched, and which alerts page.

mod labels;
mod pages;
mod polls;
mod selector;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use nb_syntax::Paging as Command;
use nb_text::Pattern;

pub use labels::KeyHeaders;
pub use pages::Page;
pub(crate) use pages::{AlertInRules, MISPLACED_DROP};
pub use polls::Poll;
pub use selector::Selector;

use crate::NodeId;
use crate::data::shield::{self, reveal};
use crate::graph::Term;
use crate::log::Outcome;
use crate::rules::{Rule, Trigger};
use crate::runtime::Runtime;

/// An `ignore`, or a `route` whose pattern is more than a [`Pattern`] can say.
#[derive(Clone)]
#[non_exhaustive]
pub struct Selection {
    /// The series that it is about.
    pub selector: Rc<Selector>,
    /// The detector that gets them, and whether it gets their rate. `None` ignores them.
    pub target: Option<(NodeId, bool)>,
}

#[derive(Default)]
pub(crate) struct Paging {
    pub(crate) selections: RefCell<Vec<Selection>>,
    pub(crate) polls: RefCell<Vec<Poll>>,
    /// Whether rules are kept from reaching other programs for now.
    pub(crate) are_actions_suspended: Cell<bool>,
    pub(crate) headers: RefCell<KeyHeaders>,
    /// Whether a rule's command may read a label, which would define no term until it ran.
    reads_labels: Cell<bool>,
    pub(crate) running_rule: RefCell<Option<Rc<Rule>>>,
    pub(crate) alert: RefCell<Option<AlertInRules>>,
}

impl Runtime {
    pub(crate) fn run_paging<'a>(
        &self,
        context: &Rc<Term>,
        text: &'a str,
        command: &Command<'a>,
    ) -> Outcome<'a> {
        match command {
            Command::Ignore(pattern) => self.select(pattern, None),
            Command::Page(labels) => self.page(context, labels),
            Command::Poll(poll) => self.add_poll(poll),
            _ => self.drop_alert(text),
        }
    }

    /// Sends the series that match to a detector.
    pub(crate) fn add_route<'a>(&self, text: &'a str, node: NodeId, rate: bool) -> Outcome<'a> {
        let has_pasted_star = shield::is_in(text) && reveal(text).contains('*');
        let is_plain = !selector::has_matchers(text) && !has_pasted_star;
        match reveal(text).parse::<Pattern>().ok().filter(|_| is_plain) {
            Some(pattern) => _ = self.nodes.routes.borrow_mut().insert((pattern, node), rate),
            None => self.select(text, Some((node, rate)))?,
        }
        Ok(())
    }

    fn select<'a>(&self, text: &'a str, target: Option<(NodeId, bool)>) -> Outcome<'a> {
        let selector = Rc::new(Selector::parse(text)?);
        (self.paging.selections.borrow_mut()).push(Selection { selector, target });
        Ok(())
    }

    /// Notes what a new rule's command may do. It is only text until it runs.
    pub(crate) fn note_command(&self, rule: &Rule) {
        let command = rule.command.as_deref().unwrap_or_default();
        let mut words = command.split(|c: char| !(c.is_alphanumeric() || c == '_'));
        let may_page =
            rule.trigger == Trigger::On && words.any(|word| word.eq_ignore_ascii_case("page"));
        rule.progress.may_page.set(may_page);
        if command.contains(labels::LABEL_TERM) {
            self.paging.reads_labels.set(true);
        }
    }
}
