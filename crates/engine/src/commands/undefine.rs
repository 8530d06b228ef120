//! `undefine`, and the clearing of whole contexts.

use std::rc::Rc;

use nb_syntax::Name;

use crate::graph::{Definition, Term, TermOrigin};
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

impl Runtime {
    pub(super) fn undefine<'a>(&self, context: &Rc<Term>, name: Name<'a>) -> Outcome<'a> {
        let fault = |message| Err(Fault::new(name.text, message));
        let Some(term) = self
            .find_here(context, name)
            .filter(|_| name.parts().count() > 0)
        else {
            return fault(format!(
                "the term \"{}\" is not defined in this context",
                name.text
            ));
        };
        if !term.is_referenced() {
            self.remove_unreferenced(term.descendants());
        }
        let mut left = std::iter::once(Rc::clone(&term)).chain(term.descendants());
        match left.find(|term| term.is_referenced()) {
            Some(used) => fault(format!(
                "the term \"{}\" is still referenced",
                used.full_name()
            )),
            None => {
                self.remove(&term);
                Ok(())
            }
        }
    }

    /// Removes a term that has nothing below it and that nothing refers to.
    pub(crate) fn remove(&self, term: &Rc<Term>) {
        if let Some(node) = term.node() {
            self.destroy_instance(&node);
        }
        self.redefine(term, Definition::Path);
        term.detach();
    }

    /// Goes round until nothing changes, since removing one term can free another.
    pub(crate) fn remove_unreferenced(&self, mut terms: Vec<Rc<Term>>) {
        terms.reverse();
        let mut before = usize::MAX;
        while terms.len() < std::mem::replace(&mut before, terms.len()) {
            terms.retain(|term| {
                let is_needed = term.is_referenced() || term.has_children();
                if !is_needed {
                    self.remove(term);
                }
                is_needed
            });
        }
    }

    /// Takes every rule, formula and value out of a context. Its nodes stay.
    pub(crate) fn blank(&self, context: &Rc<Term>) {
        let terms = context.descendants();
        // With the rules gone, none can fire on the values that go next.
        let is_rule = |term: &&Rc<Term>| matches!(term.definition(), Definition::Rule(_));
        let others = terms.iter().filter(|term| !term.is_node());
        for term in terms.iter().filter(is_rule).chain(others) {
            match term.standing.get() {
                TermOrigin::Attribute if term.constant().is_some() => continue,
                TermOrigin::Attribute | TermOrigin::Mentioned => {}
                TermOrigin::Stated => term.standing.set(TermOrigin::Mentioned),
            }
            self.redefine(term, Definition::UNKNOWN);
        }
    }
}
