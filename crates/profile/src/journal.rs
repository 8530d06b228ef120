//! A file that grows by blocks, each of which counts whole or not at all.
//!
//! After a signature that says what the file is, each block has this form:
//!
//! | Bytes | Content |
//! |---|---|
//! | 4 | The length of the content, little-endian |
//! | 4 | That length with every bit flipped, which tells a damaged length from a file cut short |
//! | 4 | The CRC-32 of the content |
//! | any | The content |
//!
//! ```
//! use nb_profile::Directory;
//! use nb_profile::journal::{Journal, Reader};
//!
//! let home = tempfile::tempdir()?;
//! let directory = Directory::new(home.path());
//! let mut journal = Journal::create(&directory, "log", b"LOG1", |out| out.block(b"first"))?;
//! journal.append(b"second")?;
//!
//! let mut reader = Reader::new(std::fs::File::open(home.path().join("log"))?, b"LOG1")?;
//! assert_eq!(reader.next_block()?, Some(&b"first"[..]));
//! assert_eq!(reader.next_block()?, Some(&b"second"[..]));
//! assert_eq!(reader.next_block()?, None);
//! # Ok::<(), std::io::Error>(())
//! ```

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Directory;

const HEAD_BYTES: usize = 12;

/// Where a journal's last whole block ends. It also identifies all that comes before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct End {
    length: u64,
    digest: u32,
}

impl End {
    fn after(signature: &[u8]) -> Self {
        Self {
            length: signature.len() as u64,
            digest: 0,
        }
    }

    /// The journal's size in bytes.
    pub fn length(self) -> u64 {
        self.length
    }

    fn pass(&mut self, head: &[u8; HEAD_BYTES], content: &[u8]) {
        let mut digest = crc32fast::Hasher::new_with_initial(self.digest);
        digest.update(head);
        self.digest = digest.finalize();
        self.length += (HEAD_BYTES + content.len()) as u64;
    }
}

fn head_of(content: &[u8]) -> io::Result<[u8; HEAD_BYTES]> {
    let length = u32::try_from(content.len()).map_err(|_| ErrorKind::FileTooLarge)?;
    let fields = [length, !length, crc32fast::hash(content)].map(u32::to_le_bytes);
    Ok(std::array::from_fn(|at| fields[at / 4][at % 4]))
}

/// Takes the first blocks of a new [`Journal`].
pub struct FirstBlocks<'a> {
    out: &'a mut dyn Write,
    end: End,
}

impl FirstBlocks<'_> {
    /// Adds a block.
    pub fn block(&mut self, content: &[u8]) -> io::Result<()> {
        let head = head_of(content)?;
        self.end.pass(&head, content);
        self.out.write_all(&head)?;
        self.out.write_all(content)
    }
}

/// The writing end. Its directory should be claimed.
#[derive(Debug)]
pub struct Journal {
    file: File,
    path: PathBuf,
    end: End,
}

impl Journal {
    /// Replaces the file `name`, whole or not at all, with the blocks that `fill` gives.
    pub fn create(
        directory: &Directory,
        name: &str,
        signature: &[u8],
        fill: impl FnOnce(&mut FirstBlocks<'_>) -> io::Result<()>,
    ) -> io::Result<Self> {
        let mut end = End::after(signature);
        let draft = directory.draft(name, |out| {
            out.write_all(signature)?;
            let mut blocks = FirstBlocks { out, end };
            fill(&mut blocks)?;
            end = blocks.end;
            Ok(())
        });
        draft?.commit()?;
        directory.sync()?;
        Self::resume(directory, name, end)
    }

    /// Goes on from where a [`Reader`] ended, and drops what a killed writer left after that.
    pub fn resume(directory: &Directory, name: &str, end: End) -> io::Result<Self> {
        let path = directory.file(name);
        let file = File::options().write(true).open(&path)?;
        if file.metadata()?.len() > end.length {
            file.set_len(end.length)?;
        }
        Ok(Self { file, path, end })
    }

    /// Adds a block, which then outlasts the process. After an error the file is as it was.
    pub fn append(&mut self, content: &[u8]) -> io::Result<()> {
        let (head, at) = (head_of(content)?, self.end.length);
        let written = (self.file.write_all_at(&head, at))
            .and_then(|()| self.file.write_all_at(content, at + HEAD_BYTES as u64));
        match written {
            Ok(()) => self.end.pass(&head, content),
            // If this fails too, the journal is no longer intact, and its owner replaces it.
            Err(_) => _ = self.file.set_len(at),
        }
        written
    }

    /// Makes the blocks so far outlast a power cut.
    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }

