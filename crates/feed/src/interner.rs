//! Numbers byte strings in the order in which they first appear.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

#[derive(Default)]
pub(crate) struct Interner {
    strings: Strings,
    index: HashTable<u32>,
    hasher: RandomState,
    /// The number after the one last given. A file mostly lists its series in the same order at
    /// every time, so trying this first spares a hash and, with many series, two cache misses.
    guess: u32,
}

/// All the strings, end to end.
#[derive(Default)]
struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Strings {
    #[inline]
    fn get(&self, number: u32) -> Option<&[u8]> {
        let number = number as usize;
        let end = *self.ends.get(number)?;
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.bytes[start..end])
    }
}

impl Interner {
    /// The string's number, and whether it is new.
    #[inline]
    pub(crate) fn intern(&mut self, string: &[u8]) -> (u32, bool) {
        let (number, is_new) = match self.strings.get(self.guess) == Some(string) {
            true => (self.guess, false),
            false => self.look_up(string),
        };
        self.guess = number + 1;
        (number, is_new)
    }

    #[inline]
    pub(crate) fn get(&self, string: &[u8]) -> Option<u32> {
        let hash = self.hasher.hash_one(Some(string));
        let is_it = |&it: &u32| self.strings.get(it) == Some(string);
        self.index.find(hash, is_it).copied()
    }

    fn look_up(&mut self, string: &[u8]) -> (u32, bool) {
        if let Some(number) = self.get(string) {
            return (number, false);
        }
        let hash = self.hasher.hash_one(Some(string));
        let number = self.index.len() as u32;
        self.strings.bytes.extend_from_slice(string);
        self.strings.ends.push(self.strings.bytes.len());
        let rehash = |&it: &u32| self.hasher.hash_one(self.strings.get(it));
        self.index.insert_unique(hash, number, rehash);
        (number, true)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn agrees_with_searching_a_list(strings in prop::collection::vec("[ab]{0,3}", 0..40)) {
            let (mut interner, mut list) = (Interner::default(), Vec::new());
            for string in &strings {
                let known = list.iter().position(|it| it == &string);
                let expected = (known.unwrap_or(list.len()) as u32, known.is_none());
                prop_assert_eq!(interner.intern(string.as_bytes()), expected);
                list.extend(known.is_none().then_some(string));
            }
        }
    }
}
