//! A tree in format version 1: for each measure, how many keys it shares with the one before, its
//! other keys, and its payload.

use std::fmt;
use std::marker::PhantomData;

use nb_profile::{Key, Keys};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::Tree;

/// Measures that were saved as `Old`.
pub(crate) struct Version1<Old, T>(pub(crate) Tree<T>, PhantomData<Old>);

impl<'de, Old: Deserialize<'de> + Into<T>, T> Deserialize<'de> for Version1<Old, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self(Tree::unlimited(), PhantomData))
    }
}

impl<'de, Old: Deserialize<'de> + Into<T>, T> Visitor<'de> for Version1<Old, T> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a list of measures")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        let mut keys = Keys::new();
        while let Some((shared, own, measure)) = list.next_element::<(usize, Vec<Key>, Old)>()? {
            keys.truncate(shared);
            keys.extend(own);
            let entry = self.0.entry(&keys, || measure.into());
            entry.map_err(de::Error::custom)?;
        }
        Ok(self)
    }
}
