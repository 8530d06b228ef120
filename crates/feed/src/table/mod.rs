//! Files of rows and columns: CSV in its many dialects, and JSON Lines.
//!
//! A table is examined in steps. `header` finds the names, and `probe` gathers `evidence` of each
//! column. From those, `time_columns` and `zone` settle the times and `roles` gathers a
//! `column_guess` for each of the rest, which `behaviour` and `numeric_key` check against the rows.
//! The result is a [`Layout`], by which `rows` or `record_rows` reads. `split` parts a file that has
//! several tables.

mod align;
mod behaviour;
mod cells;
mod column_guess;
mod columns;
mod conduct;
mod describe;
mod evidence;
mod further_times;
mod header;
mod header_row;
mod json;
mod kind;
mod layout;
mod names;
mod notation;
mod number;
mod numeric_key;
mod parts;
mod probe;
mod record;
mod record_rows;
mod remarks;
mod roles;
mod rows;
mod split;
mod time_columns;
mod time_parts;
mod times;
mod units;
mod values;
mod words;
mod zone;
mod zone_statement;

pub(crate) use align::align;
pub(crate) use cells::Delimiter;
pub(crate) use describe::describe;
pub(crate) use json::Members;
pub(crate) use kind::Kind;
pub(crate) use layout::Layout;
pub(crate) use parts::Parts;

use nb_time::Zone;

use crate::file::DataFile;
use crate::format::{Format, LinePass, Pass};
use crate::head::Head;
use crate::lines::Lines;
use crate::time::ClockZone;
use crate::{Fault, Options, Source};
use header::Header;
use probe::Probe;
use record::Syntax;
use record_rows::RecordRows;
use rows::Rows;
use split::Headings;

impl Format for Layout {
    fn start(&self, file: u32) -> Result<Box<dyn Pass>, Fault> {
        let (lines, above) = (self.body.lines()?, self.body.lines_above);
        Ok(match Rows::new(self) {
            Some(rows) => LinePass::start(lines, above, file, rows),
            None => LinePass::start(lines, above, file, RecordRows::new(self)),
        })
    }

    fn start_halves(&self, file: u32) -> Option<[Box<dyn Pass>; 2]> {
        // In the hour that a clock change repeats, a time depends on those above it.
        if matches!(self.time.zone.zone(), ClockZone::Named(zone) if zone != Zone::Utc) {
            return None;
        }
        let Syntax::Delimited(by) = self.body.syntax else {
            return None;
        };
        let start = |half: &Source, above| {
            Some(LinePass::start(
                Lines::open(half, Some(by)).ok()?,
                above,
                file,
                Rows::new(self)?,
            ))
        };
        let [first, second] = self.body.source.halves()?;
        Some([start(&first, self.body.lines_above)?, start(&second, 0)?])
    }

    fn layout(&mut self) -> Option<&mut Layout> {
        Some(self)
    }
}

pub(crate) fn of_json(
    source: &Source,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Box<dyn Format>, Fault> {
    let header = Header::of_json();
    let probe = Probe::new(source, Syntax::Json, &header, None).run()?;
    Ok(Box::new(Layout::decide(
        probe, &header, None, options, notes,
    )?))
}

/// Takes a text for one table, until a second header shows that it has several.
pub(crate) fn examine(
    source: &Source,
    by: Delimiter,
    index: u32,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<DataFile>, Fault> {
    let header = Header::find(&Head::read(source, Some(by))?, by, options)?;
    let headings = Headings::like(&header, by);
    if header.table_above.is_none() {
        let probe = Probe::new(source, Syntax::Delimited(by), &header, Some(&headings)).run()?;
        if !probe.met_another_table {
            let mut remarks = Vec::new();
            let layout = Layout::decide(probe, &header, None, options, &mut remarks)?;
            let file = DataFile::new(Box::new(layout), index)?;
            if !file.survey.met_another_table {
                notes.append(&mut remarks);
                return Ok(vec![file]);
            }
        }
    }
    let first_row = header.table_above.unwrap_or(header.first_row);
    let tables = split::split(source, &headings, first_row)?;
    let (mut parts, mut first_times) = (Parts::default(), None);
    for table in &tables {
        let mut remarks = Vec::new();
        let mut examine = || {
            let header = Header::find(&Head::read(&table.source, Some(by))?, by, options)?;
            let probe = Probe::new(&table.source, Syntax::Delimited(by), &header, None).run()?;
            let earlier = first_times.as_ref();
            let layout = Layout::decide(probe, &header, earlier, options, &mut remarks)?;
            first_times.get_or_insert_with(|| layout.time.clone());
            Ok(vec![DataFile::new(Box::new(layout), index)?])
        };
        let found = examine();
        if tables.len() == 1 {
            notes.append(&mut remarks);
            return found;
        }
        let label = format!("the table at line {}", table.line);
        parts.add(&label, &table.title, found, remarks)?;
    }
    parts.finish(notes)
}
