//! Splits a row into cells.
//!
//! This is looser than a CSV library: it allows spaces around quotes, takes a quote that is never
//! closed as plain text, and finds one cell without copying or even visiting those after it.

use std::borrow::Cow;

use memchr::memchr;

use super::number;
use crate::Decimal;
use crate::find::find;

/// The character between cells. A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Delimiter(u8);

impl Delimiter {
    pub(crate) const COMMA: Self = Self(b',');
    pub(crate) const SEMICOLON: Self = Self(b';');
    pub(crate) const SPACES: Self = Self(b' ');
    /// Those that are least likely to stand inside a cell come first.
    pub(crate) const ALL: [Self; 5] = [
        Self(b'\t'),
        Self::SEMICOLON,
        Self(b'|'),
        Self::COMMA,
        Self::SPACES,
    ];

    /// The byte that ends a cell, unless a run of them does.
    pub(super) fn byte(self) -> Option<u8> {
        (self != Self::SPACES).then_some(self.0)
    }

    #[inline]
    pub(crate) fn split(self, row: &str) -> Cells<'_> {
        Cells {
            rest: Some(row),
            delimiter: self,
        }
    }

    /// A way to get any one cell of `row`.
    #[inline(always)]
    pub(super) fn cell_of<'a>(self, row: &'a str) -> impl Fn(usize) -> &'a str {
        #[inline(always)]
        move |column| {
            let mut cells = self.split(row);
            for _ in 0..column {
                cells.next();
            }
            cells.next().unwrap_or_default().raw
        }
    }

    /// Whether every line break in `row` is inside a quoted cell.
    pub(crate) fn quotes_its_breaks(self, row: &str) -> bool {
        let mut cells = self.split(row);
        cells.all(|cell| cell.quoted || !cell.raw.contains(['\n', '\r']))
    }

    /// Whether `byte` may surround a cell. Fixed-width exports pad with zero bytes.
    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        byte <= b' ' && (matches!(byte, b' ' | 0) || (byte == b'\t' && self.0 != b'\t'))
    }

    #[inline(always)]
    fn trim_start(self, mut text: &str) -> &str {
        while text.bytes().next().is_some_and(|it| self.is_padding(it)) {
            text = &text[1..];
        }
        text
    }

    #[inline(always)]
    fn trim_end(self, mut text: &str) -> &str {
        while text
            .bytes()
            .next_back()
            .is_some_and(|it| self.is_padding(it))
        {
            text = &text[..text.len() - 1];
        }
        text
    }

    #[inline(always)]
    fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::SPACES => find(text.as_bytes(), [b' ', b'\t']),
            Self(byte) => find(text.as_bytes(), [byte]),
        }
    }
}

/// A cell, without its padding and its quotes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell<'a> {
    /// Its text, with any quotes inside still doubled.
    pub(crate) raw: &'a str,
    quoted: bool,
}

impl<'a> Cell<'a> {
    #[inline]
    pub(crate) fn text(self) -> Cow<'a, str> {
        match self.quoted && self.raw.contains('"') {
            true => Cow::Owned(self.raw.replace("\"\"", "\"")),
            false => Cow::Borrowed(self.raw),
        }
    }
}

pub(crate) struct Cells<'a> {
    rest: Option<&'a str>,
    delimiter: Delimiter,
}

impl<'a> Cells<'a> {
    #[inline]
    pub(super) fn is_done(&self) -> bool {
        self.rest.is_none()
    }

    /// Takes the next cell if it is a plain number and nothing else, as most values are.
    #[inline(always)]
    pub(super) fn plain_number(&mut self, decimal: Decimal) -> Option<f64> {
        let is_clear = decimal == Decimal::Point || self.delimiter != Delimiter::COMMA;
        let text = self.rest.filter(|_| is_clear)?;
        let (value, end) = number::leading(text.as_bytes(), decimal)?;
        self.rest = match text.as_bytes().get(end) {
            None => None,
            Some(&next) if next == self.delimiter.0 => Some(&text[end + 1..]),
            Some(_) => return None,
        };
        Some(value)
    }

    /// Takes the cell whose text, after its opening quote, starts `text`, if it is well formed.
    fn quoted(&mut self, text: &'a str) -> Option<Cell<'a>> {
        let bytes = text.as_bytes();
        let mut end = memchr(b'"', bytes)?;
        while bytes.get(end + 1) == Some(&b'"') {
            end += 2 + memchr(b'"', &bytes[end + 2..])?;
        }
        let after = &text[end + 1..];
        self.rest = match self.delimiter.trim_start(after) {
            "" => None,
            rest if self.delimiter == Delimiter::SPACES && rest.len() < after.len() => Some(rest),
            rest => Some(rest.strip_prefix(char::from(self.delimiter.0))?),
        };
        Some(Cell {
            raw: text[..end].trim_matches(' '),
            quoted: true,
        })
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cell<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Cell<'a>> {
        let delimiter = self.delimiter;
        let text = delimiter.trim_start(self.rest?);
        if text.as_bytes().first() == Some(&b'"')
            && let Some(cell) = self.quoted(&text[1..])
        {
            return Some(cell);
        }
        let (raw, rest) = match delimiter.find(text) {
            Some(end) => (&text[..end], Some(&text[end + 1..])),
            None => (text, None),
        };
        self.rest = rest;
        Some(Cell {
            raw: delimiter.trim_end(raw),
            quoted: false,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn cells(row: &str, delimiter: Delimiter) -> Vec<String> {
        delimiter.split(row).map(|it| it.text().into()).collect()
    }

    #[test]
    fn forgives_padding_and_stray_quotes() {
        let row = r#" a , "b,c" ,"d"e,5" pipe,"open,"#;
        let expected = ["a", "b,c", "\"d\"e", "5\" pipe", "\"open", ""];
        assert_eq!(cells(row, Delimiter::COMMA), expected);
        let row = "  a \t\"b c\"   d";
        assert_eq!(cells(row, Delimiter::SPACES), ["a", "b c", "d"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn reads_what_the_csv_crate_writes(row in prop::collection::vec("[a,;\"\né]{0,5}", 1..6)) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record(&row)?;
            let written = String::from_utf8(writer.into_inner()?)?;
            prop_assert_eq!(cells(written.strip_suffix('\n').unwrap(), Delimiter::COMMA), row);
        }
    }
}
