//! Bytes that can be read more than once.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;
use memchr::memchr_iter;
use nb_text::{CodePage, Utf8Reader};
use nb_time::Zone;

use crate::spool::Spool;
use crate::{Error, Fault, Options};

const GZIP_MARK: &[u8] = b"\x1f\x8b";

/// How much of a file's start tells its kind.
const START_BYTES: u64 = 64 * 1024;

/// A smaller file is read before a second thread would have helped.
const LEAST_HALVED: u64 = 256 * 1024;

pub(crate) type Bytes = Box<dyn Read + Send>;

/// A data file, a pipe's content or some bytes, with the name that messages give it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    content: Content,
    code_page: Option<CodePage>,
    zone: Option<Zone>,
}

#[derive(Clone, Debug)]
enum Content {
    /// The length is fixed at the start, so that every pass sees the same rows of a growing log.
    File(PathBuf, u64),
    Spooled(Spool, Arc<[Section]>),
}

/// Some lines of a [`Spool`], and the numbers that they have in the user's file.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub(crate) bytes: Range<u64>,
    pub(crate) lines: Range<u32>,
}

impl Section {
    pub(crate) fn from_first_line(bytes: Range<u64>) -> Self {
        let lines = 1..u32::MAX;
        Self { bytes, lines }
    }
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
        Ok(Self::new(&name, content))
    }

    /// Reads a stream to its end, into a temporary file that has no name.
    pub fn spool(name: &str, mut stream: impl Read) -> Result<Self, Error> {
        let (length, file) = tempfile::tempfile()
            .and_then(|mut file| Ok((io::copy(&mut stream, &mut file)?, file)))
            .map_err(|error| Fault::Io(error).in_file(name))?;
        Ok(Self::whole(name, Spool::File(Arc::new(file)), length))
    }

    /// Bytes in memory.
    pub fn bytes(name: &str, bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes = bytes.into();
        let length = bytes.len() as u64;
        Self::whole(name, Spool::Memory(bytes), length)
    }

    /// Names the encoding of its text. A byte-order mark overrules it.
    pub fn with_code_page(self, code_page: Option<CodePage>) -> Self {
        Self { code_page, ..self }
    }

    /// Names the zone of its times, which overrules one that the file states. [`Options::zone`]
    /// does the same, unless it is UTC.
    pub fn with_zone(self, zone: Option<Zone>) -> Self {
        Self { zone, ..self }
    }

    /// The name that messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn new(name: &str, content: Content) -> Self {
        Self {
            name: name.to_owned(),
            content,
            code_page: None,
            zone: None,
        }
    }

    fn whole(name: &str, spool: Spool, length: u64) -> Self {
        let all = [Section::from_first_line(0..length)];
        Self::new(name, Content::Spooled(spool, all.into()))
    }

    /// Text that was made from this source, such as one sheet of a workbook.
    pub(crate) fn part(&self, text: &Spool, sections: Vec<Section>) -> Self {
        Self::new(&self.name, Content::Spooled(text.clone(), sections.into())).with_zone(self.zone)
    }

    /// The two halves of a large file of plain text, each with its lines numbered from 1. They part
    /// between two lines that have all their quotes closed.
    pub(crate) fn halves(&self) -> Option<[Self; 2]> {
        let Content::File(path, length @ LEAST_HALVED..) = &self.content else {
            return None;
        };
        let file = File::open(path).ok()?;
        let (mut start, mut middle) = ([0; 1_024], [0; 16 * 1_024]);
        file.read_exact_at(&mut start, 0).ok()?;
        file.read_exact_at(&mut middle, length / 2).ok()?;
        let is_plain =
            !start.starts_with(GZIP_MARK) && !start.contains(&0) && self.code_page.is_none();
        let lines = Vec::from_iter(middle.split_inclusive(|&byte| byte == b'\n'));
        let whole = lines
            .get(1..lines.len() - 1)
            .filter(|it| is_plain && it.len() >= 2)?;
        let has_open_quote = |line: &&[u8]| memchr_iter(b'"', line).count() % 2 == 1;
        if whole.iter().any(has_open_quote) {
            return None;
        }
        let cut = length / 2 + (lines[0].len() + whole[..whole.len() / 2].concat().len()) as u64;
        let spool = Spool::File(Arc::new(file));
        Some(
            [0..cut, cut..*length]
                .map(|bytes| self.part(&spool, vec![Section::from_first_line(bytes)])),
        )
    }

    pub(crate) fn given_zone(&self, options: &Options) -> Option<Zone> {
        let for_all = Some(options.zone).filter(|&zone| zone != Zone::Utc);
        self.zone.or(for_all)
    }

    pub(crate) fn sections(&self) -> &[Section] {
        match &self.content {
            Content::File(..) => &[],
            Content::Spooled(_, sections) => sections,
        }
    }

    /// The content from its start, decompressed.
    pub(crate) fn open(&self) -> Result<Bytes, Fault> {
        let mut raw = BufReader::<Bytes>::new(match &self.content {
            Content::File(path, length) => Box::new(File::open(path)?.take(*length)),
            Content::Spooled(spool, sections) => {
                Box::new(spool.reader(sections.iter().map(|it| it.bytes.clone())))
            }
        });
        Ok(match raw.fill_buf()?.starts_with(GZIP_MARK) {
            true => Box::new(MultiGzDecoder::new(raw)),
            false => Box::new(raw),
        })
    }

    pub(crate) fn open_text(&self) -> Result<Utf8Reader<Bytes>, Fault> {
        Ok(Utf8Reader::with_code_page(self.open()?, self.code_page))
    }

    pub(crate) fn start(&self) -> Result<Start, Fault> {
        let mut bytes = Vec::new();
        self.open()?.take(START_BYTES).read_to_end(&mut bytes)?;
        let text = io::read_to_string(Utf8Reader::with_code_page(&bytes[..], self.code_page))?;
        let is_broken = str::from_utf8(&bytes).is_err_and(|error| error.error_len().is_some());
        let is_guessed = is_broken && self.code_page.is_none() && !bytes.contains(&0);
        Ok(Start {
            bytes,
            text,
            is_guessed,
        })
    }
}

/// How a file begins.
pub(crate) struct Start {
    pub(crate) bytes: Vec<u8>,
    pub(crate) text: String,
    /// The bytes are neither UTF-8 nor UTF-16, and nobody has said what they are.
    pub(crate) is_guessed: bool,
}
