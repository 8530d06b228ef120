//! One address for each string, for modules that compare cells by pointer.
//!
//! Our own modules compare contents, so nothing is interned until another module is loaded.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Datum, Text};

#[derive(Default)]
pub(crate) struct Strings {
    is_needed: Cell<bool>,
    table: RefCell<HashTable<Rc<Text>>>,
    hasher: RandomState,
    /// How many were left by the last sweep.
    survivors: Cell<usize>,
}

impl Strings {
    pub(crate) fn start_interning(&self) {
        self.is_needed.set(true);
    }

    /// The value to show to a module.
    #[inline]
    pub(crate) fn canonical(&self, value: Datum) -> Datum {
        match value {
            Datum::Text(text) if self.is_needed.get() => Datum::Text(self.intern(&text)),
            other => other,
        }
    }

    /// Script and data may share the entry. It then counts as data, which is the safe mistake.
    fn intern(&self, text: &Text) -> Rc<Text> {
        let hash = |text: &Text| self.hasher.hash_one(text.as_str());
        let mut table = self.table.borrow_mut();
        let is_match = |other: &Rc<Text>| other.as_str() == text.as_str();
        let entry = table.entry(hash(text), is_match, |other| hash(other));
        let shared = entry.or_insert_with(|| {
            let copy = Text::from_data(text.as_str());
            copy.set_is_data(false);
            Rc::new(copy)
        });
        if text.holds_data() {
            shared.get().set_is_data(true);
        }
        Rc::clone(shared.get())
    }

    /// Frees the strings that nothing refers to, once there may be enough of them.
    #[inline]
    pub(crate) fn sweep(&self) {
        if self.is_needed.get() && self.table.borrow().len() > 2 * self.survivors.get() + 1024 {
            let mut table = self.table.borrow_mut();
            table.retain(|text| Rc::strong_count(text) > 1);
            self.survivors.set(table.len());
        }
    }
}
