//! Cuts a stream into commands, whatever its encoding and line ends.

use std::io::{self, BufRead, Read};

use memchr::memchr2;
use nb_syntax::continued;
use nb_text::Utf8Reader;

use crate::limits;

pub(super) struct Lines<R> {
    reader: Utf8Reader<R>,
    command: String,
    count: usize,
    /// Whether a line feed that comes next belongs to the last line's carriage return.
    after_return: bool,
    /// Whether the rest of a command that is too long has yet to be skipped.
    is_skipping: bool,
}

/// One command with its continued lines joined.
pub(super) struct Line<'a> {
    /// Where it starts, counted from 1.
    pub(super) number: usize,
    /// `None` if it is too long.
    pub(super) text: Option<&'a str>,
}

enum Piece {
    Whole,
    Partial,
    EndOfInput,
}

impl<R: Read> Lines<R> {
    pub(super) fn new(source: R) -> Self {
        let reader = Utf8Reader::new(source);
        Self {
            reader,
            command: String::new(),
            count: 0,
            after_return: false,
            is_skipping: false,
        }
    }

    #[inline]
    pub(super) fn next(&mut self) -> io::Result<Option<Line<'_>>> {
        if self.is_skipping {
            self.skip_command()?;
        }
        self.command.clear();
        let (number, mut start) = (self.count + 1, 0);
        loop {
            let piece = self.append()?;
            if self.command.len() > limits::LINE_BYTES {
                self.is_skipping =
                    !matches!(piece, Piece::Whole) || continued(&self.command).is_some();
                return Ok(Some(Line { number, text: None }));
            }
            if matches!(piece, Piece::Partial) {
                continue;
            }
            if start > 0 {
                let indent =
                    self.command[start..].len() - self.command[start..].trim_ascii_start().len();
                self.command.drain(start..start + indent);
            }
            let kept = continued(&self.command[start..]).map(|kept| start + kept.len());
            self.command.truncate(kept.unwrap_or(usize::MAX));
            match (piece, kept) {
                (Piece::Whole, Some(kept)) => start = kept,
                (Piece::EndOfInput, _) if self.command.is_empty() => return Ok(None),
                _ => {
                    return Ok(Some(Line {
                        number,
                        text: Some(&self.command),
                    }));
                }
            }
        }
    }

    /// The text that has arrived and starts with the next line, and that line's number. A caller
    /// that reads whole lines from it then calls [`Self::skip`].
    #[inline]
    pub(super) fn ahead(&mut self) -> (&str, usize) {
        if self.after_return && self.reader.buffered().starts_with('\n') {
            self.reader.consume(1);
            self.after_return = false;
        }
        let is_at_start = !self.after_return && !self.is_skipping;
        let text = self.reader.buffered();
        (if is_at_start { text } else { "" }, self.count + 1)
    }

    pub(super) fn skip(&mut self, lines: usize, bytes: usize) {
        self.count += lines;
        self.reader.consume(bytes);
    }

    #[cold]
    fn skip_command(&mut self) -> io::Result<()> {
        while self.is_skipping {
            // Only whether it ends in a backslash matters.
            let tail = if continued(&self.command).is_some() {
                "\\"
            } else {
                ""
            };
            self.command = tail.to_owned();
            self.is_skipping = match self.append()? {
                Piece::Partial => true,
                Piece::Whole => continued(&std::mem::take(&mut self.command)).is_some(),
                Piece::EndOfInput => false,
            };
        }
        Ok(())
    }

    /// Appends what has arrived of the present line.
    #[inline]
    fn append(&mut self) -> io::Result<Piece> {
        if self.reader.fill_buf()?.is_empty() {
            return Ok(Piece::EndOfInput);
        }
        let text = self.reader.buffered();
        let skipped = usize::from(std::mem::take(&mut self.after_return) && text.starts_with('\n'));
        let text = &text[skipped..];
        let (used, piece) = match memchr2(b'\n', b'\r', text.as_bytes()) {
            Some(end) => {
                self.command.push_str(&text[..end]);
                self.after_return = text.as_bytes()[end] == b'\r';
                self.count += 1;
                (end + 1, Piece::Whole)
            }
            None => {
                self.command.push_str(text);
                (text.len(), Piece::Partial)
            }
        };
        self.reader.consume(skipped + used);
        Ok(piece)
    }
}
