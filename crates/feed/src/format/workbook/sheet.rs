//! Writes a sheet as CSV, each row on the line that has its number.

use std::fmt::Write;

use calamine::{Cell, Data, DataRef, ExcelDateTime};
use chrono::{NaiveDate, NaiveTime, TimeDelta};

use super::damaged;
use super::limits::Limits;
use crate::Fault;
use crate::spool::SpoolWriter;

pub(super) struct SheetWriter<'a> {
    out: &'a mut SpoolWriter,
    limits: Limits,
    /// The row and the column that were reached last.
    position: (u32, u32),
    is_started: bool,
    text: String,
}

impl<'a> SheetWriter<'a> {
    pub(super) fn new(out: &'a mut SpoolWriter, limits: Limits) -> Self {
        Self {
            out,
            limits,
            position: (0, 0),
            is_started: false,
            text: String::new(),
        }
    }

    pub(super) fn write_all<'b>(
        &mut self,
        mut next: impl FnMut() -> Result<Option<Cell<DataRef<'b>>>, Fault>,
    ) -> Result<(), Fault> {
        while let Some(cell) = next()? {
            self.write(cell.get_position(), &cell.get_value().clone().into())?;
        }
        Ok(())
    }

    pub(super) fn write(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), Fault> {
        if *value == Data::Empty {
            return Ok(());
        }
        if self.is_started && (row, column) <= self.position {
            return Err(damaged("its cells are out of order"));
        }
        let breaks = row - self.position.0;
        let commas = column - if breaks == 0 { self.position.1 } else { 0 };
        let gap = u64::from(breaks) + u64::from(commas);
        self.limits.check(self.out.length() + gap)?;
        (self.position, self.is_started) = ((row, column), true);
        self.text.clear();
        self.text += &"\n".repeat(breaks as usize);
        self.text += &",".repeat(commas as usize);
        spell(value, &mut self.text).map_err(damaged)?;
        self.out.write(self.text.as_bytes())
    }

    pub(super) fn finish(self) -> Result<(), Fault> {
        self.out.write(if self.is_started { b"\n" } else { b"" })
    }
}

fn spell(value: &Data, out: &mut String) -> std::fmt::Result {
    match value {
        Data::String(text) => {
            let text = text.replace('"', "\"\"").replace(['\n', '\r'], " ");
            write!(out, "\"{text}\"")
        }
        Data::DateTime(time) => out.write_str(&spell_time(time).unwrap_or_else(|| "#NUM!".into())),
        // `PT14H05M00S`.
        Data::DurationIso(text) => {
            let clock = text.trim_start_matches("PT").trim_end_matches('S');
            write!(out, "{}", clock.replace(['H', 'M'], ":").replace(',', "."))
        }
        other => write!(out, "{other}"),
    }
}

/// A date, a time of day, or both.
fn spell_time(time: &ExcelDateTime) -> Option<String> {
    const LAST_DAY: f64 = 2_958_465.0;
    let days = Some(time.as_f64()).filter(|days| (0.0..LAST_DAY).contains(days))?;
    // A fraction of a day is seldom stored exactly, and one filled down a column drifts.
    let millis = days.fract() * 86_400_000.0;
    let whole = (millis / 1e3).round() * 1e3;
    let millis = if (millis - whole).abs() < 10.0 {
        whole
    } else {
        millis.round()
    };
    let since_midnight = TimeDelta::milliseconds(millis as i64);
    if days <= 1.0 || time.is_duration() {
        let clock = NaiveTime::MIN + since_midnight;
        let hours = days as i64 * 24 + since_midnight.num_hours();
        return Some(format!("{hours:02}:{}", clock.format("%M:%S%.f")));
    }
    // The day that the workbook's own calendar gives, less any carry that rounding made.
    let (year, month, day, hour, ..) = time.to_ymd_hms_milli();
    let date = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
    let has_carried = hour == 0 && days.fract() > 0.5;
    let midnight = date.and_time(NaiveTime::MIN) - TimeDelta::days(has_carried.into());
    let time = midnight + since_midnight;
    Some(match time.time() == NaiveTime::MIN {
        true => time.date().to_string(),
        false => time.to_string(),
    })
}
