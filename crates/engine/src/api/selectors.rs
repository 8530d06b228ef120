//! Selectors that come from outside the rules.

use std::rc::Rc;

use nb_syntax::Paging;

use crate::{Engine, Selector};

impl Engine {
    /// Reads a pattern as `route` and `ignore` do, or says what is wrong with it.
    pub fn selector(&self, pattern: &str) -> Result<Rc<Selector>, String> {
        let (runtime, command) = (&self.runtime, Paging::Ignore(pattern));
        (runtime.run_paging(&runtime.root, pattern, &command)).map_err(|it| it.to_string())?;
        let selection = runtime.paging.selections.borrow_mut().pop();
        selection.map(|it| it.selector).ok_or_else(String::new)
    }
}
