//! The elements of a tree.

use std::collections::BTreeMap;

use nb_abi::Cell;

/// An element, with those below it in the order of their keys.
#[derive(Default)]
pub(super) struct Branch {
    pub(super) value: Option<Cell>,
    children: BTreeMap<Cell, Branch>,
}

impl Branch {
    pub(super) fn get(&self, keys: &[Cell]) -> Option<&Self> {
        keys.iter()
            .try_fold(self, |branch, key| branch.children.get(key))
    }

    /// Follows, at each level, the greatest key that is not above the given one.
    pub(super) fn floor(&self, keys: &[Cell]) -> Option<&Self> {
        keys.iter().try_fold(self, |branch, key| {
            Some(branch.children.range(..=key).next_back()?.1)
        })
    }

    pub(super) fn set(&mut self, keys: &[Cell], value: &Cell) {
        let element = keys.iter().fold(self, |branch, key| {
            branch.children.entry(key.clone()).or_default()
        });
        element.value = Some(value.clone());
    }

    /// Removes an element's value, and any element that is then left with no value and no children.
    pub(super) fn unset(&mut self, keys: &[Cell]) {
        let Some((key, rest)) = keys.split_first() else {
            self.value = None;
            return;
        };
        if let Some(child) = self.children.get_mut(key) {
            child.unset(rest);
            if child.value.is_none() && child.children.is_empty() {
                self.children.remove(key);
            }
        }
    }

    /// Removes everything below an element.
    pub(super) fn prune(&mut self, keys: &[Cell]) {
        if let Some(element) = keys
            .iter()
            .try_fold(self, |branch, key| branch.children.get_mut(key))
        {
            element.children.clear();
        }
    }

    /// Visits the elements below this one, parents first. `keys` leads to this one.
    pub(super) fn walk<'a>(
        &'a self,
        keys: &mut Vec<&'a Cell>,
        visit: &mut impl FnMut(&[&Cell], &Self),
    ) {
        for (key, child) in &self.children {
            keys.push(key);
            visit(keys, child);
            child.walk(keys, visit);
            keys.pop();
        }
    }
}
