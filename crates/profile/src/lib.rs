//! What a node keeps on disk: NodeBrain's period profiles, and the state that they do not hold.
//!
//! A [`Directory`] has one writer, and replaces its files whole or not at all.

#![forbid(unsafe_code)]

mod directory;
mod key;
mod spelling;
pub mod state;

pub use directory::{Directory, DirectoryError, Draft};
pub use key::{Key, KeyError, Keys, MAX_KEY_BYTES, MAX_KEY_PARTS, check_keys};
pub use spelling::{Spelling, unescape};
