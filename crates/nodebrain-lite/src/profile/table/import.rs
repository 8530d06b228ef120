//! `profile import`.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use nb_feed::Decimal;
use nb_text::Number;
use nb_time::Span;

use super::cells::{NumberFormat, is_shortened, time_of_day, truth};
use super::csv_table::{Column, CsvTable, Row};
use super::stamp;
use crate::profile::check::Finding;
use crate::profile::edit::{EditFlags, Edits};
use crate::profile::folder::Folder;
use crate::profile::keys::{KnownMeasures, MeasureKeys};
use crate::profile::range::{Line, Range};
use crate::profile::{Error, RangeFlags, counted, warn};

/// How many bad rows are listed.
const MOST_LISTED: usize = 20;

/// Takes back a table from `profile export`, as a spreadsheet saves it, and shows what changes
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  nodebrain-lite profile import profiles/orders week.csv")]
pub(in crate::profile) struct ImportArgs {
    #[command(flatten)]
    ranges: RangeFlags,
    /// The table; - is standard input
    file: PathBuf,
    /// Take the rows that you did not edit too, undoing what has changed since the export
    #[arg(long)]
    all: bool,
    /// The decimal mark, point or comma, where the table leaves it in doubt
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    #[command(flatten)]
    flags: EditFlags,
}

pub(in crate::profile) fn import(out: &mut impl Write, args: &ImportArgs) -> Result<(), Error> {
    let folder = Folder::find_one(&args.ranges.target)?;
    let contents = folder.contents()?;
    let at = |line, cause| Finding::new(&args.file, Some(line), cause);
    let table = CsvTable::read(&read_file(&args.file)?)
        .map_err(|(line, cause)| Error::Refused(at(line, cause).to_string()))?;
    for header in &table.ignored {
        warn(format_args!("the column {header:?} is ignored"));
    }
    let cells = |column| {
        table.rows.iter().filter_map({
            let table = &table;
            move |row| table.cell(row, column)
        })
    };
    let figures = [Column::Low, Column::High, Column::Tolerance].into_iter();
    let numbers = NumberFormat::of(figures.flat_map(cells), args.decimal, table.delimiter);
    let stated = cells(Column::Tolerance).find_map(|cell| numbers.read("", cell).ok());
    let tolerance =
        (folder.known_tolerance(args.ranges.tolerance)).or(stated.filter(|&stated| stated > 0.0));
    let mut importer = Importer {
        known: KnownMeasures::new(&contents, args.flags.add),
        edits: Edits::new(&folder, &contents),
        tolerance: folder.tolerance(tolerance),
        seen: HashMap::new(),
        outdated: 0,
        folder: &folder,
        table: &table,
        numbers,
        args,
    };
    let faults =
        (table.rows.iter()).filter_map(|row| Some(at(row.line, importer.take(row).err()?)));
    let faults = Vec::from_iter(faults.take(MOST_LISTED + 1));
    if !faults.is_empty() {
        for fault in faults.iter().take(MOST_LISTED) {
            let _ = writeln!(io::stderr(), "{fault}");
        }
        let rows = match faults.len() {
            count @ ..=MOST_LISTED => counted(count, "bad row", "bad rows"),
            _ => format!("more than {MOST_LISTED} bad rows"),
        };
        let file = args.file.display();
        return Err(Error::Refused(format!("{file} has {rows}")));
    }
    importer.edits.apply(out, tolerance, &args.flags)?;
    if importer.outdated > 0 {
        let lines = counted(importer.outdated, "line", "lines");
        writeln!(
            out,
            "Kept {lines} that changed after the export, where the table was not edited. --all overrides that"
        )?;
    }
    Ok(())
}

fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    let mut piped = Vec::new();
    let read = match path == Path::new("-") {
        true => io::stdin().read_to_end(&mut piped).map(|_| piped),
        false => fs::read(path),
    };
    let path = path.to_owned();
    read.map_err(|cause| Error::Unreadable { path, cause })
}

