//! Assertions, questions and commands to nodes.

use std::borrow::Cow;
use std::rc::Rc;

use nb_syntax::Sentence;
use nb_text::did_you_mean;

use super::NodeId;
use crate::data::{Datum, shield};
use crate::ffi::{Instance, Skill};
use crate::graph::{List, Term};
use crate::log::{Fault, Outcome};
use crate::rules::{Assignment, NodeAction, Verb};
use crate::runtime::Runtime;
use crate::{Alert, Raised};

/// Text that a module will parse for itself.
pub(crate) fn module_text(text: &str) -> Outcome<'_, Cow<'_, str>> {
    shield::reveal_in_quotes(text).ok_or_else(|| {
        Fault::new(
            text,
            "data in a node's command must stand between quotes and hold none: pass it as a key",
        )
    })
}

fn no_such_facet(skill: &Skill, facet: &str) -> String {
    let names = skill.facet_names();
    let hint = did_you_mean(facet, names.iter().map(String::as_str));
    let known = if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    };
    format!(
        "unknown facet \"{facet}\"{hint}: {} has {known}",
        skill.name
    )
}

impl Runtime {
    /// The node of a sentence, and its keys.
    pub(crate) fn subject<'a>(
        &self,
        context: &Rc<Term>,
        sentence: &Sentence<'a>,
    ) -> Outcome<'a, (Rc<Term>, Option<Rc<List>>)> {
        let node = sentence
            .node
            .map_or(Ok(Rc::clone(context)), |it| self.mention_node(context, it))?;
        if let Some(instance) = node.node().and_then(|node| node.instance())
            && instance.skill.facet(sentence.facet).is_none()
        {
            return Err(Fault::new(
                sentence.facet,
                no_such_facet(&instance.skill, sentence.facet),
            ));
        }
        Ok((node, self.compile_list(context, sentence.keys.as_deref())?))
    }

    /// The instance and the facet that take an assertion or a command. If either is missing, it logs that.
    #[inline]
    fn recipient(&self, node: &Term, facet: &str) -> Option<(Rc<Instance>, usize)> {
        let Some(instance) = node.node().and_then(|node| node.instance()) else {
            self.warning(format_args!(
                "the node \"{}\" has no type, so it keeps nothing",
                node.full_name()
            ));
            return None;
        };
        let index = instance.skill.facet(facet);
        if index.is_none() {
            self.error(no_such_facet(&instance.skill, facet));
        }
        Some((instance, index?))
    }

    #[inline]
    pub(crate) fn assert_to_node(
        &self,
        node: &Rc<Term>,
        facet: &str,
        keys: Option<&Rc<List>>,
        value: Datum,
        verb: Verb,
    ) {
        if let Some((instance, facet)) = self.recipient(node, facet) {
            instance.assert(facet, keys, &self.strings.canonical(value), verb);
            self.node_changed(node);
        }
    }

    pub(crate) fn ask(&self, node: &Term, facet: &str, keys: Option<&Rc<List>>) -> Datum {
        let instance = node.node().and_then(|node| node.instance());
        instance
            .and_then(|it| Some(it.evaluate(it.skill.facet(facet)?, keys)))
            .into()
    }

    /// `node(keys):text`.
    pub(crate) fn tell<'a>(
        &self,
        context: &Rc<Term>,
        sentence: &Sentence<'a>,
        text: &'a str,
    ) -> Outcome<'a> {
        let (node, keys) = self.subject(context, sentence)?;
        let text = module_text(text)?;
        if let Some((instance, facet)) = self.recipient(&node, sentence.facet) {
            instance.command(facet, keys.as_ref(), &text);
            self.node_changed(&node);
        }
        Ok(())
    }

    pub(crate) fn is_top_detector(&self, instance: &Instance) -> bool {
        instance.skill.facet("firing").is_some()
            && instance
                .term
                .parent()
                .is_some_and(|parent| Rc::ptr_eq(&parent, &self.root))
    }

    /// Keeps a node's alert for the program, if that has asked for alerts, and returns its index.
    pub(crate) fn keep_alert(&self, action: &NodeAction, node_name: String) -> Option<usize> {
        let (node, assignments) = (&action.context, &action.assignments);
        let index = self.nodes.alerts.borrow().as_ref()?.len();
        let attribute = |it: &Assignment| {
            let value = Some(self.value_of(&it.value)).filter(|value| !value.is_unknown())?;
            Some((it.term.word.as_str().to_owned(), value.into()))
        };
        let mut attributes = Vec::with_capacity(assignments.len());
        attributes.extend(assignments.iter().filter_map(attribute));
        let alert = Alert {
            node: node
                .node()
                .and_then(|node| node.instance())
                .map_or(NodeId::NONE, |it| it.id),
            node_name,
            time: self.timers.alert_time(),
            attributes,
        };
        self.nodes
            .alerts
            .borrow_mut()
            .get_or_insert_default()
            .push(Raised {
                alert,
                subject: action.subject.clone(),
                page: None,
                is_dropped: false,
                is_from_rule: false,
            });
        Some(index)
    }
}
