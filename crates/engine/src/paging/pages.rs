//! `page` and `drop`: what rules say about an alert, and the alerts that they raise themselves.

use std::rc::Rc;

use nb_abi::{Subject, Transition};
use nb_syntax::Expr;

use crate::data::Datum;
use crate::graph::Term;
use crate::log::{Fault, Outcome};
use crate::rules::{Rule, Trigger};
use crate::runtime::Runtime;
use crate::{Alert, NodeId, Raised, Value};

/// The name of a page that no rule gave.
const NO_RULE: &str = "page";

pub(crate) const MISPLACED_DROP: &str =
    "drop works only in an if rule of a detector node, on that node's alert";

/// What `page` has said about an alert.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page {
    /// Each label's name and value.
    pub labels: Vec<(String, String)>,
    /// The same for the annotations, which are named without their underscore.
    pub annotations: Vec<(String, String)>,
}

impl Page {
    /// A later rule's value takes the place of an earlier one's.
    fn set(&mut self, name: &str, value: String) {
        let (list, name) = match name.strip_prefix('_') {
            Some(name) => (&mut self.annotations, name),
            None => (&mut self.labels, name),
        };
        list.retain(|(other, _)| other != name);
        list.extend((!value.is_empty()).then(|| (name.to_owned(), value)));
    }
}

/// A node's alert whose `if` rules are running.
pub(crate) struct AlertInRules {
    pub(crate) node: Rc<Term>,
    /// Its place among the alerts that are kept, if they are.
    pub(crate) index: Option<usize>,
}

impl Runtime {
    /// If the running rule is an `if` rule of a node that has alerted it, that alert's place.
    fn alert_of_running_rule(&self) -> Option<Option<usize>> {
        let rule = self
            .paging
            .running_rule
            .borrow()
            .clone()
            .filter(|it| it.trigger == Trigger::If)?;
        let alert = self.paging.alert.borrow();
        let is_its_node = |it: &&AlertInRules| {
            rule.context
                .upgrade()
                .is_some_and(|home| Rc::ptr_eq(&home, &it.node))
        };
        alert.as_ref().filter(is_its_node).map(|it| it.index)
    }

    fn change_alert(&self, index: Option<usize>, change: impl FnOnce(&mut Raised)) {
        let mut alerts = self.nodes.alerts.borrow_mut();
        index
            .and_then(|at| alerts.as_mut()?.get_mut(at))
            .map(change);
    }

    pub(super) fn drop_alert<'a>(&self, command: &'a str) -> Outcome<'a> {
        let misplaced = || Fault::new(command, MISPLACED_DROP);
        let index = self.alert_of_running_rule().ok_or_else(misplaced)?;
        self.change_alert(index, |alert| alert.is_dropped = true);
        Ok(())
    }

    pub(super) fn page<'a>(
        &self,
        context: &Rc<Term>,
        given: &[(&'a str, Expr<'a>)],
    ) -> Outcome<'a> {
        let mut values = Vec::new();
        for (name, formula) in given {
            values.push((name, text_of(self.compute(context, formula)?)));
        }
        let set = |page: &mut Page| {
            values
                .into_iter()
                .for_each(|(name, value)| page.set(name, value))
        };
        if let Some(index) = self.alert_of_running_rule() {
            self.change_alert(index, |alert| set(alert.page.get_or_insert_default()));
            return Ok(());
        }
        let (rule, mut page) = (self.paging.running_rule.borrow().clone(), Page::default());
        set(&mut page);
        let lasts = rule
            .as_ref()
            .is_some_and(|it| it.trigger == Trigger::On && it.is_true());
        rule.iter()
            .filter(|_| lasts)
            .for_each(|rule| rule.progress.may_page.set(true));
        let name = rule.as_ref().map_or(NO_RULE, |rule| &rule.name);
        self.raise_page(
            name,
            if lasts {
                Transition::Fire
            } else {
                Transition::Single
            },
            Some(page),
        );
        Ok(())
    }

    /// The page may be from before a restart or a reload, so the host decides whether there is one to end.
    #[cold]
    pub(crate) fn resolve_page(&self, rule: &Rule) {
        self.raise_page(&rule.name, Transition::Clear, None);
    }

    fn raise_page(&self, name: &str, transition: Transition, page: Option<Page>) {
        let state = match transition {
            Transition::Clear => "clear",
            _ => "fire",
        };
        let attributes = [("_measure", name), ("_state", state)];
        let alert = Alert {
            node: NodeId::NONE,
            node_name: name.to_owned(),
            time: self.timers.alert_time(),
            attributes: attributes
                .map(|(name, text)| (name.into(), Value::Text(text.into())))
                .into(),
        };
        let raised = Raised {
            alert,
            subject: Some(Subject::new(transition, [name])),
            page,
            is_dropped: false,
            is_from_rule: true,
        };
        self.nodes
            .alerts
            .borrow_mut()
            .iter_mut()
            .for_each(|alerts| alerts.push(raised.clone()));
    }
}

/// An unknown value, as of a label that the series lacks, gives no label.
fn text_of(value: Datum) -> String {
    match Value::from(value) {
        Value::Unknown => String::new(),
        Value::False => "false".into(),
        Value::True => "true".into(),
        Value::Number(number) => nb_text::Number(number).to_string(),
        Value::Text(text) => text,
    }
}
