//! Each distinct key, stored once however many measures use it.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use nb_profile::Key;

/// Stands for a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Symbol(u32);

impl Symbol {
    #[inline]
    pub(super) fn index(self) -> usize {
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

/// A table picks a bucket by the low bits of a hash, and a tag by the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Symbols {
    #[inline]
    pub(super) fn hash(&self, key: &Key) -> u64 {
        widen(self.hasher.hash_one(key) as u32)
    }

    #[inline]
    pub(super) fn key(&self, symbol: Symbol) -> &Key<'static> {
        &self.slots[symbol.index()].key
    }

    #[inline]
    pub(super) fn stored_hash(&self, symbol: Symbol) -> u64 {
        widen(self.slots[symbol.index()].hash)
    }

    /// Counts one more use of a key.
    pub(super) fn acquire(&mut self, key: &Key) -> Symbol {
        let (hash, slots) = (self.hash(key), &mut self.slots);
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

    /// Counts one more use of a key that is in use.
    pub(super) fn retain(&mut self, symbol: Symbol) {
        self.slots[symbol.index()].uses += 1;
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
