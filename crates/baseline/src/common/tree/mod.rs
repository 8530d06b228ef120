//! Measures in a tree of keys.
//!
//! Elements lie in one vector, at 16 bytes each beside their payload. One that has children owns a
//! hash table of their positions. An element without a payload exists only for its children's sake.

mod change;
mod saved;
mod shortcuts;
mod symbols;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::collections::BTreeMap;

use hashbrown::HashTable;
use nb_abi::Result;
use nb_profile::{Key, Keys, MAX_KEY_PARTS};

pub(crate) use self::saved::Version1;
pub(crate) use self::shortcuts::Shortcuts;
use self::symbols::{Symbol, Symbols};
use super::Options;

/// The most measures in a node, unless `max_measures` says otherwise.
const DEFAULT_LIMIT: u32 = 10_000_000;

/// The most that `max_measures` may say. With the most keys each, positions still fit in 32 bits.
const HIGHEST_LIMIT: u32 = 80_000_000;

/// An element's position. It can be reused once the element is removed: see [`Tree::removals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

impl Id {
    /// A small number, for a table beside the tree.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The parent of the top elements, which is not in the vector.
const ROOT: Id = Id(u32::MAX);

/// The parent of a free position.
const FREE: Id = Id(u32::MAX - 1);

/// The `branch` of an element without children.
const LEAF: u32 = u32::MAX;

struct Element<T> {
    parent: Id,
    symbol: Symbol,
    /// The position of its children's table.
    branch: u32,
    /// Bits that the store keeps for each measure. They start as 0.
    marks: u8,
    measure: Option<T>,
}

/// Measures of type `T`, each named by a list of keys.
pub(crate) struct Tree<T> {
    elements: Vec<Element<T>>,
    free_elements: Vec<u32>,
    /// The first is the root's.
    branches: Vec<HashTable<Id>>,
    free_branches: Vec<u32>,
    symbols: Symbols,
    /// Each element in the order of its key, kept only for [`Self::floor`].
    ranges: Option<BTreeMap<(Id, Key<'static>), Id>>,
    /// The element found last.
    recent: Cell<u32>,
    len: usize,
    limit: u32,
    removals: u64,
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self {
            elements: Vec::new(),
            free_elements: Vec::new(),
            branches: vec![HashTable::new()],
            free_branches: Vec::new(),
            symbols: Symbols::default(),
            ranges: None,
            recent: Cell::new(0),
            len: 0,
            limit: DEFAULT_LIMIT,
            removals: 0,
        }
    }
}

/// Puts an item in a free position, or at the end.
fn place<T>(items: &mut Vec<T>, free: &mut Vec<u32>, item: T) -> u32 {
    if let Some(index) = free.pop() {
        items[index as usize] = item;
        return index;
    }
    items.push(item);
    items.len() as u32 - 1
}

impl<T> Tree<T> {
    /// A tree that takes whatever was saved.
    pub(crate) fn unlimited() -> Self {
        Self {
            limit: HIGHEST_LIMIT,
            ..Self::default()
        }
    }

    /// Applies the option `max_measures`. A tree that was loaded needs this too.
    pub(crate) fn limited(mut self, options: &Options) -> Result<Self> {
        let limit = options.count("max_measures", 1..=HIGHEST_LIMIT)?;
        self.limit = limit.unwrap_or(DEFAULT_LIMIT);
        Ok(self)
    }

    /// Starts to keep the order that [`Self::floor`] needs.
    pub(crate) fn keep_ranges(&mut self) {
        let elements = (0..).zip(&self.elements);
        let ranges = elements
            .filter(|(_, element)| element.parent != FREE)
            .map(|(at, element)| ((element.parent, self.key(Id(at)).clone()), Id(at)));
        self.ranges = Some(ranges.collect());
    }

    /// The number of measures.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Changes whenever elements are removed. While it does not, every [`Id`] keeps its meaning.
    pub(crate) fn removals(&self) -> u64 {
        self.removals
    }

    #[inline]
    fn element(&self, id: Id) -> &Element<T> {
        &self.elements[id.0 as usize]
    }

    #[inline]
    fn key(&self, id: Id) -> &Key<'static> {
        self.symbols.key(self.element(id).symbol)
    }

    #[inline]
    fn branch(&self, id: Id) -> usize {
        match id {
            ROOT => 0,
            _ => self.element(id).branch as usize,
        }
    }

    #[inline]
    fn child(&self, parent: Id, key: &Key) -> Option<Id> {
        let children = self.branches.get(self.branch(parent))?;
        let found = children.find(self.symbols.hash(key), |&child| self.key(child) == key);
        found.copied()
    }

    #[inline]
    fn child_with(&self, parent: Id, symbol: Symbol) -> Option<Id> {
        let children = self.branches.get(self.branch(parent))?;
        let is_it = |&child: &Id| self.element(child).symbol == symbol;
        children
            .find(self.symbols.stored_hash(symbol), is_it)
            .copied()
    }

