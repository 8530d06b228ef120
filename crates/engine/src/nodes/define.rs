//! Makes and destroys the typed part of a node.

use std::fmt::Write;
use std::rc::Rc;

use nb_syntax::Name;

use super::{Node, module_text};
use crate::Value;
use crate::data::Datum;
use crate::ffi::Instance;
use crate::graph::{Definition, Term, TermOrigin, View};
use crate::log::Outcome;
use crate::runtime::Runtime;

impl Runtime {
    /// The terms and rules below a node that is redefined stay.
    pub(crate) fn define_node<'a>(
        &self,
        context: &Rc<Term>,
        name: Name<'a>,
        skill: Option<&nb_syntax::Skill<'a>>,
    ) -> Outcome<'a> {
        let is_new = self.find_here(context, name).is_none();
        let term = self.mention_here(context, name)?;
        let node = term.node().unwrap_or_default();
        if !term.is_node() {
            self.redefine(&term, Definition::Node(Rc::clone(&node)));
        }
        term.standing.set(TermOrigin::Stated);
        let outcome = match skill {
            Some(skill) => self.construct(context, &term, &node, skill),
            None => {
                self.destroy_instance(&node);
                Ok(())
            }
        };
        self.node_changed(&term);
        if is_new && skill.is_some() && node.instance().is_none() {
            self.remove_unreferenced(
                std::iter::once(Rc::clone(&term))
                    .chain(term.descendants())
                    .collect(),
            );
        }
        outcome
    }

    fn construct<'a>(
        &self,
        context: &Rc<Term>,
        term: &Rc<Term>,
        node: &Node,
        written: &nb_syntax::Skill<'a>,
    ) -> Outcome<'a> {
        let arguments = self.compile_list(context, written.arguments.as_deref())?;
        let options = module_text(written.options)?;
        let skill = self.skill(term, written.name)?;
        let view = View::of(self, &self.root);
        let mut signature = skill.signature.clone();
        for argument in arguments.iter().flat_map(|list| list.iter()) {
            let (formula, value) = (view.formula(argument), self.value_of(argument));
            // Whether a time condition holds just now is no part of the definition.
            let value =
                matches!(value, Datum::Number(_) | Datum::Text(_)).then(|| Value::from(value));
            write!(signature, "\n{formula} {value:?}").unwrap_or_default();
        }
        match nb_abi::items(&options) {
            Ok(items) => write!(signature, "\n{items:?}").unwrap_or_default(),
            Err(_) => signature.push_str(&options),
        }
        if node
            .instance()
            .is_some_and(|old| old.is_kept.take() && old.signature == signature)
        {
            return Ok(());
        }
        // The old one goes first, since a directory has one writer.
        self.destroy_instance(node);
        let instance = self
            .nodes
            .add(|id| Instance::new(id, Rc::clone(term), skill, signature));
        node.instance.replace(Some(Rc::clone(&instance)));
        let errors = self.log.errors.get();
        if !instance.construct(arguments.as_ref(), &options) {
            if self.log.errors.get() == errors {
                self.error(format_args!(
                    "{} refused to define \"{}\"",
                    written.name,
                    term.full_name()
                ));
            }
            self.destroy_instance(node);
        }
        Ok(())
    }

    pub(crate) fn destroy_instance(&self, node: &Node) {
        if let Some(instance) = node.instance() {
            instance.destroy();
            node.instance.take();
            self.nodes.slots.borrow_mut()[instance.id.slot] = None;
            self.nodes
                .routes
                .borrow_mut()
                .retain(|&(_, id), _| id != instance.id);
        }
    }
}
