//! A file's first lines, from which its kind and its delimiter are told.

use std::cmp::Reverse;

use crate::lines::{Lines, is_filler};
use crate::table::{Delimiter, Kind};
use crate::{Fault, Source};

const HEAD_LINES: usize = 200;
/// Up to this many are read while most have too few digits to be rows, as a logger's settings do.
const MOST_HEAD_LINES: usize = 2_000;
const DIGITS_OF_A_ROW: usize = 8;
/// Very wide files are judged by fewer lines, though never by fewer than [`LEAST_HEAD_LINES`].
const HEAD_BYTES: usize = 256 * 1024;
const LEAST_HEAD_LINES: usize = 8;
/// Comments are counted apart, since some files begin with thousands.
const HEAD_COMMENTS: usize = 500;

/// The first lines that are not blank, with their numbers.
#[derive(Default)]
pub(crate) struct Head(pub(crate) Vec<(u32, String)>);

impl Head {
    pub(crate) fn read(source: &Source, delimiter: Option<Delimiter>) -> Result<Self, Fault> {
        let mut lines = Lines::open(source, delimiter)?;
        let (mut head, mut bytes) = (Vec::<(u32, String)>::new(), 0);
        let (mut count, mut rows, mut comment_bytes) = (0, 0, 0);
        while (count < HEAD_LINES || (2 * rows < count && count < MOST_HEAD_LINES))
            && (bytes < HEAD_BYTES || count < LEAST_HEAD_LINES)
            && let Some(line) = lines.next()?
        {
            if line.text.trim().is_empty() {
                continue;
            }
            let follows_comment = head.last().is_some_and(|it| it.1.starts_with('#'));
            if follows_comment && line.text.starts_with('#') {
                // Of too long a block, the start may state a zone and the end may be the header.
                comment_bytes += line.text.len();
                head.pop_if(|_| {
                    count + HEAD_COMMENTS < line.number as usize || comment_bytes > HEAD_BYTES
                });
            } else {
                (count, bytes) = (count + 1, bytes + line.text.len());
                let digits = line.text.bytes().filter(u8::is_ascii_digit);
                rows += usize::from(digits.count() >= DIGITS_OF_A_ROW);
            }
            head.push((line.number, line.text.to_owned()));
        }
        Ok(Self(head))
    }

    /// The lines that are not comments or the like.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        let lines = self.0.iter().map(|(number, text)| (*number, text.trim()));
        lines.filter(|(_, text)| !is_filler(text))
    }

    pub(crate) fn mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        2 * self.lines().filter(|(_, text)| test(text)).count() >= self.lines().count()
    }

    /// The delimiter that parts the most lines into a time and a number.
    pub(crate) fn delimiter(&self) -> Delimiter {
        let merit = |delimiter: Delimiter| {
            let (mut rows, mut parted) = (0, 0);
            for (_, text) in self.lines() {
                let cells = || delimiter.split(text).take(64);
                // In `09:00, 1.5, 2.5` the spaces only pad.
                let is_padded = |cell: &str| {
                    cell.strip_suffix([',', ';'])
                        .is_some_and(|it| Kind::of(it) != Kind::Text)
                };
                if delimiter == Delimiter::SPACES && cells().any(|it| is_padded(it.raw)) {
                    continue;
                }
                let kinds: Vec<_> = cells().map(|cell| Kind::of_amount(&cell.text())).collect();
                let figures = kinds.iter().filter(|kind| kind.is_figure()).count();
                // Spaces also part a time of an unknown form, `Mon Apr 13 2026`, into figures.
                let is_prose = delimiter == Delimiter::SPACES
                    && kinds.contains(&Kind::Text)
                    && !kinds.iter().any(|kind| kind.is_instant());
                let has_number = kinds.iter().any(|kind| kind.is_number());
                rows += usize::from(figures >= 2 && has_number && !is_prose);
                parted += usize::from(figures >= 1 && kinds.len() >= 2);
            }
            rows + parted
        };
        let best = Delimiter::ALL
            .into_iter()
            .min_by_key(|&it| Reverse(merit(it)));
        best.unwrap_or(Delimiter::COMMA)
    }
}
