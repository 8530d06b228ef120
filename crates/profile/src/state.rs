//! The format of a node's saved state.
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

use postcard::ser_flavors::Flavor;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The name of the state file in a node's directory.
pub const FILE_NAME: &str = "node.state";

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
    #[error("its format is version {0}, and this release reads version {VERSION}")]
    Version(u16),
    /// Another type of node wrote it.
    #[error("it belongs to a node of type {0:?}")]
    Kind(String),
    /// It is whole, but is not what this type of node saves.
    #[error("its content is not valid")]
    Content,
}

/// Writes the state of a node of type `kind`, without holding a second copy in memory.
pub fn encode(out: &mut impl Write, kind: &str, state: &impl Serialize) -> io::Result<()> {
    let mut sink = Sink {
        out,
        pending: [MAGIC.as_slice(), &VERSION.to_le_bytes()].concat(),
        checksum: crc32fast::Hasher::new(),
        outcome: Ok(()),
    };
    postcard::serialize_with_flavor(&(kind, state), &mut sink).map_err(io::Error::other)?;
    sink.drain();
    sink.outcome?;
    sink.out.write_all(&sink.checksum.finalize().to_le_bytes())
}

/// Checks a file, and returns its node type and its encoded state.
pub fn open(bytes: &[u8]) -> Result<(&str, &[u8]), Damage> {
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

/// Reads the state of a node of type `kind`.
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

/// Sums and writes in large pieces. It keeps the cause of a failure, which postcard would drop.
struct Sink<W> {
    out: W,
    pending: Vec<u8>,
    checksum: crc32fast::Hasher,
    outcome: io::Result<()>,
}

impl<W: Write> Sink<W> {
    const PIECE: usize = 1 << 16;

    fn drain(&mut self) {
        if self.outcome.is_ok() {
            self.checksum.update(&self.pending);
            self.outcome = self.out.write_all(&self.pending);
        }
        self.pending.clear();
    }
}

impl<W: Write> Flavor for &mut Sink<W> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.pending.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        match *bytes {
            // Most pieces are small integers, for which a call to copy memory is the larger cost.
            [byte] => self.pending.push(byte),
            _ => self.pending.extend_from_slice(bytes),
        }
        if self.pending.len() >= Sink::<W>::PIECE {
            self.drain();
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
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
        file[MAGIC.len()] = 2;
        file.truncate(file.len() - 4);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        assert_eq!(open(&file), Err(Damage::Version(2)));
    }
}
