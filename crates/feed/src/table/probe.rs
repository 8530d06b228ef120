//! Examines a table's rows until each column's nature is beyond doubt.

use std::iter;

use super::cells::{Cell, Cells};
use super::evidence::Evidence;
use super::roles::Columns;
use super::{Delimiter, Kind, names};
use crate::Fault;
use crate::lines::Line;
use crate::syntax::Head;

/// The most columns that a table can have.
const MAX_COLUMNS: usize = 250_000;

/// Every column is examined for this many rows, or for this many cells if that comes sooner.
/// After that, only the columns that are still in doubt are.
const FULL_ROWS: u64 = 1_000;
const FULL_CELLS: u64 = 100_000;

/// Gathers evidence, row by row.
pub(super) struct Probe {
    delimiter: Delimiter,
    pub(super) columns: Columns,
    /// Which columns are still examined.
    open: Vec<bool>,
    open_count: usize,
    rows: u64,
}

impl Probe {
    pub(super) fn new(delimiter: Delimiter, names: Option<Vec<String>>, head: &Head) -> Self {
        let mut probe = Self {
            delimiter,
            columns: Columns {
                names: Vec::new(),
                evidence: Vec::new(),
                has_header: names.is_some(),
            },
            rows: 0,
            open: Vec::new(),
            open_count: 0,
        };
        let names = names.unwrap_or_else(|| vec![String::new(); usual_width(delimiter, head)]);
        for name in names.into_iter().take(MAX_COLUMNS + 1) {
            probe.add_column(name);
        }
        probe
    }

    pub(super) fn add_column(&mut self, name: String) {
        let is_open = !names::is_flags(&name) && !names::is_remark(&name);
        self.open.push(is_open);
        self.open_count += usize::from(is_open);
        self.columns.names.push(name);
        self.columns.evidence.push(Evidence::default());
    }

    pub(super) fn check_width(&self, line: u32) -> Result<(), Fault> {
        let limit = MAX_COLUMNS;
        match self.open.len() > limit {
            true => Err(Fault::TooManyColumns { line, limit }),
            false => Ok(()),
        }
    }

    pub(super) fn add(&mut self, line: Line<'_>) {
        let columns = &mut self.columns;
        self.rows += 1;
        let may_close = self.rows > FULL_ROWS || self.rows * self.open.len() as u64 > FULL_CELLS;
        let absent = iter::repeat(Cell::default());
        let cells = self.delimiter.split(line.text).chain(absent);
        for ((column, open), cell) in columns.evidence.iter_mut().zip(&mut self.open).zip(cells) {
            if *open {
                column.add(line.number, &cell.text());
                if may_close && column.is_settled(self.delimiter) {
                    *open = false;
                    self.open_count -= 1;
                }
            }
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.open_count == 0
    }
}

/// How many columns a table without a header has: as many as most rows, and one more if some rows
/// end in a flag that the others leave off.
fn usual_width(delimiter: Delimiter, head: &Head) -> usize {
    let rows = || head.0.iter().map(|(_, text)| delimiter.split(text));
    let mut widths: Vec<usize> = rows().map(Iterator::count).collect();
    widths.sort_unstable();
    let commonest = widths.chunk_by(usize::eq).max_by_key(|run| run.len());
    let usual = commonest.map_or(0, |run| run[0]);
    let is_flagged = |mut cells: Cells<'_>| {
        cells
            .nth(usual)
            .is_some_and(|cell| Kind::of(cell.raw) == Kind::Text)
    };
    usual + usize::from(usual == 2 && rows().any(is_flagged))
}
