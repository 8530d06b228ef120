//! Bytes that can be read more than once.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;

use crate::{Error, Fault};

const GZIP_MARK: &[u8] = b"\x1f\x8b";

/// How files that are often mistaken for data begin.
const FOREIGN_MARKS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\x28\xb5\x2f\xfd", "a zstd archive"),
    (b"\xfd7zXZ\0", "an xz archive"),
    (b"BZh91AY", "a bzip2 archive"),
    (b"PAR1\x15", "a Parquet file"),
];

pub(crate) type Bytes = Box<dyn Read + Send>;

/// A data file, a pipe's content or some bytes, with the name that messages give it.
#[derive(Debug)]
pub struct Source {
    name: String,
    content: Content,
}

#[derive(Debug)]
enum Content {
    /// The length is fixed at the start, so that every pass sees the same rows of a growing log.
    File(PathBuf, u64),
    Spooled(File),
    Memory(Arc<[u8]>),
}

impl Source {
    /// A file. One that can be read only once, such as a named pipe, is spooled.
    pub fn file(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let refuse = |error| Fault::Io(error).in_file(&name);
        let metadata = fs::metadata(path).map_err(refuse)?;
        if !metadata.is_file() {
            return Self::spool(&name, File::open(path).map_err(refuse)?);
        }
        let content = Content::File(path.to_owned(), metadata.len());
        Ok(Self { name, content })
    }

    /// Reads a stream to its end, into a temporary file that has no name.
    pub fn spool(name: &str, mut stream: impl Read) -> Result<Self, Error> {
        let file = tempfile::tempfile()
            .and_then(|mut file| io::copy(&mut stream, &mut file).map(|_| file))
            .map_err(|error| Fault::Io(error).in_file(name))?;
        Ok(Self {
            name: name.to_owned(),
            content: Content::Spooled(file),
        })
    }

    /// Bytes in memory.
    pub fn bytes(name: &str, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self {
            name: name.to_owned(),
            content: Content::Memory(bytes.into()),
        }
    }

    /// The name that messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The content from its start, decompressed. An earlier reader must not be used again.
    pub(crate) fn open(&self) -> Result<Bytes, Fault> {
        let mut raw = BufReader::<Bytes>::new(match &self.content {
            Content::File(path, length) => Box::new(File::open(path)?.take(*length)),
            Content::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
            Content::Spooled(file) => {
                let mut file = file.try_clone()?;
                file.rewind()?;
                Box::new(file)
            }
        });
        let start = raw.fill_buf()?;
        if start.starts_with(GZIP_MARK) {
            return Ok(Box::new(MultiGzDecoder::new(raw)));
        }
        match FOREIGN_MARKS
            .iter()
            .find(|(mark, _)| start.starts_with(mark))
        {
            Some((_, kind)) => Err(Fault::Foreign(kind)),
            None => Ok(Box::new(raw)),
        }
    }

    /// Whether the text begins with bytes that are neither UTF-8 nor UTF-16.
    pub(crate) fn has_legacy_encoding(&self) -> Result<bool, Fault> {
        let mut start = Vec::new();
        self.open()?.take(64 * 1024).read_to_end(&mut start)?;
        let broken = str::from_utf8(&start).is_err_and(|error| error.error_len().is_some());
        Ok(broken && !start.contains(&0))
    }
}
