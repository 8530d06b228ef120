//! Examines a table's rows until each column's nature is beyond doubt.

use super::columns::Columns;
use super::evidence::Evidence;
use super::header::Header;
use super::record::{Body, Record, Syntax};
use super::split::Headings;
use super::{Kind, names};
use crate::lines::is_filler;
use crate::{Fault, Source};

/// The most columns that a table can have.
const MAX_COLUMNS: usize = 250_000;

/// Every column is examined for this many rows, or for this many cells if that comes sooner.
/// After that, only the columns that are still in doubt are.
const FULL_ROWS: u64 = 1_000;
const FULL_CELLS: u64 = 100_000;

/// Gathers evidence, row by row.
pub(super) struct Probe {
    pub(super) body: Body,
    pub(super) columns: Columns,
    pub(super) met_another_table: bool,
    /// For each column that is still examined, how many rows its evidence covers.
    open: Vec<Option<u64>>,
    open_count: usize,
    rows: u64,
    /// No number has been met beside the time, so any column of text may yet turn out to have some.
    lacks_numbers: bool,
}

impl Probe {
    pub(super) fn new(
        source: &Source,
        syntax: Syntax,
        header: &Header,
        headings: Option<&Headings>,
    ) -> Self {
        let mut probe = Self {
            body: Body {
                source: source.clone(),
                syntax,
                lines_above: header.lines_above,
                headings: headings.cloned(),
            },
            columns: Columns {
                names: Vec::new(),
                evidence: Vec::new(),
                has_header: header.has_names,
            },
            met_another_table: false,
            rows: 0,
            open: Vec::new(),
            open_count: 0,
            lacks_numbers: true,
        };
        for name in header.names.iter().take(MAX_COLUMNS + 1) {
            probe.add_column(name);
        }
        probe
    }

    /// In JSON a field may first appear on any line, so all are read.
    pub(super) fn run(mut self) -> Result<Self, Fault> {
        self.check_width(self.body.lines_above.max(1))?;
        let is_json = self.body.syntax == Syntax::Json;
        let (mut lines, mut record) = (self.body.lines()?, Record::new(self.body.syntax, &[]));
        while (is_json || self.open_count > 0)
            && let Some(line) = lines.next()?
        {
            if line.number <= self.body.lines_above {
                continue;
            }
            // The survey looks further down.
            if (self.rows <= FULL_ROWS || !line.text.bytes().any(|it| it.is_ascii_digit()))
                && self.body.starts_another_table(line.text)
            {
                self.met_another_table = true;
                break;
            }
            if !is_filler(line.text) && record.load(line.text).is_ok() {
                for name in record.field_names().iter().skip(self.open.len()) {
                    self.add_column(name);
                }
                self.check_width(line.number)?;
                self.add(line.number, &record);
            }
        }
        for (column, covered) in self.columns.evidence.iter_mut().zip(&self.open) {
            column.add_empty(covered.map_or(0, |covered| self.rows - covered));
        }
        Ok(self)
    }

    fn add_column(&mut self, name: &str) {
        let is_open = !names::is_flags(name) && !names::is_remark(name);
        self.open.push(is_open.then_some(self.rows));
        self.open_count += usize::from(is_open);
        self.columns.names.push(name.to_owned());
        self.columns
            .evidence
            .push(Evidence::new(names::is_state(name)));
    }

    fn check_width(&self, line: u32) -> Result<(), Fault> {
        let limit = MAX_COLUMNS;
        match self.open.len() > limit {
            true => Err(Fault::TooManyColumns { line, limit }),
            false => Ok(()),
        }
    }

    fn add(&mut self, line: u32, record: &Record) {
        self.rows += 1;
        let width = self.open.len();
        let may_close = self.rows > FULL_ROWS || self.rows * width as u64 > FULL_CELLS;
        for &index in record.columns().iter().take_while(|&&index| index < width) {
            let Some(covered) = self.open[index].replace(self.rows) else {
                self.open[index] = None;
                continue;
            };
            let column = &mut self.columns.evidence[index];
            column.add_empty(self.rows - 1 - covered);
            column.add(line, record.cell(index));
            let is_awaited = self.lacks_numbers && column.is_mostly(Kind::Text);
            if may_close && !is_awaited && column.is_settled(self.body.syntax.custom()) {
                self.open[index] = None;
                self.open_count -= 1;
            }
        }
        if self.lacks_numbers {
            let seen = || {
                record
                    .columns()
                    .iter()
                    .filter_map(|&it| self.columns.evidence.get(it))
            };
            let has_dates = seen().any(|it| it.is_mostly(Kind::Date));
            self.lacks_numbers =
                seen().filter(|it| it.has_readings()).count() + usize::from(has_dates) < 2;
        }
    }
}
