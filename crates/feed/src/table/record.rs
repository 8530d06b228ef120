//! A row whose cells can be had by their column, whether it was delimited text or a JSON object.

use std::borrow::Cow;
use std::ops::Range;

use super::Delimiter;
use super::json::Fields;
use super::split::Headings;
use crate::lines::{Lines, is_filler};
use crate::{Fault, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Delimited(Delimiter),
    Json,
}

impl Syntax {
    /// The delimiter whose customs the numbers follow.
    pub(super) fn custom(self) -> Delimiter {
        match self {
            Self::Delimited(delimiter) => delimiter,
            Self::Json => Delimiter::COMMA,
        }
    }
}

/// Where a table's rows are, and how they are written.
#[derive(Clone)]
pub(super) struct Body {
    pub(super) source: Source,
    pub(super) syntax: Syntax,
    /// How many lines the title and the header take.
    pub(super) lines_above: u32,
    /// Set if another table may follow.
    pub(super) headings: Option<Headings>,
}

impl Body {
    pub(super) fn lines(&self) -> Result<Lines, Fault> {
        let is_delimited = self.syntax != Syntax::Json;
        Lines::open(&self.source, is_delimited.then(|| self.syntax.custom()))
    }

    pub(super) fn starts_another_table(&self, line: &str) -> bool {
        self.headings.as_ref().is_some_and(|it| it.is_header(line))
    }

    /// A quick look at whether these columns have the same cells in every line. `false` if unsure.
    pub(super) fn never_change(&self, columns: &[usize]) -> Result<bool, Fault> {
        let Syntax::Delimited(by) = self.syntax else {
            return Ok(false);
        };
        let (mut lines, mut first) = (self.lines()?, Vec::<String>::new());
        while let Some(line) = lines.next()? {
            let cell = by.cell_of(line.text);
            let is_same = !first.is_empty()
                && columns
                    .iter()
                    .zip(&first)
                    .all(|(&it, text)| cell(it) == text);
            if is_same || line.number <= self.lines_above || is_filler(line.text) {
                continue;
            }
            if !first.is_empty() {
                return Ok(false);
            }
            first = columns.iter().map(|&it| cell(it).to_owned()).collect();
        }
        Ok(true)
    }

    /// Visits the rows until `visit` returns `false`.
    pub(super) fn visit(
        &self,
        names: &[String],
        mut visit: impl FnMut(&Record) -> bool,
    ) -> Result<(), Fault> {
        let (mut lines, mut record) = (self.lines()?, Record::new(self.syntax, names));
        while let Some(line) = lines.next()? {
            let is_row = line.number > self.lines_above && !is_filler(line.text);
            if is_row && record.load(line.text).is_ok() && !visit(&record) {
                break;
            }
        }
        Ok(())
    }
}

/// The cells that a row has. Its cost follows their number, and not that of the columns.
#[derive(Default)]
pub(super) struct CellBuffer {
    text: String,
    /// Where each column's cell is in `text`.
    ranges: Vec<Range<usize>>,
    present: Vec<usize>,
}

impl CellBuffer {
    fn clear(&mut self) {
        self.text.clear();
        self.present.drain(..).for_each(|it| self.ranges[it] = 0..0);
    }

    pub(super) fn set(&mut self, column: usize, text: &str) {
        let start = self.text.len();
        self.text.push_str(text);
        self.place(column, start..self.text.len());
    }

    #[inline]
    fn place(&mut self, column: usize, range: Range<usize>) {
        if self.ranges.len() <= column {
            self.ranges.resize(column + 1, 0..0);
        }
        self.ranges[column] = range;
        self.present.push(column);
    }
}

pub(super) struct Record {
    syntax: Syntax,
    fields: Fields,
    cells: CellBuffer,
}

impl Record {
    pub(super) fn new(syntax: Syntax, names: &[String]) -> Self {
        let fields = Fields::new(if syntax == Syntax::Json { names } else { &[] });
        let cells = CellBuffer::default();
        Self {
            syntax,
            fields,
            cells,
        }
    }

    pub(super) fn load(&mut self, line: &str) -> serde_json::Result<()> {
        let cells = &mut self.cells;
        cells.clear();
        let Syntax::Delimited(by) = self.syntax else {
            self.fields.load(line, cells)?;
            cells.present.sort_unstable();
            cells.present.dedup();
            return Ok(());
        };
        cells.text.push_str(line);
        for (column, cell) in by.split(line).enumerate() {
            match cell.text() {
                Cow::Borrowed("") => cells.place(column, 0..0),
                Cow::Borrowed(text) => {
                    let start = text.as_ptr().addr() - line.as_ptr().addr();
                    cells.place(column, start..start + text.len());
                }
                Cow::Owned(text) => cells.set(column, &text),
            }
        }
        Ok(())
    }

    /// The JSON fields met so far, in order of first appearance.
    pub(super) fn field_names(&self) -> &[String] {
        self.fields.names()
    }

    /// The columns that the row has, in order.
    pub(super) fn columns(&self) -> &[usize] {
        &self.cells.present
    }

    #[inline]
    pub(super) fn cell(&self, column: usize) -> &str {
        let range = self.cells.ranges.get(column);
        range.map_or("", |range| &self.cells.text[range.clone()])
    }
}
