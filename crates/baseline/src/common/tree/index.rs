//! A hash table of elements, in parts that keep the children of one parent together.
//!
//! Feeds and profiles often name one parent's children in a row, and their part then stays in the
//! processor's cache.

use hashbrown::HashTable;

use super::Id;

/// The index is divided anew whenever it has grown by this factor.
const GROWTH: usize = 8;
/// How many elements a part has on average just after that.
const PART_SIZE: usize = 128;

/// The hash of all of an element's keys, and that of its parent's. The root's are 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Hashes {
    pub(super) parent: u32,
    pub(super) own: u32,
}

impl Hashes {
    /// Those of the child whose last key has this hash.
    #[inline]
    pub(super) fn child(self, key: u32) -> Self {
        let own = (self.own.rotate_left(13).wrapping_mul(0x9E37_79B1)).wrapping_add(key);
        let parent = self.own;
        Self { parent, own }
    }
}

/// A table picks a bucket by the low bits of a hash, and a tag by the high ones.
#[inline]
pub(super) fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

pub(super) struct Index {
    /// Their number is a power of two.
    parts: Vec<HashTable<Id>>,
}

impl Index {
    /// An empty one that suits this many elements.
    pub(super) fn for_size(elements: usize) -> Self {
        let count = (elements / PART_SIZE).next_power_of_two();
        let parts = vec![HashTable::new(); count];
        Self { parts }
    }

    pub(super) fn is_outgrown_by(&self, elements: usize) -> bool {
        elements >= self.parts.len() * PART_SIZE * GROWTH
    }

    #[inline]
    fn part(&self, hashes: Hashes) -> usize {
        hashes.parent as usize & (self.parts.len() - 1)
    }

    #[inline]
    pub(super) fn find(&self, hashes: Hashes, is_it: impl FnMut(&Id) -> bool) -> Option<Id> {
        let part = &self.parts[self.part(hashes)];
        part.find(widen(hashes.own), is_it).copied()
    }

    /// `own_hash` gives [`Hashes::own`] for any element.
    #[inline]
    pub(super) fn insert(&mut self, hashes: Hashes, id: Id, own_hash: impl Fn(Id) -> u32) {
        let at = self.part(hashes);
        let (part, hash_of) = (&mut self.parts[at], |&id: &Id| widen(own_hash(id)));
        if part.len() == part.capacity() && part.len() < 2 * PART_SIZE {
            // Growing reads each element, so a small part does it in fewer steps.
            part.reserve(3 * part.len(), hash_of);
        }
        part.insert_unique(widen(hashes.own), id, hash_of);
    }

    pub(super) fn remove(&mut self, hashes: Hashes, id: Id) {
        let at = self.part(hashes);
        if let Ok(entry) = self.parts[at].find_entry(widen(hashes.own), |&other| other == id) {
            entry.remove();
        }
    }
}
