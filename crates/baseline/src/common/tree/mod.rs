//! Measures in a tree of keys.
//!
//! Elements lie in one vector, at 16 bytes each beside their payload. One index finds any of
//! them from all of its keys at once. An element without a payload exists only for its children's sake.

mod change;
mod index;
mod lookup;
mod saved;
mod symbols;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use nb_abi::Result;
use nb_profile::{Key, Keys};

use self::index::{Hashes, Index};
pub(crate) use self::saved::Version1;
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

struct Element<T> {
    parent: Id,
    symbol: Symbol,
    /// The hash of all of its keys, from the top down.
    hash: u32,
    /// Bits that the store keeps for each measure. They start as 0.
    marks: u8,
    measure: Option<T>,
}

/// Measures of type `T`, each named by a list of keys.
pub(crate) struct Tree<T> {
    elements: Vec<Element<T>>,
    free_elements: Vec<u32>,
    index: Index,
    /// Each parent with each of its children. It is built when a removal or a listing first needs it.
    edges: OnceCell<BTreeSet<(Id, Id)>>,
    symbols: Symbols,
    /// Each element in the order of its key, kept only for [`Self::floor`].
    ranges: Option<BTreeMap<(Id, Key<'static>), Id>>,
    len: usize,
    limit: u32,
    removals: u64,
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self {
            elements: Vec::new(),
            free_elements: Vec::new(),
            index: Index::for_size(0),
            edges: OnceCell::new(),
            symbols: Symbols::default(),
            ranges: None,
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
        let edges = self.all_edges();
        let ranges = edges.map(|(parent, id)| ((parent, self.key(id).clone()), id));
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

    fn hashes(&self, id: Id) -> Hashes {
        let Element { parent, hash, .. } = *self.element(id);
        let parent = self.elements.get(parent.index()).map_or(0, |it| it.hash);
        Hashes { parent, own: hash }
    }

    fn all_edges(&self) -> impl Iterator<Item = (Id, Id)> {
        let edges = (self.elements.iter().zip(0..)).map(|(element, at)| (element.parent, Id(at)));
        edges.filter(|&(parent, _)| parent != FREE)
    }

    fn children(&self, parent: Id) -> impl Iterator<Item = Id> {
        let edges = self.edges.get_or_init(|| self.all_edges().collect());
        let own = edges.range((parent, Id(0))..(parent, FREE));
        own.map(|&(_, child)| child)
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
            waiting.extend(self.children(id));
            waiting[first..].sort_unstable_by(|&a, &b| self.key(b).cmp(self.key(a)));
            Some(id)
        });
        elements.filter_map(|id| Some((id, self.get(id)?)))
    }
}
