//! Finds the header among the titles, export details and units that may stand above the data.

use super::{Delimiter, Kind, names};
use crate::syntax::Head;
use crate::{Fault, Options};

/// What stands above a table's data.
pub(super) struct Header {
    /// The columns' names, if they have any.
    pub(super) names: Option<Vec<String>>,
    pub(super) lines_above: u32,
}

struct Row {
    line: u32,
    cells: Vec<String>,
    kinds: Vec<Kind>,
}

impl Row {
    fn count(&self, test: impl Fn(Kind) -> bool) -> usize {
        self.kinds.iter().filter(|&&kind| test(kind)).count()
    }

    /// Whether it names a time column, or one that the user has named.
    fn has_known_name(&self, options: &Options) -> bool {
        let given = || options.time_columns.iter().chain(&options.value_columns);
        let is_known = |(cell, &kind): (&String, &Kind)| {
            kind == Kind::Text
                && (names::is_time(cell) || given().any(|name| name.eq_ignore_ascii_case(cell)))
        };
        // Campbell loggers put units under the names, and give the time the unit TS.
        let is_units = matches!(&self.cells[..], [a, b, ..] if a == "TS" && b == "RN");
        !is_units
            && self.count(Kind::is_instant) == 0
            && self.count(|kind| kind != Kind::Empty) >= 2
            && self.cells.iter().zip(&self.kinds).any(is_known)
    }

    /// Whether it has words where `data` has numbers, and nothing that looks like data.
    fn could_name(&self, data: &Row) -> bool {
        let mut columns = data.kinds.iter().enumerate();
        let is_setting = self.cells.first().is_some_and(|cell| cell.contains('='));
        !is_setting
            && self.count(Kind::is_figure) == 0
            && !self.starts_with_digit()
            && columns.all(|(index, kind)| {
                !kind.is_number() || index == 0 || self.kinds.get(index) == Some(&Kind::Text)
            })
    }

    /// Its cells as names. Spaces part a date from its time of day, though one name covers both.
    fn names_for(&self, data: &Row, by: Delimiter) -> Vec<String> {
        let mut names = self.cells.clone();
        let mut pairs = data.kinds.windows(2);
        if let Some(date) = pairs.position(|it| it == [Kind::Date, Kind::Clock])
            && names.len() + 1 == data.kinds.len()
            && by == Delimiter::SPACES
        {
            names.insert(date + 1, String::new());
        }
        names
    }

    fn starts_with_digit(&self) -> bool {
        let first = self.cells.first();
        first.is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
    }
}

impl Header {
    pub(super) fn find(head: &Head, by: Delimiter, options: &Options) -> Result<Self, Fault> {
        let split = |(line, text): &(u32, String)| {
            let text = text.strip_prefix('#').unwrap_or(text);
            let cells: Vec<String> = by.split(text).map(|cell| cell.text().into()).collect();
            let kinds = cells.iter().map(|cell| Kind::of(cell)).collect();
            let line = *line;
            Row { line, cells, kinds }
        };
        let rows: Vec<Row> = head.0.iter().map(split).collect();
        let first = first_data_row(&rows, options).ok_or(Fault::NoRows)?;
        let above = &rows[..first];
        let named = above.iter().rfind(|row| row.has_known_name(options));
        let header = named.or_else(|| {
            let candidates = above.iter().filter(|row| row.could_name(&rows[first]));
            candidates.max_by_key(|row| row.count(|kind| kind != Kind::Empty))
        });
        Ok(match header {
            Some(row) => Self {
                names: Some(row.names_for(&rows[first], by)),
                lines_above: row.line,
            },
            // Faulty rows at the top must be reported, and not pass for a title.
            None => Self {
                names: None,
                lines_above: above
                    .iter()
                    .rfind(|row| !row.starts_with_digit())
                    .map_or(0, |row| row.line),
            },
        })
    }
}

/// The first row that has a number and, where most rows have theirs, a time.
fn first_data_row(rows: &[Row], options: &Options) -> Option<usize> {
    let time_column = |row: &Row| {
        let date = row.kinds.iter().position(|&kind| kind == Kind::Date);
        date.or_else(|| row.kinds.iter().position(|&kind| kind == Kind::Epoch))
    };
    let mut columns: Vec<usize> = rows.iter().filter_map(time_column).collect();
    columns.sort_unstable();
    let commonest = columns.chunk_by(usize::eq).max_by_key(|run| run.len());
    let usual = commonest.filter(|run| run.len() * 4 >= rows.len() || rows.len() < 20);
    let has_time = |row: &Row| usual.is_none_or(|run| time_column(row) == Some(run[0]));
    let find = |test: &dyn Fn(&Row) -> bool| {
        rows.iter()
            .position(|row| has_time(row) && test(row) && !row.has_known_name(options))
    };
    find(&|row| row.count(Kind::is_figure) >= 2 && row.count(Kind::is_number) >= 1)
        .or_else(|| find(&|row| row.count(Kind::is_figure) >= 1))
}