    /// Where its last block ends.
    pub fn end(&self) -> End {
        self.end
    }

    /// Whether the file still has its name, and nobody else has written to it.
    pub fn is_intact(&self) -> bool {
        let identity = |file: fs::Metadata| (file.dev(), file.ino(), file.len());
        let (open, named) = (self.file.metadata(), fs::metadata(&self.path));
        let (open, named) = (open.map(identity).ok(), named.map(identity).ok());
        open == named && open.is_some_and(|(.., length)| length == self.end.length)
    }

    /// Takes the name of `older`, and returns the file that it replaces, which is still open.
    pub fn replace(&mut self, older: &Self) -> io::Result<File> {
        let replaced = older.file.try_clone()?;
        self.sync()?;
        // Renaming onto a link would leave the file that it points to behind.
        fs::rename(&self.path, fs::canonicalize(&older.path)?)?;
        self.path.clone_from(&older.path);
        Ok(replaced)
    }
}

/// The reading end.
#[derive(Debug)]
pub struct Reader<R> {
    input: R,
    content: Vec<u8>,
    end: End,
}

impl<R: Read> Reader<R> {
    /// Fails with [`ErrorKind::InvalidData`] unless the input starts with `signature`.
    pub fn new(mut input: R, signature: &[u8]) -> io::Result<Self> {
        let mut content = Vec::new();
        read_up_to(&mut input, signature.len(), &mut content)?;
        if content != signature {
            let cause = "it is of another kind, or from a later release";
            return Err(io::Error::new(ErrorKind::InvalidData, cause));
        }
        let end = End::after(signature);
        Ok(Self {
            input,
            content,
            end,
        })
    }

    /// The next block. One that a killed writer cut short ends the file, and one that has been
    /// changed gives [`ErrorKind::InvalidData`].
    pub fn next_block(&mut self) -> io::Result<Option<&[u8]>> {
        let damage = || io::Error::new(ErrorKind::InvalidData, "its checksum is wrong");
        read_up_to(&mut self.input, HEAD_BYTES, &mut self.content)?;
        let Ok(head) = <[u8; HEAD_BYTES]>::try_from(&self.content[..]) else {
            return Ok(None);
        };
        let field = |at: usize| u32::from_le_bytes(head.as_chunks().0[at]);
        if field(0) != !field(1) {
            return Err(damage());
        }
        read_up_to(&mut self.input, field(0) as usize, &mut self.content)?;
        if self.content.len() < field(0) as usize {
            return Ok(None);
        }
        if crc32fast::hash(&self.content) != field(2) {
            return Err(damage());
        }
        self.end.pass(&head, &self.content);
        Ok(Some(&self.content))
    }

    /// Where the last block that was read ends.
    pub fn end(&self) -> End {
        self.end
    }
}

/// Room is made as bytes arrive, so a length that is a lie costs nothing.
fn read_up_to(input: impl Read, count: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.clear();
    input.take(count as u64).read_to_end(bytes).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCKS: [&[u8]; 3] = [b"one", b"", b"three"];

    fn file() -> Vec<u8> {
        let home = tempfile::tempdir().unwrap();
        let directory = Directory::new(home.path());
        let mut journal = Journal::create(&directory, "j", b"J", |_| Ok(())).unwrap();
        BLOCKS.iter().for_each(|it| journal.append(it).unwrap());
        assert!(journal.is_intact());
        let bytes = fs::read(home.path().join("j")).unwrap();
        fs::write(home.path().join("j"), "other").unwrap();
        assert!(!journal.is_intact());
        bytes
    }

    fn read(bytes: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let (mut reader, mut blocks) = (Reader::new(bytes, b"J")?, Vec::new());
        while let Some(block) = reader.next_block()? {
            blocks.push(block.to_vec());
        }
        Ok(blocks)
    }

    #[test]
    fn a_cut_loses_only_the_blocks_that_it_reaches() {
        let file = file();
        for length in 1..=file.len() {
            let whole = [16, 28, 45].iter().filter(|&&end| end <= length).count();
            assert_eq!(read(&file[..length]).unwrap(), BLOCKS[..whole]);
        }
    }

    #[test]
    fn every_flipped_bit_is_noticed() {
        let file = file();
        for bit in 0..file.len() * 8 {
            let mut changed = file.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(read(&changed).unwrap_err().kind(), ErrorKind::InvalidData);
        }
    }
}
