//! Writes alerts in the format that the user chose.

use std::io::{self, Write};
use std::mem;

use chrono::{Datelike, SubsecRound};
use nb_text::printable;
use nb_time::Zone;

use crate::{Alert, Event, Origin, Page, csv};

/// A way to write alerts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A sentence for each alert
    #[default]
    Text,
    /// A JSON object on each line
    Jsonl,
    /// A table for spreadsheets
    Csv,
}

/// Writes alerts, one a line.
pub struct AlertWriter<W> {
    out: W,
    format: Format,
    zone: Zone,
    needs_header: bool,
}

impl<W: Write> AlertWriter<W> {
    /// Text has its times in `zone`. The other formats have theirs in UTC.
    pub fn new(out: W, format: Format, zone: Zone) -> Self {
        Self {
            out,
            format,
            zone,
            needs_header: format == Format::Csv,
        }
    }

    /// Writes an alert, with the row that it came from if it has one.
    pub fn write(&mut self, alert: &Alert, origin: Option<Origin<'_>>) -> io::Result<()> {
        self.write_with(alert, &Page::default(), || alert.describe(), origin)
    }

    /// Writes an alert with what the rules have added to it.
    pub fn write_event(&mut self, event: &Event, origin: Option<Origin<'_>>) -> io::Result<()> {
        self.write_with(&event.alert, &event.page, || event.describe(), origin)
    }

    fn write_with(
        &mut self,
        alert: &Alert,
        page: &Page,
        sentence: impl FnOnce() -> String,
        origin: Option<Origin<'_>>,
    ) -> io::Result<()> {
        self.write_header()?;
        match self.format {
            Format::Text => self.write_text(alert, page, &sentence(), origin),
            Format::Jsonl => writeln!(self.out, "{}", alert.json_with(page, origin)),
            Format::Csv => csv::write_alert(&mut self.out, alert, page, origin),
        }
    }

    /// Flushes the output. A table that has no alerts still gets its header.
    pub fn flush(&mut self) -> io::Result<()> {
        self.write_header()?;
        self.out.flush()
    }

    fn write_header(&mut self) -> io::Result<()> {
        match mem::take(&mut self.needs_header) {
            true => csv::write_header(&mut self.out),
            false => Ok(()),
        }
    }

    fn write_text(
        &mut self,
        alert: &Alert,
        page: &Page,
        sentence: &str,
        origin: Option<Origin<'_>>,
    ) -> io::Result<()> {
        let wall = self.zone.wall_clock(alert.time);
        let (day, date, time) = (wall.weekday(), wall.date(), wall.time().trunc_subsecs(0));
        let state = if alert.is_clear() { "clear" } else { "ALERT" };
        let node = printable(&alert.node);
        write!(self.out, "{day} {date} {time}  {state}  {node}: {sentence}")?;
        if !page.labels.is_empty() {
            let pairs = page
                .labels
                .iter()
                .map(|(name, value)| format!("{name}={}", printable(value)));
            write!(self.out, " [{}]", Vec::from_iter(pairs).join(", "))?;
        }
        match origin.map(|origin| (origin.file, origin.line)) {
            Some((Some(file), line)) => writeln!(self.out, " ({}:{line})", printable(file)),
            Some((None, line)) => writeln!(self.out, " (line {line})"),
            None => writeln!(self.out),
        }
    }
}
