//! From the bytes of a file to a profile.

use std::borrow::Cow;
use std::io;

use serde::{Deserialize, Serialize};

use super::{Entry, Problem, Profile, Status, lock};
use crate::line::{self, Line};
use crate::{Directory, Fault};

/// The largest profile that is read. Decoded, it still has 32-bit positions.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// A file that is no profile at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("it is not a text file of at most {} MiB", MAX_FILE_BYTES >> 20)]
pub struct NotText;

/// Tells one content of a file from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    length: u64,
    checksum: u32,
}

impl Fingerprint {
    fn of(bytes: &[u8]) -> Self {
        Self {
            length: bytes.len() as u64,
            checksum: crc32fast::hash(bytes),
        }
    }
}

impl Profile {
    /// Reads one of a directory's files. One that is missing gives the default profile.
    pub fn load(directory: &Directory, name: &str) -> io::Result<Self> {
        let profile = directory.read(name, MAX_FILE_BYTES)?.map(Self::read);
        Ok(profile
            .transpose()
            .map_err(io::Error::other)?
            .unwrap_or_default())
    }

    /// Reads the file again, unless it is still as it was.
    pub fn reload(&self, directory: &Directory, name: &str) -> io::Result<Option<Self>> {
        match directory.read(name, MAX_FILE_BYTES)? {
            bytes if bytes.as_deref().map(Fingerprint::of) == self.fingerprint => Ok(None),
            Some(bytes) => Self::read(bytes).map(Some).map_err(io::Error::other),
            None => Ok(Some(Self::default())),
        }
    }

    /// Reads a file in any encoding that an editor saves. Bad lines become [`Self::problems`].
    pub fn read(bytes: Vec<u8>) -> Result<Self, NotText> {
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(NotText);
        }
        let fingerprint = Some(Fingerprint::of(&bytes));
        let mut text = match nb_text::decode(&bytes) {
            Cow::Borrowed(same) if same.len() == bytes.len() => {
                String::from_utf8(bytes).map_err(|_| NotText)?
            }
            decoded => decoded.into_owned(),
        };
        if memchr::memchr(0, text.as_bytes()).is_some() {
            return Err(NotText);
        }
        if memchr::memchr(b'\r', text.as_bytes()).is_some() && !text.contains('\n') {
            text = text.replace('\r', "\n");
        }
        let mut profile = Self {
            file_end: text.len(),
            fingerprint,
            ..Self::default()
        };
        Lines::new(&text).for_each(|line| profile.take(&line));
        Ok(Self { text, ..profile })
    }

    fn take(&mut self, line: &Joined) {
        match line::parse(&line.text) {
            Ok(Line::Nothing) if line.hides_a_measure() => self.refuse(line, Fault::Hidden),
            Ok(Line::Nothing) => {}
            Ok(Line::Command(command)) => self.commands.push(command.to_owned()),
            Ok(Line::Set {
                statistics,
                plain_head,
                rest,
            }) => self.entries.push(Entry {
                start: line.start as u32,
                end: (line.start + line.source_length(line.text.len() - rest.len())) as u32,
                plain_head: plain_head.filter(|_| line.text.len() == line.source.len()),
                status: Status::AsRead,
                is_locked: !rest.is_empty() && lock::find(rest).is_some(),
                statistics,
            }),
            Err(fault) => self.refuse(line, fault),
        }
    }

    fn refuse(&mut self, line: &Joined, fault: Fault) {
        self.problems.push(Problem {
            line: line.number,
            fault,
            start: line.start as u32,
        });
    }
}

/// A line and those that continue it.
pub(super) struct Joined<'a> {
    /// Without backslashes, line ends and the indentation after them.
    pub(super) text: Cow<'a, str>,
    /// As it is in the file, up to the last line end.
    source: &'a str,
    start: usize,
    number: usize,
}

/// A line without its backslash, if it ends in one.
#[inline]
pub(super) fn continued(line: &str) -> Option<&str> {
    line.trim_ascii_end().strip_suffix('\\')
}

impl Joined<'_> {
    /// The parts of the source that make up the text, each with its position in the source.
    fn pieces(source: &str) -> impl Iterator<Item = (usize, &str)> {
        let mut next = 0;
        source.split('\n').map(move |line| {
            let start = next;
            next = start + line.len() + 1;
            let piece = if start == 0 { line } else { line.trim_start() };
            let indent = line.len() - piece.len();
            (start + indent, continued(piece).unwrap_or(piece))
        })
    }

    /// How much of the source holds the first `length` bytes of the text.
    #[inline]
    fn source_length(&self, mut length: usize) -> usize {
        if self.text.len() == self.source.len() {
            return length;
        }
        for (start, piece) in Self::pieces(self.source) {
            if length <= piece.len() {
                return start + length;
            }
            length -= piece.len();
        }
        self.source.len()
    }

    fn hides_a_measure(&self) -> bool {
        let mut continuations = Self::pieces(self.source).skip(1);
        continuations.any(|(_, piece)| piece.starts_with(".("))
    }
}

/// The lines of a text, joined where they are continued.
pub(super) struct Lines<'a> {
    text: &'a str,
    position: usize,
    count: usize,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            position: 0,
            count: 0,
        }
    }

    /// Moves past one line of the file, and returns it without its line end.
    #[inline]
    fn step(&mut self) -> &'a str {
        let rest = &self.text[self.position..];
        let length = memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
        self.position += length + 1;
        self.count += 1;
        &rest[..length]
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Joined<'a>;

    #[inline]
    fn next(&mut self) -> Option<Joined<'a>> {
        let (start, number) = (self.position, self.count + 1);
        if start >= self.text.len() {
            return None;
        }
        let is_continued = continued(self.step()).is_some();
        let mut goes_on = is_continued;
        while goes_on && self.position < self.text.len() {
            goes_on = continued(self.step()).is_some();
        }
        let source = &self.text[start..self.position - 1];
        let source = source.strip_suffix('\r').unwrap_or(source);
        let text = if is_continued {
            Joined::pieces(source).map(|(_, piece)| piece).collect()
        } else {
            Cow::Borrowed(source)
        };
        Some(Joined {
            text,
            source,
            start,
            number,
        })
    }
}
