//! The saved form of a [`History`]: `samples`, `forgotten`, and `groups` if there are any.
//!
//! Version 1 of the state had no groups, and postcard marks no fields. So the top bit of
//! `forgotten` says whether they follow.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::History;
use super::group::Group;
use crate::Sample;

const HAS_GROUPS: u64 = 1 << 63;

impl Serialize for History {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_groups = self.has_groups();
        let mark = if has_groups { HAS_GROUPS } else { 0 };
        let mut fields = serializer.serialize_struct("History", 2 + usize::from(has_groups))?;
        fields.serialize_field("samples", &self.samples)?;
        fields.serialize_field("forgotten", &(self.forgotten as u64 | mark))?;
        if has_groups {
            fields.serialize_field("groups", &self.groups)?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for History {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let names = &["samples", "forgotten", "groups"];
        let saved = deserializer.deserialize_struct("History", names, Reader)?;
        Ok(Self {
            groups: saved.groups,
            samples: saved.samples,
            forgotten: usize::try_from(saved.forgotten & !HAS_GROUPS).map_err(Error::custom)?,
        })
    }
}

#[derive(Deserialize)]
struct Saved {
    samples: Vec<Sample>,
    forgotten: u64,
    #[serde(default)]
    groups: Vec<Group>,
}

struct Reader;

impl<'de> Visitor<'de> for Reader {
    type Value = Saved;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a history")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Saved, A::Error> {
        let missing = || Error::custom("a history is cut short");
        let samples = fields.next_element()?.ok_or_else(missing)?;
        let forgotten: u64 = fields.next_element()?.ok_or_else(missing)?;
        let groups = match forgotten & HAS_GROUPS {
            0 => Vec::new(),
            _ => fields.next_element()?.ok_or_else(missing)?,
        };
        Ok(Saved {
            samples,
            forgotten,
            groups,
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Saved, A::Error> {
        Saved::deserialize(MapAccessDeserializer::new(fields))
    }
}
