//! Writes alerts in the format that the user chose.

use std::io::{self, Write};
use std::mem;

use chrono::{Datelike, NaiveDateTime, SubsecRound, Timelike};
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
        write_time(&mut self.out, self.zone.wall_clock(alert.time))?;
        let state = if alert.is_clear() {
            "  clear  "
        } else {
            "  ALERT  "
        };
        for piece in [state, &printable(&alert.node), ": ", sentence] {
            self.out.write_all(piece.as_bytes())?;
        }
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

/// Writes `Tue 2026-03-17 14:00:00`. `chrono` goes a character at a time, which slows a storm of alerts.
fn write_time(out: &mut impl Write, wall: NaiveDateTime) -> io::Result<()> {
    const DAYS: &[u8] = b"MonTueWedThuFriSatSun";
    let Ok(year @ ..=9999) = u32::try_from(wall.year()) else {
        let time = wall.time().trunc_subsecs(0);
        return write!(out, "{} {} {time}", wall.weekday(), wall.date());
    };
    let mut text = *b"Day 0000-00-00 00:00:00";
    let day = wall.weekday().num_days_from_monday() as usize;
    text[..3].copy_from_slice(&DAYS[3 * day..][..3]);
    let date = [
        (4, year / 100),
        (6, year % 100),
        (9, wall.month()),
        (12, wall.day()),
    ];
    let time = [(15, wall.hour()), (18, wall.minute()), (21, wall.second())];
    for (at, number) in date.into_iter().chain(time) {
        text[at] += (number / 10) as u8;
        text[at + 1] += (number % 10) as u8;
    }
    out.write_all(&text)
}

#[cfg(test)]
mod tests {
    use chrono::DateTime;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn writes_a_time_as_chrono_does(millis in -70_000_000_000_000..270_000_000_000_000_i64) {
            let wall = DateTime::from_timestamp_millis(millis).unwrap().naive_utc();
            let mut text = Vec::new();
            super::write_time(&mut text, wall).unwrap();
            prop_assert_eq!(String::from_utf8(text).unwrap(), wall.format("%a %F %T").to_string());
        }
    }
}
