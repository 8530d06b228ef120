//! Adding measures and removing them.

use nb_abi::Result;
use nb_profile::{Key, check_keys};

use super::index::{Hashes, Index};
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
        let (mut id, mut hash) = (ROOT, Hashes::default());
        for key in keys {
            let key_hash = self.symbols.hash(key);
            hash = hash.child(key_hash);
            let is_it = |&child: &Id| self.element(child).parent == id && self.key(child) == key;
            let known = self.index.find(hash, is_it);
            id = known.unwrap_or_else(|| {
                let symbol = self.symbols.acquire(key, key_hash);
                self.attach(id, symbol, hash)
            });
        }
        self.len += 1;
        Ok(id)
    }

    fn attach(&mut self, parent: Id, symbol: Symbol, hash: Hashes) -> Id {
        if self.index.is_outgrown_by(self.elements.len()) {
            self.divide_index();
        }
        let element = Element {
            parent,
            symbol,
            hash: hash.own,
            marks: 0,
            measure: None,
        };
        let id = Id(place(&mut self.elements, &mut self.free_elements, element));
        (self.index).insert(hash, id, |id| self.elements[id.index()].hash);
        if let Some(edges) = self.edges.get_mut() {
            edges.insert((parent, id));
        }
        if let Some(ranges) = &mut self.ranges {
            ranges.insert((parent, self.symbols.key(symbol).clone()), id);
        }
        id
    }

    #[cold]
    fn divide_index(&mut self) {
        let mut index = Index::for_size(self.elements.len());
        for (_, id) in self.all_edges() {
            index.insert(self.hashes(id), id, |id| self.element(id).hash);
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
        self.index.remove(self.hashes(id), id);
        let element = &mut self.elements[id.0 as usize];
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
