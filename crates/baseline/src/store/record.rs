//! What the blocks of a state file hold, after the first.

use std::borrow::Cow;

use nb_detectors::Sample;
use nb_detectors::episode::Episode;
use nb_profile::Key;
use nb_profile::journal::End;
use nb_time::Span;
use serde::{Deserialize, Serialize};

/// One fact about a node. Applied in order, a file's records give the node's state.
///
/// A `u32` stands for the measure to which `Name` or `Checkpoint` last gave that number.
/// The order of the variants and their fields is part of format version 2.
#[derive(Serialize, Deserialize)]
pub(super) enum Record<'a> {
    /// This file goes on from the one that ended there.
    Follows(End),
    /// The settings under which the samples after it were judged.
    Settings(#[serde(with = "bytes")] &'a [u8]),
    /// Where the node stood in time.
    Progress(#[serde(with = "bytes")] &'a [u8]),
    /// Numbers a measure, which is new unless an earlier record made it.
    Name(u32, Cow<'a, [Key<'a>]>),
    /// Numbers a measure, and gives all of it.
    Checkpoint(u32, Cow<'a, [Key<'a>]>, #[serde(with = "bytes")] &'a [u8]),
    /// Gives all of a measure that has a number.
    Replace(u32, #[serde(with = "bytes")] &'a [u8]),
    /// A sample, and how far past its time the host's clock was.
    Sample(u32, Sample, Span),
    /// A timer or a command moved a measure's episode.
    Episode(u32, Episode),
    /// A measure went, with all below it.
    Remove(Cow<'a, [Key<'a>]>),
    /// All below a measure went.
    Prune(Cow<'a, [Key<'a>]>),
    /// From here on, this file needs no earlier one.
    Complete,
}

impl Record<'_> {
    #[inline]
    pub(super) fn append_to(&self, bytes: &mut Vec<u8>) {
        append(self, bytes);
    }
}

/// Postcard refuses only a list of unknown length, which no state has.
#[inline]
pub(crate) fn append(value: &impl Serialize, bytes: &mut Vec<u8>) {
    postcard::to_io(value, bytes).ok();
}

/// Has serde copy bytes in one piece.
mod bytes {
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(bytes: &[u8], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(bytes)
    }

    pub(super) fn deserialize<'a, D: Deserializer<'a>>(input: D) -> Result<&'a [u8], D::Error> {
        Deserialize::deserialize(input)
    }
}
