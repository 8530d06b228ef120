//! What a user can say about a file when a guess would be wrong.

use std::str::FromStr;

use chrono::format::StrftimeItems;
use nb_time::Zone;

/// How to read data files. The default works everything out from their content.
///
/// A column is named by its header, in any case, or by its number, counted from 1.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The kind of file.
    pub format: Option<InputFormat>,
    /// The zone of times that have no offset. Unless it is UTC, it overrules one that a file states.
    pub zone: Zone,
    /// The column of times, or those of their parts, largest first.
    pub time_columns: Vec<String>,
    /// The columns that name a series, outermost first.
    pub key_columns: Vec<String>,
    /// The columns of values.
    pub value_columns: Vec<String>,
    /// Columns to leave out.
    pub ignored_columns: Vec<String>,
    /// How times are written.
    pub time_format: Option<TimeFormat>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// Keeps rows that lie so far from the rest that their year looks mistyped.
    pub allow_gaps: bool,
}

impl Options {
    /// Whether the user has said what any column is for, and so takes the file for a table.
    pub(crate) fn names_columns(&self) -> bool {
        let lists = [
            &self.time_columns,
            &self.key_columns,
            &self.value_columns,
            &self.ignored_columns,
        ];
        lists.iter().any(|names| !names.is_empty())
    }
}

/// A word that is not among an option's choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct UnknownChoice(&'static str);

/// A kind of data file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputFormat {
    /// Cells parted by commas, semicolons, tabs, bars or spaces.
    Csv,
    /// One JSON object a line.
    JsonLines,
    /// `name value time` lines.
    Graphite,
    /// `name time value` lines.
    Banshee,
}

impl FromStr for InputFormat {
    type Err = UnknownChoice;

    fn from_str(text: &str) -> Result<Self, UnknownChoice> {
        match text {
            "csv" => Ok(Self::Csv),
            "jsonl" => Ok(Self::JsonLines),
            "graphite" => Ok(Self::Graphite),
            "banshee" => Ok(Self::Banshee),
            _ => Err(UnknownChoice("csv, jsonl, graphite or banshee")),
        }
    }
}

/// The mark before a number's decimals. The other one may part its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// `1,234.5`.
    Point,
    /// `1.234,5`.
    Comma,
}

impl FromStr for Decimal {
    type Err = UnknownChoice;

    fn from_str(text: &str) -> Result<Self, UnknownChoice> {
        match text {
            "point" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(UnknownChoice("point or comma")),
        }
    }
}

/// How times are written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TimeFormat {
    /// Dates that can be read in one way only, such as `2026-04-03` and `3 Apr 2026`.
    Iso,
    /// Those, and `03/04/2026` for the third of April.
    DayFirst,
    /// Those, and `04/03/2026` for the third of April.
    MonthFirst,
    /// `20260403`, with hours, minutes and seconds if there are more digits.
    Compact,
    /// Seconds, milliseconds, microseconds or nanoseconds since 1970, by the size of the number.
    Epoch,
    /// Milliseconds since 1970, however few.
    EpochMillis,
    /// Days since 30 December 1899, as spreadsheets count them.
    Spreadsheet,
    /// A `strftime` pattern.
    Pattern(String),
}

impl FromStr for TimeFormat {
    type Err = UnknownChoice;

    fn from_str(text: &str) -> Result<Self, UnknownChoice> {
        match text {
            "iso" => Ok(Self::Iso),
            "day-first" => Ok(Self::DayFirst),
            "month-first" => Ok(Self::MonthFirst),
            "compact" => Ok(Self::Compact),
            "epoch" => Ok(Self::Epoch),
            "epoch-ms" => Ok(Self::EpochMillis),
            "spreadsheet" => Ok(Self::Spreadsheet),
            _ if text.contains('%') && StrftimeItems::new(text).parse().is_ok() => {
                Ok(Self::Pattern(text.to_owned()))
            }
            _ => Err(UnknownChoice(
                "iso, day-first, month-first, compact, epoch, epoch-ms, spreadsheet, \
                 or a strftime pattern such as \"%d/%m/%Y %H:%M\"",
            )),
        }
    }
}
