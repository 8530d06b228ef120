//! One of a table's first lines, which may be a title, a header or a row of data.

use foldhash::HashSet;

use super::units::Unit;
use super::{Delimiter, Kind, names, time_parts};
use crate::Options;
use crate::time::abbreviation;

pub(super) struct Row {
    pub(super) line: u32,
    pub(super) is_comment: bool,
    /// It is a heading such as `[Channel 1]`.
    pub(super) is_section: bool,
    pub(super) cells: Vec<String>,
    pub(super) kinds: Vec<Kind>,
}

impl Row {
    pub(super) fn new(line: u32, text: &str, by: Delimiter) -> Self {
        // Web servers say what the line of names is, in a cell that the rows lack.
        let unmarked = text.strip_prefix("#Fields: ").or(text.strip_prefix('#'));
        let cells = by.split(unmarked.unwrap_or(text));
        let cells: Vec<String> = cells.map(|cell| cell.text().into()).collect();
        let inside = text
            .trim()
            .strip_prefix('[')
            .and_then(|it| it.strip_suffix(']'));
        Self {
            line,
            is_section: inside.is_some_and(|it| !it.contains(']')),
            is_comment: text.starts_with('#'),
            kinds: cells.iter().map(|cell| Kind::of(cell)).collect(),
            cells,
        }
    }

    pub(super) fn count(&self, test: impl Fn(Kind) -> bool) -> usize {
        self.kinds.iter().filter(|&&kind| test(kind)).count()
    }

    pub(super) fn filled(&self) -> usize {
        self.count(|kind| kind != Kind::Empty)
    }

    pub(super) fn different_cells(&self) -> usize {
        HashSet::from_iter(self.cells.iter().filter(|it| !it.is_empty())).len()
    }

    /// Whether it has a time and a number, or two numbers.
    pub(super) fn looks_like_data(&self) -> bool {
        !self.is_comment && self.count(Kind::is_figure) >= 2 && self.count(Kind::is_number) >= 1
    }

    pub(super) fn time_column(&self) -> Option<usize> {
        let find = |wanted| self.kinds.iter().position(|&kind| kind == wanted);
        find(Kind::Date).or_else(|| find(Kind::Epoch))
    }

    /// Whether it names a time column, or one that the user has named.
    pub(super) fn has_known_name(&self, options: &Options) -> bool {
        let given = || options.time_columns.iter().chain(&options.value_columns);
        let is_known = |(cell, &kind): (&String, &Kind)| {
            kind == Kind::Text
                && (names::is_time(cell) || given().any(|name| name.eq_ignore_ascii_case(cell)))
        };
        // Campbell loggers put units under the names, and give the time the unit TS.
        let is_units = matches!(&self.cells[..], [a, b, ..] if a == "TS" && b == "RN");
        let is_setting = self.cells.iter().any(|cell| cell == "=");
        !is_units
            && !is_setting
            && self.count(Kind::is_instant) == 0
            && self.filled() >= 2
            && (self.cells.iter().zip(&self.kinds).any(is_known)
                || time_parts::name_a_date(&self.cells))
    }

    pub(super) fn has_units(&self) -> bool {
        let is_unit = |cell: &String| cell.contains(['/', '%', '°']) || Unit::of(cell).is_known;
        self.cells.iter().any(is_unit)
    }

    /// Whether it has words where `data` has numbers, and nothing that looks like data.
    pub(super) fn could_name(&self, data: &Row) -> bool {
        let is_setting = self.cells.first().is_some_and(|cell| cell.contains('='));
        // A record's type may be numbered in its header as in its rows.
        let is_shared = |index: usize| self.cells.get(index) == data.cells.get(index);
        let numbers = || (0..data.kinds.len()).filter(|&it| data.kinds[it].is_number());
        let shared = numbers().filter(|&it| is_shared(it)).count();
        !is_setting
            && self.count(Kind::is_figure) == shared
            && 4 * shared <= numbers().count()
            && !self.starts_with_digit()
            && numbers()
                .all(|it| it == 0 || is_shared(it) || self.kinds.get(it) == Some(&Kind::Text))
    }

    /// Whether it could say more of the columns, as a row of units does, and is no faulty row.
    pub(super) fn could_add_to_names(&self, data: &Row) -> bool {
        let time = self.cells.get(data.time_column().unwrap_or(0));
        let digits = time.map_or(0, |it| it.bytes().filter(u8::is_ascii_digit).count());
        let is_offset = time.is_some_and(|it| it.contains("UTC") || it.contains("GMT"));
        self.count(Kind::is_figure) == 0 && (digits < 4 || is_offset)
    }

    /// Its cells as names. Spaces part a date from its time of day and what follows that, though
    /// one name covers them all.
    pub(super) fn names_for(&self, data: &Row, by: Delimiter) -> Vec<String> {
        let mut names = self.cells.clone();
        let mut pairs = data.kinds.windows(2);
        if let Some(date) = pairs.position(|it| it == [Kind::Date, Kind::Clock])
            && by == Delimiter::SPACES
        {
            let is_suffix = |cell: &&String| {
                names::is_half_of_day(cell) || abbreviation(cell.as_bytes()).is_some()
            };
            let suffixes = data.cells[date + 2..].iter().take_while(is_suffix).count();
            let missing = data.filled().saturating_sub(self.filled());
            let start = (date + 2 + suffixes).saturating_sub(missing);
            if missing <= 1 + suffixes && start <= names.len() {
                names.splice(start..start, vec![String::new(); missing]);
            }
        }
        names
    }

    pub(super) fn starts_with_digit(&self) -> bool {
        let first = self.cells.first();
        first.is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
    }
}