    #[inline]
    fn is_named(&self, mut id: Id, keys: &[Key]) -> bool {
        for key in keys.iter().rev() {
            match self.elements.get(id.0 as usize) {
                Some(element) if element.parent != FREE && self.key(id) == key => {
                    id = element.parent;
                }
                _ => return false,
            }
        }
        id == ROOT
    }

    /// Feeds and files name one measure again and again, or all in the order of their creation.
    #[inline]
    fn guesses(&self) -> [Id; 2] {
        let recent = self.recent.get();
        // The new elements that lead to a measure lie just before it.
        let after = self
            .elements
            .iter()
            .skip(recent as usize + 1)
            .take(MAX_KEY_PARTS);
        let leading = after.take_while(|element| element.measure.is_none());
        [Id(recent), Id(recent + 1 + leading.count() as u32)]
    }

    /// The element with exactly these keys. It need not hold a measure.
    #[inline]
    pub(crate) fn find(&self, keys: &[Key]) -> Option<Id> {
        let guess = self
            .guesses()
            .into_iter()
            .find(|&id| self.is_named(id, keys));
        let id = guess.or_else(|| self.descend(keys))?;
        self.recent.set(id.0);
        Some(id)
    }

    fn descend(&self, keys: &[Key]) -> Option<Id> {
        let found = keys.iter().try_fold(ROOT, |id, key| self.child(id, key));
        found.filter(|&id| id != ROOT)
    }

    /// Follows the greatest key that is not above each given one, for as long as there is one.
    /// Returns the element reached, and how many of the keys led to it.
    pub(crate) fn floor(&self, keys: &[Key]) -> Option<(Id, usize)> {
        let ranges: &BTreeMap<(Id, Key), Id> = self.ranges.as_ref()?;
        let mut reached = None;
        for (depth, key) in (1..).zip(keys) {
            let parent = reached.map_or(ROOT, |(id, _)| id);
            match ranges.range(..=(parent, key.borrowed())).next_back() {
                Some((&(owner, _), &id)) if owner == parent => reached = Some((id, depth)),
                _ => break,
            }
        }
        reached
    }

    /// An element's measure, if it holds one.
    #[inline]
    pub(crate) fn get(&self, id: Id) -> Option<&T> {
        self.elements.get(id.0 as usize)?.measure.as_ref()
    }

    /// An element's measure, if it holds one.
    #[inline]
    pub(crate) fn get_mut(&mut self, id: Id) -> Option<&mut T> {
        self.elements.get_mut(id.0 as usize)?.measure.as_mut()
    }

    /// Sets some of a measure's marks, and says whether that changed them.
    #[inline]
    pub(crate) fn mark(&mut self, id: Id, bits: u8) -> bool {
        let marks = &mut self.elements[id.index()].marks;
        std::mem::replace(marks, *marks | bits) != *marks
    }

    pub(crate) fn unmark(&mut self, id: Id, bits: u8) {
        self.elements[id.index()].marks &= !bits;
    }

    pub(crate) fn set_all_marks(&mut self, bits: u8) {
        for element in &mut self.elements {
            element.marks = if element.measure.is_some() { bits } else { 0 };
        }
    }

    /// The first measure whose [`Id::index`] is at least `index`.
    pub(crate) fn first_from(&self, index: usize) -> Option<Id> {
        let mut rest = self.elements.get(index..)?.iter();
        Some(Id(
            (index + rest.position(|it| it.measure.is_some())?) as u32
        ))
    }

    /// The keys that name an element.
    pub(crate) fn keys(&self, mut id: Id) -> Keys<'_> {
        let mut keys = Keys::new();
        while id < FREE {
            keys.push(self.key(id).borrowed());
            id = self.element(id).parent;
        }
        keys.reverse();
        keys
    }

    /// The measures, mostly in the order of their creation.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Id, &T)> {
        let elements = (0..).zip(&self.elements);
        elements.filter_map(|(at, element)| Some((Id(at), element.measure.as_ref()?)))
    }

    /// The measures, in the order of [`Self::iter`].
    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (Id, &mut T)> {
        let elements = (0..).zip(&mut self.elements);
        elements.filter_map(|(at, element)| Some((Id(at), element.measure.as_mut()?)))
    }

    /// The measures in the order of their keys, each before those below it.
    pub(crate) fn sorted(&self) -> impl Iterator<Item = (Id, &T)> {
        self.sorted_below(&[])
    }

    /// As [`Self::sorted`], for the measures whose keys start with `keys`.
    pub(crate) fn sorted_below(&self, keys: &[Key]) -> impl Iterator<Item = (Id, &T)> + use<'_, T> {
        let mut waiting = Vec::from_iter(self.find_or_root(keys));
        let elements = std::iter::from_fn(move || {
            let id = waiting.pop()?;
            let first = waiting.len();
            waiting.extend(self.branches.get(self.branch(id)).into_iter().flatten());
            waiting[first..].sort_unstable_by(|&a, &b| self.key(b).cmp(self.key(a)));
            Some(id)
        });
        elements.filter_map(|id| Some((id, self.get(id)?)))
    }
}
