//! The formats of a node's saved state.
//!
//! Version 2 is a [journal](crate::journal) with the signature [`SIGNATURE`]. Its first block has
//! the node type's name and then its settings. Version 1 is one piece:
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | `NBLSTATE` |
//! | 2 | The format version, little-endian |
//! | any | The node type's name, then its state, both in postcard's encoding |
//! | 4 | The CRC-32 of all that comes before, little-endian |
//!
//! ```
//! use nb_profile::state;
//!
//! let mut file = Vec::new();
//! state::encode(&mut file, "counter", &41_u32)?;
//! assert_eq!(state::decode(&file, "counter"), Ok(41_u32));
//! file[18] ^= 1;
//! assert_eq!(state::decode::<u32>(&file, "counter"), Err(state::Damage::Checksum));
//! # Ok::<(), std::io::Error>(())
//! ```

use std::io::{self, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::journal::Reader;

/// The name of the state file in a node's directory.
pub const FILE_NAME: &str = "node.state";

/// How a state file of version 2 starts.
pub const SIGNATURE: &[u8; 10] = b"NBLSTATE\x02\x00";

const MAGIC: &[u8; 8] = b"NBLSTATE";
const VERSION: u16 = 1;

/// Why saved state cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    /// It lacks the header.
    #[error("it is not a state file")]
    Foreign,
    /// It was cut short or changed.
    #[error("its checksum is wrong")]
    Checksum,
    /// A later release wrote it.
    #[error("its format is version {0}, and this release reads versions 1 and 2")]
    Version(u16),
    /// Another type of node wrote it.
    #[error("it belongs to a node of type {0:?}")]
    Kind(String),
    /// It is whole, but is not what this type of node saves.
    #[error("its content is not valid")]
    Content,
}

/// Writes the state of a node of type `kind` in version 1.
pub fn encode(out: &mut impl Write, kind: &str, state: &impl Serialize) -> io::Result<()> {
    let start = [MAGIC.as_slice(), &VERSION.to_le_bytes()].concat();
    let bytes = postcard::to_extend(&(kind, state), start).map_err(io::Error::other)?;
    out.write_all(&bytes)?;
    out.write_all(&crc32fast::hash(&bytes).to_le_bytes())
}

/// Checks a file, and returns its node type and its encoded state: in version 2, its settings.
pub fn open(bytes: &[u8]) -> Result<(&str, &[u8]), Damage> {
    if bytes.starts_with(SIGNATURE) {
        let first = first_block(bytes).ok().flatten().ok_or(Damage::Checksum)?;
        return postcard::take_from_bytes(first).map_err(|_| Damage::Content);
    }
    let rest = bytes.strip_prefix(MAGIC).ok_or(Damage::Foreign)?;
    let (version, rest) = rest.split_first_chunk().ok_or(Damage::Checksum)?;
    let (body, checksum) = rest.split_last_chunk::<4>().ok_or(Damage::Checksum)?;
    if crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() != *checksum {
        return Err(Damage::Checksum);
    }
    match u16::from_le_bytes(*version) {
        VERSION => postcard::take_from_bytes(body).map_err(|_| Damage::Content),
        other => Err(Damage::Version(other)),
    }
}

/// The first block of a journal whose other blocks are sound too.
fn first_block(bytes: &[u8]) -> io::Result<Option<&[u8]>> {
    let mut reader = Reader::new(bytes, SIGNATURE)?;
    let length = reader.next_block()?.map(<[u8]>::len);
    let end = reader.end().length() as usize;
    while reader.next_block()?.is_some() {}
    Ok(length.map(|length| &bytes[end - length..end]))
}

/// Reads the version 1 state of a node of type `kind`.
pub fn decode<T: DeserializeOwned>(bytes: &[u8], kind: &str) -> Result<T, Damage> {
    let (found, body) = open(bytes)?;
    if found != kind {
        return Err(Damage::Kind(found.to_owned()));
    }
    decode_payload(body)
}

/// Reads the encoded state that [`open`] returns.
pub fn decode_payload<T: DeserializeOwned>(payload: &[u8]) -> Result<T, Damage> {
    match postcard::take_from_bytes(payload) {
        Ok((state, [])) => Ok(state),
        _ => Err(Damage::Content),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file() -> Vec<u8> {
        let mut file = Vec::new();
        encode(&mut file, "kind", &vec![1.5, -2.0]).unwrap();
        file
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let file = file();
        for at in 0..file.len() {
            assert!(decode::<Vec<f64>>(&file[..at], "kind").is_err());
            for bit in 0..8 {
                let mut changed = file.clone();
                changed[at] ^= 1 << bit;
                assert!(decode::<Vec<f64>>(&changed, "kind").is_err());
            }
        }
    }

    #[test]
    fn another_type_or_version_is_named() {
        let mut file = file();
        let other = decode::<Vec<f64>>(&file, "other");
        assert_eq!(other, Err(Damage::Kind("kind".into())));
        file[MAGIC.len()] = 3;
        file.truncate(file.len() - 4);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        assert_eq!(open(&file), Err(Damage::Version(3)));
    }
}