/// Turns rows into edits.
struct Importer<'a> {
    args: &'a ImportArgs,
    folder: &'a Folder,
    table: &'a CsvTable,
    numbers: NumberFormat,
    known: KnownMeasures,
    tolerance: f64,
    edits: Edits<'a>,
    /// The first row for each period and measure: its line, and what it says.
    seen: HashMap<(Span, MeasureKeys), (usize, (Range, bool))>,
    /// How many rows were not edited, and no longer match their lines.
    outdated: usize,
}

impl Importer<'_> {
    fn take(&mut self, row: &Row) -> Result<(), String> {
        self.table.check_width(row)?;
        let (offset, name) = (self.period(row)?, self.known.find(&self.table.keys(row)?)?);
        let old = self.edits.line(offset, &name);
        let shown = old.map(|old| old.range(self.tolerance));
        let range = Range {
            low: self.end(row, (Column::Low, "low"), shown.map(|it| it.low))?,
            high: self.end(row, (Column::High, "high"), shown.map(|it| it.high))?,
        };
        let is_locked = match self.table.cell(row, Column::Locked) {
            Some(cell) => truth(cell)
                .ok_or_else(|| format!("expected yes or no for locked, found {cell:?}"))?,
            None => old.is_some_and(|old| old.is_locked),
        };
        self.check_tolerance(row)?;
        let says = (range, is_locked);
        let (first, said) = *self
            .seen
            .entry((offset, name.clone()))
            .or_insert((row.line, says));
        if said != says {
            return Err(format!(
                "line {first} says otherwise of the same period and measure"
            ));
        }
        let statistics = match old {
            // The table's figures are rounded, and the line's are not.
            Some(old) if shown == Some(range) => old.statistics,
            _ => range.statistics(self.tolerance)?,
        };
        let line = Line {
            statistics,
            is_locked,
        };
        let is_as_exported = (self.table.cell(row, Column::Stamp))
            .is_some_and(|cell| cell.eq_ignore_ascii_case(&stamp(offset, &name, range, is_locked)));
        if is_as_exported && !self.args.all && old.is_some_and(|old| old != line) {
            self.outdated += 1;
        } else {
            self.edits.set(offset, name, line);
        }
        Ok(())
    }

    fn period(&self, row: &Row) -> Result<Span, String> {
        let cell = |column| self.table.cell(row, column).unwrap_or_default();
        let (schedule, time) = (&self.folder.schedule, cell(Column::Time));
        let offset = schedule.read_day(cell(Column::Day))?
            + time_of_day(time)
                .ok_or_else(|| format!("expected a time such as 09:00, found {time:?}"))?;
        match schedule.mismatch(offset) {
            None => Ok(offset),
            Some(_) => Err(format!(
                "no period starts at {time} on that day, in a {} cycle of {} periods",
                schedule.cycle, schedule.period
            )),
        }
    }

    fn end(
        &self,
        row: &Row,
        (column, what): (Column, &str),
        shown: Option<f64>,
    ) -> Result<f64, String> {
        let cell = self.table.cell(row, column).unwrap_or_default();
        let read = self.numbers.read(what, cell)?;
        Ok(shown
            .filter(|&shown| is_shortened(cell, read, shown))
            .unwrap_or(read))
    }

    /// Refuses a row made with another tolerance, under which its range would mean something else.
    fn check_tolerance(&self, row: &Row) -> Result<(), String> {
        let cell = self.table.cell(row, Column::Tolerance).unwrap_or_default();
        if cell.is_empty() || self.args.ranges.tolerance.is_some() {
            return Ok(());
        }
        let expected = Number(self.tolerance);
        match self.numbers.read("tolerance", cell)? == expected.rounded() {
            true => Ok(()),
            false => Err(format!(
                "the tolerance is {cell} here, and {expected} for the node: give the right one with --tolerance"
            )),
        }
    }
}
