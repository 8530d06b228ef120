//! Runs `node. assert ("key")=1;` and its like without compiling or allocating anything.

use std::rc::Rc;

use nb_syntax::{PlainAssertion, plain_assertion};

use super::Echo;
use crate::data::{Origin, Text};
use crate::graph::Term;
use crate::log::Importance;
use crate::rules::Verb;
use crate::runtime::Runtime;

impl Runtime {
    /// Does nothing and returns false unless the line is plain and its terms exist at the top.
    #[inline]
    pub(super) fn execute_plain(&self, context: &Rc<Term>, line: &str, echo: Echo) -> bool {
        let (Some(plain), true) = (&plain_assertion(line), Rc::ptr_eq(context, &self.root)) else {
            return false;
        };
        let Some(term) = self.plain_target(plain) else {
            return false;
        };
        if term.is_node() == plain.keys.is_empty()
            || !Text::is_verbatim(line)
            || self.agent.owes_account_change()
        {
            return false;
        }
        self.echo_plain(line, echo);
        self.strings.sweep();
        self.placing_errors(Some(line), || {
            if plain.keys.is_empty() {
                return self.assert_value(&term, plain.value.into());
            }
            let keys = plain.keys.iter().copied();
            self.nodes.with_list(keys, Origin::Script, |keys| {
                self.assert_to_node(&term, "", Some(keys), plain.value.into(), Verb::Assert);
            });
        });
        match plain.context {
            "" => self.conclude(context),
            _ => self.conclude(&term),
        }
        true
    }

    /// Logs a line that runs in the top context, and has no data in it.
    #[inline]
    pub(crate) fn echo_plain(&self, line: &str, echo: Echo) {
        if let Some(mark) = echo.unless_hushed(&self.root).mark() {
            self.log.put(Importance::Routine, [mark, line, "\n"]);
        }
    }

    #[inline]
    fn plain_target(&self, plain: &PlainAssertion) -> Option<Rc<Term>> {
        match (plain.context, plain.term) {
            (word, "") | ("", word) => self.root.child(word),
            _ => None,
        }
    }
}
