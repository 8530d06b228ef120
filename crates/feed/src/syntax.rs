//! Tells from a file's first lines what kind of file it is.

use std::cmp::Reverse;
use std::ops::Range;

use crate::error::excerpt;
use crate::lines::{Lines, is_filler};
use crate::table::{Delimiter, Kind};
use crate::wire::Dialect;
use crate::{Fault, InputFormat, Options, Source};

const HEAD_LINES: usize = 200;
/// Very wide files are judged by fewer lines, though never by fewer than [`LEAST_HEAD_LINES`].
const HEAD_BYTES: usize = 256 * 1024;
const LEAST_HEAD_LINES: usize = 8;

/// Ever wider ranges in which the epoch seconds of a recorded feed may lie. The first that holds
/// just one of a line's two numbers tells the time from the value.
const RECORDED_SECONDS: [Range<f64>; 2] = [1e9..2.2e9, 1e8..1e10];

pub(crate) enum Syntax {
    Table(Delimiter),
    Json,
    Recording(Dialect),
}

/// The first lines that are not blank, with their numbers.
pub(crate) struct Head(pub(crate) Vec<(u32, String)>);

impl Head {
    pub(crate) fn read(source: &Source, delimiter: Option<Delimiter>) -> Result<Self, Fault> {
        let mut lines = Lines::open(source, delimiter)?;
        let (mut head, mut bytes) = (Vec::new(), 0);
        while head.len() < HEAD_LINES
            && (bytes < HEAD_BYTES || head.len() < LEAST_HEAD_LINES)
            && let Some(line) = lines.next()?
        {
            // Of a long block of comments only the last, which may be the header, is of use.
            head.pop_if(|(_, text): &mut (u32, String)| {
                text.starts_with('#') && line.text.starts_with('#')
            });
            if !line.text.trim().is_empty() {
                bytes += line.text.len();
                head.push((line.number, line.text.to_owned()));
            }
        }
        Ok(Self(head))
    }

    pub(crate) fn syntax(&self, options: &Options) -> Result<Syntax, Fault> {
        let first = self.lines().next().ok_or(Fault::NoRows)?.1;
        Ok(match options.format {
            Some(InputFormat::Csv) => Syntax::Table(self.delimiter()),
            Some(InputFormat::JsonLines) => Syntax::Json,
            Some(InputFormat::Graphite) => Syntax::Recording(Dialect::Graphite),
            Some(InputFormat::Banshee) => Syntax::Recording(Dialect::Banshee),
            None if first == "[" || first == "{" || first.starts_with("[{") => {
                return Err(Fault::Foreign("one JSON document"));
            }
            None if self.mostly(|line| line.starts_with('{')) => Syntax::Json,
            None if self.mostly(|line| two_numbers(line).is_some()) && !self.has_header() => {
                Syntax::Recording(self.dialect()?)
            }
            None => Syntax::Table(self.delimiter()),
        })
    }

    fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        let lines = self.0.iter().map(|(number, text)| (*number, text.trim()));
        lines.filter(|(_, text)| !is_filler(text))
    }

    fn mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        2 * self.lines().filter(|(_, text)| test(text)).count() >= self.lines().count()
    }

    /// Whether three fields that could be a recorded feed are the rows of a table after all.
    fn has_header(&self) -> bool {
        self.lines().take(1).any(|(_, text)| {
            text.split_whitespace().count() == 3
                && text.split_whitespace().all(|it| Kind::of(it) == Kind::Text)
        })
    }

    fn dialect(&self) -> Result<Dialect, Fault> {
        let pairs: Vec<_> = self.lines().filter_map(|it| two_numbers(it.1)).collect();
        for range in RECORDED_SECONDS {
            let are_times = |field: usize| {
                let times = pairs.iter().filter(|pair| range.contains(&pair[field]));
                2 * times.count() > pairs.len()
            };
            match [0, 1].map(are_times) {
                [false, true] => return Ok(Dialect::Graphite),
                [true, false] => return Ok(Dialect::Banshee),
                _ => {}
            }
        }
        let (line, text) = self.lines().next().unwrap_or_default();
        let found = excerpt(text);
        Err(Fault::FieldOrder { line, found })
    }

    /// The delimiter that parts the most lines into a time and a number.
    fn delimiter(&self) -> Delimiter {
        let merit = |delimiter: Delimiter| {
            let (mut rows, mut parted) = (0, 0);
            for (_, text) in self.lines() {
                let cells = delimiter.split(text).take(64);
                let kinds: Vec<_> = cells.map(|cell| Kind::of(&cell.text())).collect();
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

/// The numbers of a line that is a name and two numbers.
fn two_numbers(line: &str) -> Option<[f64; 2]> {
    let mut fields = line.split_ascii_whitespace();
    let name = fields.next()?;
    let numbers = [fields.next()?.parse().ok()?, fields.next()?.parse().ok()?];
    (fields.next().is_none() && !Kind::of(name).is_figure()).then_some(numbers)
}
