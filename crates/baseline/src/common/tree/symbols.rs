//! Each distinct key, stored once however many measures use it.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use nb_profile::Key;

use super::index::widen;

/// Stands for a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Symbol(u32);

impl Symbol {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

struct Slot {
    key: Key<'static>,
    hash: u32,
    uses: u32,
}

/// Keys, each kept for as long as it is in use.
#[derive(Default)]
pub(super) struct Symbols {
    slots: Vec<Slot>,
    free: Vec<u32>,
    table: HashTable<u32>,
    hasher: RandomState,
}

impl Symbols {
    #[inline]
    pub(super) fn hash(&self, key: &Key) -> u32 {
        match key {
            Key::Text(text) => self.hash_text(text.as_bytes()),
            _ => self.hasher.hash_one(key) as u32,
        }
    }

    #[inline]
    pub(super) fn hash_text(&self, text: &[u8]) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(text);
        hasher.finish() as u32
    }

    #[inline]
    pub(super) fn key(&self, symbol: Symbol) -> &Key<'static> {
        &self.slots[symbol.index()].key
    }

    /// Counts one more use of a key, which has this [hash](Self::hash).
    pub(super) fn acquire(&mut self, key: &Key, hash: u32) -> Symbol {
        let (hash, slots) = (widen(hash), &mut self.slots);
        if let Some(&index) = self.table.find(hash, |&at| slots[at as usize].key == *key) {
            slots[index as usize].uses += 1;
            return Symbol(index);
        }
        let slot = Slot {
            key: key.clone().into_owned(),
            hash: hash as u32,
            uses: 1,
        };
        let index = super::place(slots, &mut self.free, slot);
        self.table
            .insert_unique(hash, index, |&at| widen(slots[at as usize].hash));
        Symbol(index)
    }

    /// Counts one use less, and frees the key after the last.
    pub(super) fn release(&mut self, Symbol(index): Symbol) {
        let slot = &mut self.slots[index as usize];
        slot.uses -= 1;
        if slot.uses == 0 {
            slot.key = Key::Unknown;
            if let Ok(entry) = self.table.find_entry(widen(slot.hash), |&at| at == index) {
                entry.remove();
            }
            self.free.push(index);
        }
    }
}
