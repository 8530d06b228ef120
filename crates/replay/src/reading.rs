//! The flags that say how to read data files, and the opening of those files.

use std::io::{self, ErrorKind, Write};

use nb_feed::{Batch, Decimal, Feed, InputFormat, Options, Sample, Source, TimeFormat};
use nb_text::{CodePage, printable};
use nb_time::Zone;

use crate::Error;
use crate::inputs::Inputs;
use crate::summary::{say, warn, warn_of_data};

pub(crate) const DATA: &str = "Reading data (needed only where a guess would be wrong)";

/// This many different readings are described, and this many samples shown in a dry run.
const READINGS_SHOWN: usize = 10;
const SAMPLES_SHOWN: usize = 20;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Reading {
    /// The zone of times that have no offset, such as Europe/Athens, or local [default: the one that the file states, or UTC]
    #[arg(long)]
    zone: Option<Zone>,

    /// Print the first rows as they are understood, and replay nothing
    #[arg(long, help_heading = DATA)]
    dry_run: bool,

    /// The column of times, by name or number; repeat it for a time in parts, largest first
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    time_column: Vec<String>,

    /// A column that names the series; may be repeated
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    key_column: Vec<String>,

    /// A column of values; may be repeated
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    value_column: Vec<String>,

    /// A column to leave out; may be repeated
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    ignore_column: Vec<String>,

    /// iso, day-first, month-first, compact, epoch, epoch-ms, spreadsheet, or a strftime pattern
    #[arg(long, value_name = "FORMAT", help_heading = DATA)]
    time_format: Option<TimeFormat>,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK", help_heading = DATA)]
    decimal: Option<Decimal>,

    /// A number that stands for no value, such as -9999; may be repeated
    #[arg(long, value_name = "NUMBER", allow_negative_numbers = true, help_heading = DATA)]
    no_value: Vec<f64>,

    /// csv, jsonl, graphite or banshee
    #[arg(long, value_name = "FORMAT", help_heading = DATA)]
    input_format: Option<InputFormat>,

    /// The encoding of text that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", help_heading = DATA)]
    encoding: Option<CodePage>,

    /// Keep rows that lie so far from the rest that their year looks mistyped
    #[arg(long, help_heading = DATA)]
    allow_gaps: bool,
}

impl Reading {
    pub(crate) fn zone(&self) -> Zone {
        self.zone.unwrap_or_default()
    }

    /// `None` if there is nothing to replay after all.
    pub(crate) fn open(&self, inputs: &Inputs) -> Result<Option<Feed>, Error> {
        let prepare = |source: Source| source.with_code_page(self.encoding).with_zone(self.zone);
        let sources = inputs.sources()?.into_iter().map(prepare).collect();
        let mut feed = Feed::open(sources, &self.feed_options())?.with_no_values(&self.no_value);
        let readings = feed.readings();
        for reading in readings.iter().take(READINGS_SHOWN) {
            say(format_args!("Reading {reading}."));
        }
        if let more @ 1.. = readings.len().saturating_sub(READINGS_SHOWN) {
            say(format_args!("Reading {more} more in other ways."));
        }
        feed.notes().iter().for_each(warn);
        if !self.dry_run {
            return Ok(Some(feed));
        }
        let first = feed.next().ok_or(Error::NoRows)??;
        let shown = self
            .show(&first, inputs)
            .or_else(|error| match error.kind() {
                ErrorKind::BrokenPipe => Ok(()),
                _ => Err(Error::Stdout(error)),
            });
        warn_of_data(&feed, inputs);
        shown.map(|()| None)
    }

    /// Prints the first samples as a table.
    fn show(&self, batch: &Batch, inputs: &Inputs) -> io::Result<()> {
        let row = |sample: &Sample| {
            let value = Some(sample.value).filter(|value| !value.is_nan());
            [
                inputs.spell(sample.place),
                self.zone().wall_clock(sample.time).to_string(),
                batch.new_series[sample.series as usize].keys.join("."),
                value.map_or_else(|| "none".to_owned(), |value| value.to_string()),
                batch.new_flags[sample.flags as usize].clone(),
            ]
            .map(|cell| printable(&cell).into_owned())
        };
        let time = format!("time in {}", self.zone());
        let mut rows = vec![["row", &time, "measure", "value", ""].map(str::to_owned)];
        rows.extend(batch.samples.iter().take(SAMPLES_SHOWN).map(row));
        if rows.iter().any(|[.., flags]| !flags.is_empty()) {
            rows[0][4] = "flags".to_owned();
        }
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        // A name can be too long to pad to.
        let [a, b, c, d] = [0, 1, 2, 3].map(|column| width(column).unwrap_or(0).min(200));
        let mut out = io::stdout().lock();
        rows.iter()
            .try_for_each(|[place, time, measure, value, flags]| {
                let line = format!("{place:a$}  {time:b$}  {measure:c$}  {value:>d$}  {flags}");
                writeln!(out, "{}", line.trim_end())
            })
    }

    fn feed_options(&self) -> Options {
        Options {
            format: self.input_format,
            zone: self.zone(),
            time_columns: self.time_column.clone(),
            key_columns: self.key_column.clone(),
            value_columns: self.value_column.clone(),
            ignored_columns: self.ignore_column.clone(),
            time_format: self.time_format.clone(),
            decimal: self.decimal,
            allow_gaps: self.allow_gaps,
        }
    }
}
