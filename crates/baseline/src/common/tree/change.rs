//! Adding measures and removing them.

use nb_abi::Result;
use nb_profile::{Key, check_keys};

use super::lookup::{extend_hash, widen};
use super::symbols::Symbol;
use super::{Element, FREE, Id, ROOT, Tree, place};
use crate::common::shown_name;

impl<T> Tree<T> {
    /// The measure with these keys, made by `new` if there is none and the limits allow it.
    #[inline]
    pub(crate) fn entry(&mut self, keys: &[Key], new: impl FnOnce() -> T) -> Result<(Id, &mut T)> {
        let id = match self.find(keys) {
            Some(id) if self.get(id).is_some() => id,
            _ => self.admit(keys)?,
        };
        let measure = &mut self.elements[id.0 as usize].measure;
        Ok((id, measure.get_or_insert_with(new)))
    }

    /// Makes the elements of a new measure.
    #[inline(never)]
    fn admit(&mut self, keys: &[Key]) -> Result<Id> {
        check_keys(keys)?;
        if self.len >= self.limit as usize {
            let (name, limit) = (shown_name(keys), self.limit);
            return Err(format!(
                "{name} is refused: the node is at its limit of {limit} measures, which the option max_measures sets"
            )
            .into());
        }
        let (mut id, mut hash) = (ROOT, 0);
        for key in keys {
            let key_hash = self.symbols.hash(key);
            hash = extend_hash(hash, key_hash);
            let is_it = |&child: &Id| self.element(child).parent == id && self.key(child) == key;
            let known = self.index.find(widen(hash), is_it).copied();
            id = known.unwrap_or_else(|| {
                let symbol = self.symbols.acquire(key, key_hash);
                self.attach(id, symbol, hash)
            });
        }
        self.len += 1;
        Ok(id)
    }

    fn attach(&mut self, parent: Id, symbol: Symbol, hash: u32) -> Id {
        if self.index.len() == self.index.capacity() {
            self.grow_index();
        }
        let element = Element {
            parent,
            symbol,
            hash,
            marks: 0,
            measure: None,
        };
        let id = Id(place(&mut self.elements, &mut self.free_elements, element));
        let hash_of = |id: &Id| widen(self.elements[id.index()].hash);
        self.index.insert_unique(widen(hash), id, hash_of);
        if let Some(edges) = self.edges.get_mut() {
            edges.insert((parent, id));
        }
        if let Some(ranges) = &mut self.ranges {
            ranges.insert((parent, self.symbols.key(symbol).clone()), id);
        }
        id
    }

    /// The table would grow by itself, but it would read the elements in no order, which is slow.
    #[cold]
    fn grow_index(&mut self) {
        let capacity = 2 * self.index.len().max(1);
        let mut index = hashbrown::HashTable::with_capacity(capacity);
        std::mem::take(&mut self.index);
        let hash_of = |id: &Id| widen(self.element(*id).hash);
        for (_, id) in self.all_edges() {
            index.insert_unique(hash_of(&id), id, hash_of);
        }
        self.index = index;
    }

    /// Removes an element with all below it, as `assert ?NAME(keys)` does. No keys mean everything.
    pub(crate) fn remove(&mut self, keys: &[Key]) {
        if let Some(id) = self.find_or_root(keys) {
            self.free_children(id);
            if id != ROOT {
                self.free_measure(id);
            }
            self.trim(id);
        }
    }

    /// Removes all below an element, and keeps its own measure. No keys mean everything.
    pub(crate) fn prune(&mut self, keys: &[Key]) -> Result {
        let missing = || format!("cannot prune {}: it is not in the node", shown_name(keys));
        let id = self.find_or_root(keys).ok_or_else(missing)?;
        self.free_children(id);
        Ok(())
    }

    pub(super) fn find_or_root(&self, keys: &[Key]) -> Option<Id> {
        match keys {
            [] => Some(ROOT),
            _ => self.find(keys),
        }
    }

    /// The depth of this recursion is the number of keys, which is limited.
    fn free_children(&mut self, id: Id) {
        self.removals += 1;
        for child in Vec::from_iter(self.children(id)) {
            self.free_element(child);
        }
    }

    fn free_measure(&mut self, id: Id) {
        let element = &mut self.elements[id.index()];
        element.marks = 0;
        if element.measure.take().is_some() {
            self.len -= 1;
        }
    }

    fn free_element(&mut self, id: Id) {
        self.free_children(id);
        self.free_measure(id);
        let element = &mut self.elements[id.0 as usize];
        if let Ok(entry) = (self.index).find_entry(widen(element.hash), |&other| other == id) {
            entry.remove();
        }
        if let Some(edges) = self.edges.get_mut() {
            edges.remove(&(element.parent, id));
        }
        if let Some(ranges) = &mut self.ranges {
            ranges.remove(&(element.parent, self.symbols.key(element.symbol).clone()));
        }
        element.parent = FREE;
        self.symbols.release(element.symbol);
        self.free_elements.push(id.0);
    }

    /// Removes an element, and each above it, that has neither a measure nor children.
    fn trim(&mut self, mut id: Id) {
        while id != ROOT && self.get(id).is_none() && self.children(id).next().is_none() {
            let parent = self.element(id).parent;
            self.free_element(id);
            id = parent;
        }
    }
}
