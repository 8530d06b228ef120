//! A file's text, line by line, whatever its line ends.

use std::io::BufRead;
use std::ops::Range;

use memchr::{memchr, memchr_iter};
use nb_text::Utf8Reader;

use crate::find::find;
use crate::source::Bytes;
use crate::table::Delimiter;
use crate::{Fault, Source};

/// The longest line of a data file.
pub const MAX_LINE_BYTES: usize = 4 << 20;

/// How far to look for the quote that closes a cell with line breaks in it.
const MAX_QUOTED_BYTES: usize = 64 * 1024;

/// A line without its end, or several that a quoted cell holds together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line<'a> {
    pub(crate) number: u32,
    pub(crate) text: &'a str,
}

pub(crate) struct Lines {
    reader: Utf8Reader<Bytes>,
    buffer: String,
    /// Where the next line starts in `buffer`.
    start: usize,
    number: u32,
    /// The number at which the present section ends, and the lines of the others, last first.
    section_end: u32,
    sections: Vec<Range<u32>>,
    ended: bool,
    /// Set when the lines are rows, whose quoted cells may hold line breaks.
    delimiter: Option<Delimiter>,
    buffer_has_quotes: bool,
    /// The buffer has neither quotes nor carriage returns, so a line feed alone ends a row.
    buffer_is_plain: bool,
}

impl Lines {
    pub(crate) fn open(source: &Source, delimiter: Option<Delimiter>) -> Result<Self, Fault> {
        let sections = source.sections().iter().rev();
        Ok(Self {
            reader: source.open_text()?,
            section_end: 1,
            sections: sections.map(|section| section.lines.clone()).collect(),
            buffer: String::new(),
            start: 0,
            number: 0,
            ended: false,
            delimiter,
            buffer_has_quotes: false,
            buffer_is_plain: false,
        })
    }

    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<Line<'_>>, Fault> {
        self.number = self.number.saturating_add(1);
        if self.number == self.section_end {
            self.enter_section();
        }
        let (number, start) = (self.number, self.start);
        if self.buffer_is_plain
            && let Some(length @ ..=MAX_LINE_BYTES) =
                find(&self.buffer.as_bytes()[start..], [b'\n'])
        {
            self.start += length + 1;
            let text = &self.buffer[start..start + length];
            return Ok(Some(Line { number, text }));
        }
        self.next_of_any_kind()
    }

    /// How many lines there were, once [`Self::next`] has given none.
    pub(crate) fn count(&self) -> u32 {
        self.number.saturating_sub(1)
    }

    #[cold]
    fn enter_section(&mut self) {
        if let Some(lines) = self.sections.pop() {
            (self.number, self.section_end) = (lines.start, lines.end);
        }
    }

    fn next_of_any_kind(&mut self) -> Result<Option<Line<'_>>, Fault> {
        let number = self.number;
        let (mut length, mut next) = self.line_from(0)?;
        if next == 0 {
            return Ok(None);
        }
        if self.buffer_has_quotes && self.has_odd_quotes(0, length) {
            (length, next) = self.close_quote(next)?.unwrap_or((length, next));
        }
        let text = &self.buffer[self.start..self.start + length];
        self.start += next;
        Ok(Some(Line { number, text }))
    }

    /// Where the line at `offset` ends, and where the next begins. All three count from `start`.
    #[inline(always)]
    fn line_from(&mut self, offset: usize) -> Result<(usize, usize), Fault> {
        loop {
            let rest = &self.buffer.as_bytes()[self.start..];
            let end = find(&rest[offset..], [b'\n', b'\r']).map_or(rest.len(), |at| offset + at);
            if end > MAX_LINE_BYTES {
                return Err(Fault::LineTooLong { line: self.number });
            }
            match rest[end..] {
                [b'\r', b'\n', ..] => return Ok((end, end + 2)),
                [b'\n', ..] | [b'\r', _, ..] => return Ok((end, end + 1)),
                _ if self.ended => return Ok((end, rest.len())),
                _ => self.read_more()?,
            }
        }
    }

    #[cold]
    fn read_more(&mut self) -> Result<(), Fault> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let amount = self.reader.fill_buf()?.len();
        self.buffer.push_str(self.reader.buffered());
        self.reader.consume(amount);
        self.ended = amount == 0;
        self.buffer_has_quotes =
            self.delimiter.is_some() && memchr(b'"', self.buffer.as_bytes()).is_some();
        self.buffer_is_plain =
            !self.buffer_has_quotes && memchr(b'\r', self.buffer.as_bytes()).is_none();
        Ok(())
    }

    fn has_odd_quotes(&self, from: usize, to: usize) -> bool {
        let text = &self.buffer.as_bytes()[self.start..][from..to];
        memchr_iter(b'"', text).count() % 2 == 1
    }

    /// Extends a line over those that its open quote covers. A stray quote must spoil its own row
    /// and no other, so the lines are joined only if that makes a well-formed row.
    #[cold]
    fn close_quote(&mut self, mut from: usize) -> Result<Option<(usize, usize)>, Fault> {
        let (limit, mut joined) = (from + MAX_QUOTED_BYTES, 0);
        while from < limit {
            let (end, next) = self.line_from(from)?;
            joined += 1;
            if next == from {
                break;
            }
            if self.has_odd_quotes(from, end) {
                let row = &self.buffer[self.start..self.start + end];
                if !self.delimiter.is_some_and(|by| by.quotes_its_breaks(row)) {
                    break;
                }
                self.number = self.number.saturating_add(joined);
                return Ok(Some((end, next)));
            }
            from = next;
        }
        Ok(None)
    }
}

/// Whether a line holds no data by design: it is blank, a comment, a code fence or bare delimiters.
pub(crate) fn is_filler(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with('#')
        || text.starts_with("```")
        || text
            .chars()
            .all(|c| c.is_whitespace() || ",;|\"\0\x1a".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<(u32, String)> {
        let source = Source::bytes("test", text.as_bytes());
        let mut lines = Lines::open(&source, Some(Delimiter::COMMA)).unwrap();
        std::iter::from_fn(|| {
            let line = lines.next().unwrap()?;
            Some((line.number, line.text.to_owned()))
        })
        .collect()
    }

    #[test]
    fn a_line_end_may_straddle_two_reads() {
        for padding in 0..3 {
            let text = "x".repeat(padding) + &"a\r\n".repeat(50_000);
            assert_eq!(read(&text).last(), Some(&(50_000, "a".to_owned())));
        }
    }

    #[test]
    fn only_a_well_formed_quote_joins_lines() {
        let numbers = |text| read(text).iter().map(|line| line.0).collect::<Vec<_>>();
        assert_eq!(numbers("1,\"a\n\nb\",2\n3"), [1, 4]);
        assert_eq!(numbers("1,\"2\n3,4\n5,\"6\n"), [1, 2, 3]);
        assert_eq!(numbers("1,5\" pipe\n2,6\" pipe\n"), [1, 2]);
        assert_eq!(numbers("1,\"2\r3"), [1, 2]);
    }
}
