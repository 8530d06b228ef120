//! The series that a monitor has met.

use std::cell::OnceCell;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use nb_engine::Keys;

use crate::counter::{Counter, CounterDetector};
use crate::routes::Plan;

/// The most keys that a series can have, as in the nodes.
pub const MAX_KEYS: usize = 48;
/// The longest name that a series can have, with the dots between its keys.
pub const MAX_NAME_BYTES: usize = 4_096;

/// How many series [`Table::likely`] looks for at once.
pub(crate) const FOUND_TOGETHER: usize = 16;

/// Names a series of one [`Monitor`](crate::Monitor), until it is forgotten.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SeriesId(u32);

impl SeriesId {
    /// A small number to index by. That of a forgotten series is used again.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Series {
    /// Its keys joined by dots, once they have been printed.
    pub(crate) dotted: OnceCell<Box<str>>,
    pub(crate) keys: Keys,
    pub(crate) plan: Plan,
    pub(crate) counter: Option<Box<Counter>>,
    pub(crate) climb: CounterDetector,
}

/// The series, by their ids and by their keys.
#[derive(Default)]
pub(crate) struct Table {
    slots: Vec<Option<Series>>,
    free: Vec<SeriesId>,
    index: HashTable<(u32, SeriesId)>,
    hasher: RandomState,
}

impl Table {
    pub(crate) fn len(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub(crate) fn get(&self, id: SeriesId) -> Option<&Series> {
        self.slots.get(id.index())?.as_ref()
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, id: SeriesId) -> Option<&mut Series> {
        self.slots.get_mut(id.index())?.as_mut()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = SeriesId> {
        let slots = self.slots.iter().zip(0..);
        slots.filter_map(|(slot, index)| slot.as_ref().map(|_| SeriesId(index)))
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Series> {
        self.slots.iter_mut().flatten()
    }

    pub(crate) fn find<'a>(&self, keys: impl Iterator<Item = &'a str> + Clone) -> Option<SeriesId> {
        let hash = self.hash(keys.clone());
        let is_it = |&(other, id): &(u32, SeriesId)| {
            other == hash
                && self
                    .get(id)
                    .is_some_and(|it| it.keys.iter().eq(keys.clone()))
        };
        self.index.find(widen(hash), is_it).map(|&(_, id)| id)
    }

    /// For each of the first lists of keys, the series that is likely to have them, which is then
    /// in the processor's cache.
    ///
    /// Each step of a search waits for memory. Taking one step for all before the next lets the
    /// processor wait for them together.
    pub(crate) fn likely<'a>(
        &self,
        wanted: impl Iterator<Item: Iterator<Item = &'a str>>,
    ) -> [Option<SeriesId>; FOUND_TOGETHER] {
        let mut hashes = [None; FOUND_TOGETHER];
        for (hash, keys) in hashes.iter_mut().zip(wanted) {
            *hash = Some(self.hash(keys));
        }
        let ids = hashes.map(|hash| {
            let entry = self.index.find(widen(hash?), |it| Some(it.0) == hash);
            entry.map(|&(_, id)| id)
        });
        Keys::prefetch(ids.iter().filter_map(|&id| Some(&self.get(id?)?.keys)));
        ids
    }

    pub(crate) fn insert(&mut self, series: Series) -> SeriesId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            SeriesId(self.slots.len() as u32 - 1)
        });
        let hash = self.hash(series.keys.iter());
        self.index
            .insert_unique(widen(hash), (hash, id), |&(hash, _)| widen(hash));
        self.slots[id.index()] = Some(series);
        id
    }

    pub(crate) fn remove(&mut self, id: SeriesId) -> Option<Series> {
        let series = self.slots.get_mut(id.index())?.take()?;
        let hash = widen(self.hash(series.keys.iter()));
        if let Ok(entry) = self.index.find_entry(hash, |&(_, other)| other == id) {
            entry.remove();
        }
        self.free.push(id);
        Some(series)
    }

    /// Half a hash is kept with each entry, so that growing the index visits no series.
    fn hash<'a>(&self, keys: impl Iterator<Item = &'a str>) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        keys.for_each(|key| key.hash(&mut hasher));
        hasher.finish() as u32
    }
}

/// The table takes its tag from a hash's top bits and its position from the bottom ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}
