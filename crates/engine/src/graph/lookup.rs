//! From a name to a term, which is made if it is new.

use std::rc::Rc;

use nb_syntax::{Name, Sigil, Start};
use nb_text::did_you_mean;

use super::{Definition, Term, TermOrigin};
use crate::data::shield::reveal;
use crate::limits;
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

impl Runtime {
    /// The context in which the search for a name begins.
    fn start(&self, context: &Rc<Term>, name: Name) -> Option<Rc<Term>> {
        let context = match name.sigil {
            Some(Sigil::Percent) => self.sources.scope(),
            _ => Rc::clone(context),
        };
        match name.start {
            Start::Nearest => Some(context),
            Start::Above(steps) => context.lineage().nth(steps),
            Start::Top => context.lineage().last(),
        }
    }

    /// The context that has the first part of a name, or else the one that would get it.
    fn home(&self, context: &Rc<Term>, name: Name) -> Option<Rc<Term>> {
        let start = self.start(context, name)?;
        let (Start::Nearest, Some(first)) = (name.start, name.parts().next()) else {
            return Some(start);
        };
        let word = reveal(first.word);
        let found = start
            .lineage()
            .find(|context| context.child(&word).is_some());
        found.or(Some(start))
    }

    /// Finds a term in a context or above it.
    pub(crate) fn find(&self, context: &Rc<Term>, name: Name) -> Option<Rc<Term>> {
        descend(self.home(context, name)?, name)
    }

    /// Finds a term without looking above the context.
    pub(crate) fn find_here(&self, context: &Rc<Term>, name: Name) -> Option<Rc<Term>> {
        descend(self.start(context, name)?, name)
    }

    /// Finds a term that must exist.
    pub(crate) fn require<'a>(&self, context: &Rc<Term>, name: Name<'a>) -> Outcome<'a, Rc<Term>> {
        self.find(context, name).ok_or_else(|| {
            let nearby: Vec<_> = context.lineage().flat_map(|term| term.children()).collect();
            let hint = did_you_mean(name.text, nearby.iter().map(|term| term.word.as_str()));
            Fault::new(
                name.text,
                format!("the term \"{}\" is not defined{hint}", name.text),
            )
        })
    }

    /// Finds a term, or makes it in the context with the value unknown.
    pub(crate) fn mention<'a>(&self, context: &Rc<Term>, name: Name<'a>) -> Outcome<'a, Rc<Term>> {
        self.find(context, name)
            .map_or_else(|| self.mention_here(context, name), Ok)
    }

    /// As [`Self::mention`], without looking above the context.
    pub(crate) fn mention_here<'a>(
        &self,
        context: &Rc<Term>,
        name: Name<'a>,
    ) -> Outcome<'a, Rc<Term>> {
        let fault = |message: String| Fault::new(name.text, message);
        let start = self.start(context, name);
        let mut term = start.ok_or_else(|| fault("there is no context that far up".into()))?;
        let mut parts = name.parts().peekable();
        while let Some(part) = parts.next() {
            if term.depth >= limits::TERM_DEPTH {
                let limit = limits::TERM_DEPTH;
                return Err(fault(format!("a full name can have {limit} parts at most")));
            }
            let (word, is_last) = (reveal(part.word), parts.peek().is_none());
            let blank = if is_last {
                Definition::UNKNOWN
            } else {
                Definition::Path
            };
            term = term
                .child(&word)
                .unwrap_or_else(|| term.add_child(&word, blank));
            if part.is_node {
                self.make_node(&term, part.word)?;
            }
        }
        Ok(term)
    }

    /// Finds a node, or makes a plain one.
    pub(crate) fn mention_node<'a>(
        &self,
        context: &Rc<Term>,
        name: Name<'a>,
    ) -> Outcome<'a, Rc<Term>> {
        let term = self.mention(context, name)?;
        self.make_node(&term, name.text)?;
        Ok(term)
    }

    fn make_node<'a>(&self, term: &Rc<Term>, name: &'a str) -> Outcome<'a> {
        if term.is_node() {
            return Ok(());
        }
        if term.standing.get() != TermOrigin::Mentioned {
            let message = format!("expected a node, but \"{name}\" is defined as something else");
            return Err(Fault::new(name, message));
        }
        self.redefine(term, Definition::plain_node());
        Ok(())
    }
}

fn descend(context: Rc<Term>, name: Name) -> Option<Rc<Term>> {
    name.parts()
        .try_fold(context, |term, part| term.child(&reveal(part.word)))
}
