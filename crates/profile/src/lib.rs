//! What a node keeps on disk: NodeBrain's period profiles, and the state that they do not hold.
//!
//! A [`Profile`] is the text of one period's file, which can be changed without disturbing what a
//! person wrote in it. A [`Directory`] has one writer, and replaces its files whole or not at all.

#![forbid(unsafe_code)]

mod directory;
mod draft;
pub mod journal;
mod key;
mod line;
mod output;
mod period;
mod profile;
mod spelling;
pub mod state;

pub use directory::{Directory, DirectoryError};
pub use draft::Draft;
pub use key::{Key, KeyError, Keys, MAX_KEY_BYTES, MAX_KEY_PARTS, check_keys};
pub use line::{Fault, read_statistics};
pub use output::{OutputFile, write_whole};
pub use period::{Layout, file_name, period_of};
pub use profile::{EntryId, Fingerprint, NotText, Problem, Profile};
pub use spelling::{Spelling, unescape};
