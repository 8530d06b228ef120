//! Adding measures and removing them.

use hashbrown::HashTable;
use nb_abi::Result;
use nb_profile::{Key, check_keys};

use super::symbols::Symbol;
use super::{Element, FREE, Id, LEAF, ROOT, Tree, place};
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
        let mut id = ROOT;
        for key in keys {
            id = self.child(id, key).unwrap_or_else(|| {
                let symbol = self.symbols.acquire(key);
                self.attach(id, symbol)
            });
        }
        self.len += 1;
        self.recent.set(id.0);
        Ok(id)
    }

    /// Adds a measure whose last key is in use elsewhere, if it is new and within the limits.
    pub(super) fn add_child(&mut self, parent: Id, symbol: Symbol, measure: T) -> Option<Id> {
        let is_allowed = self.len < self.limit as usize && {
            let mut keys = self.keys(parent);
            keys.push(self.symbols.key(symbol).borrowed());
            check_keys(&keys).is_ok()
        };
        if !is_allowed || self.child_with(parent, symbol).is_some() {
            return None;
        }
        self.symbols.retain(symbol);
        let id = self.attach(parent, symbol);
        self.elements[id.index()].measure = Some(measure);
        self.len += 1;
        self.recent.set(id.0);
        Some(id)
    }

    fn attach(&mut self, parent: Id, symbol: Symbol) -> Id {
        if self.branch(parent) == LEAF as usize {
            let table = HashTable::new();
            self.elements[parent.0 as usize].branch =
                place(&mut self.branches, &mut self.free_branches, table);
        }
        let element = Element {
            parent,
            symbol,
            branch: LEAF,
            marks: 0,
            measure: None,
        };
        let id = Id(place(&mut self.elements, &mut self.free_elements, element));
        let branch = self.branch(parent);
        let hash = |id: &Id| {
            self.symbols
                .stored_hash(self.elements[id.0 as usize].symbol)
        };
        self.branches[branch].insert_unique(hash(&id), id, hash);
        if let Some(ranges) = &mut self.ranges {
            ranges.insert((parent, self.symbols.key(symbol).clone()), id);
        }
        id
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
        let branch = self.branch(id);
        let Some(children) = self.branches.get_mut(branch).map(std::mem::take) else {
            return;
        };
        for child in children {
            self.free_element(child);
        }
        if id != ROOT {
            self.elements[id.0 as usize].branch = LEAF;
            self.free_branches.push(branch as u32);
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
        if let Some(ranges) = &mut self.ranges {
            ranges.remove(&(element.parent, self.symbols.key(element.symbol).clone()));
        }
        element.parent = FREE;
        self.symbols.release(element.symbol);
        self.free_elements.push(id.0);
    }

    /// Removes an element, and each above it, that has neither a measure nor children.
    fn trim(&mut self, mut id: Id) {
        while id != ROOT && self.get(id).is_none() && self.is_childless(id) {
            let Element { parent, symbol, .. } = *self.element(id);
            let (hash, branch) = (self.symbols.stored_hash(symbol), self.branch(parent));
            if let Ok(entry) = self.branches[branch].find_entry(hash, |&child| child == id) {
                entry.remove();
            }
            self.free_element(id);
            id = parent;
        }
    }

    fn is_childless(&self, id: Id) -> bool {
        let children = self.branches.get(self.branch(id));
        children.is_none_or(HashTable::is_empty)
    }
}
