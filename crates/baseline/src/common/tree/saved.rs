//! A tree in saved state: for each measure, how many keys it shares with the one before, its other
//! keys, and its payload.

use std::fmt;
use std::marker::PhantomData;

use nb_profile::{Key, Keys};
use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{HIGHEST_LIMIT, Tree};

impl<T: Serialize> Serialize for Tree<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(Some(self.len))?;
        let (mut last_parent, mut depth) = (None, 0);
        for (id, measure) in self.iter() {
            let parent = Some(self.element(id).parent);
            if parent == last_parent {
                list.serialize_element(&(depth, std::slice::from_ref(self.key(id)), measure))?;
            } else {
                let keys = self.keys(id);
                list.serialize_element(&(0_usize, keys.as_slice(), measure))?;
                (last_parent, depth) = (parent, keys.len() - 1);
            }
        }
        list.end()
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Tree<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Measures(PhantomData))
    }
}

struct Measures<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Measures<T> {
    type Value = Tree<T>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a list of measures")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Tree<T>, A::Error> {
        let mut tree = Tree {
            limit: HIGHEST_LIMIT,
            ..Tree::default()
        };
        let mut keys = Keys::new();
        while let Some((shared, own, measure)) = list.next_element::<(usize, Vec<Key>, T)>()? {
            keys.truncate(shared);
            keys.extend(own);
            tree.entry(&keys, || measure).map_err(de::Error::custom)?;
        }
        Ok(tree)
    }
}
