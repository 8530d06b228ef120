//! Runs `node. assert ("key")=1;` and its like without compiling or allocating anything.

use std::rc::Rc;

use nb_syntax::{Literal, PlainAssertion, plain_assertion};

use super::Echo;
use crate::data::{Datum, Text};
use crate::graph::{Formula, List, Term};
use crate::log::Weight;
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
        if let Some(mark) = echo.unless_hushed(context).mark() {
            self.log.put(Weight::Routine, [mark, line, "\n"]);
        }
        self.strings.sweep();
        self.placing_errors(Some(line), || {
            if plain.keys.is_empty() {
                return self.assert_value(&term, plain.value.into());
            }
            let keys = refill(self.nodes.spare_keys.take(), &plain.keys);
            self.assert_to_node(&term, "", Some(&keys), plain.value.into(), Verb::Assert);
            self.nodes.spare_keys.set(Some(keys));
        });
        match plain.context {
            "" => self.conclude(context),
            _ => self.conclude(&term),
        }
        true
    }

    #[inline]
    fn plain_target(&self, plain: &PlainAssertion) -> Option<Rc<Term>> {
        match (plain.context, plain.term) {
            (word, "") | ("", word) => self.root.child(word),
            _ => None,
        }
    }
}

/// A list of constants that reuses whatever no module has kept of the last one.
#[inline]
fn refill(spare: Option<Rc<List>>, keys: &[Literal]) -> Rc<List> {
    let constant = |key: &Literal| Formula::Constant((*key).into());
    if let Some(mut spare) = spare
        && let Some(List(items)) = Rc::get_mut(&mut spare)
        && items.len() == keys.len() + 1
    {
        for (item, key) in items.iter_mut().zip(keys) {
            if let (Some(Formula::Constant(Datum::Text(old))), Literal::Text(new)) =
                (&mut *item, key)
                && let Some(old) = Rc::get_mut(old)
            {
                old.rewrite(new);
            } else {
                *item = Some(constant(key));
            }
        }
        return spare;
    }
    Rc::new(keys.iter().map(constant).collect())
}
