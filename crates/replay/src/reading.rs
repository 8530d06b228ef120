//! The flags that say how to read data files, and the opening of those files.

use nb_feed::{Decimal, Feed, InputFormat, Options, TimeFormat};
use nb_time::Zone;

use crate::Error;
use crate::inputs::Inputs;
use crate::summary::warn;

pub(crate) const DATA: &str = "Reading data (needed only where a guess would be wrong)";

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Reading {
    /// The zone of times that have no offset, such as Europe/Athens, or local
    #[arg(long, default_value_t)]
    zone: Zone,

    /// The column of times, by name or number; give two for a date and a time of day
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

    /// csv, jsonl, graphite or banshee
    #[arg(long, value_name = "FORMAT", help_heading = DATA)]
    input_format: Option<InputFormat>,

    /// Keep rows that lie so far from the rest that their year looks mistyped
    #[arg(long, help_heading = DATA)]
    allow_gaps: bool,
}

impl Reading {
    pub(crate) fn zone(&self) -> Zone {
        self.zone
    }

    /// `None` if there is nothing to replay after all.
    pub(crate) fn open(&self, inputs: &Inputs) -> Result<Option<Feed>, Error> {
        let feed = Feed::open(inputs.sources()?, &self.feed_options())?;
        feed.notes().iter().for_each(warn);
        Ok(Some(feed))
    }

    fn feed_options(&self) -> Options {
        Options {
            format: self.input_format,
            zone: self.zone,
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
