//! Why a file is refused.

use std::io;

use nb_time::Timestamp;

use crate::MAX_LINE_BYTES;

/// A [`Fault`], and the file that has it.
#[derive(Debug, thiserror::Error)]
#[error("{file}{}: {fault}", fault.line().map_or_else(String::new, |line| format!(":{line}")))]
pub struct Error {
    /// The file's name.
    pub file: String,
    /// What is wrong with it.
    pub fault: Fault,
}

/// What is wrong with a file. A message names the `replay` flag that settles the matter.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Fault {
    #[error("cannot be read: {0}")]
    Io(#[from] io::Error),
    #[error("cannot use a temporary file: {0}; set TMPDIR to a folder that has room")]
    Scratch(io::Error),
    #[error("this is {0}")]
    Foreign(&'static str),
    #[error("the workbook cannot be read: {0}")]
    Workbook(String),
    #[error("{cause}")]
    Document { line: u32, cause: String },
    #[error("{what} is larger than the limit of {mebibytes} MiB")]
    TooLarge { what: &'static str, mebibytes: u64 },
    #[error("there are more than {limit} different tables, which is the limit")]
    TooManyTables { limit: usize },
    #[error("{part}: {fault}")]
    InPart { part: String, fault: Box<Fault> },
    #[error("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20)]
    LineTooLong { line: u32 },
    #[error("there are more than {limit} columns, which is the limit")]
    TooManyColumns { line: u32, limit: usize },
    #[error("there are no data rows; expected rows that each have a time and a number")]
    NoRows,
    #[error("no row has a usable time and value; the first fault: {cause}")]
    NoUsableRows { line: u32, cause: String },
    #[error(
        "found no times in {found:?}; name their column with --time-column, \
         and their form with --time-format"
    )]
    NoTime { line: u32, found: String },
    #[error("found no times in {found:?}: {cause}")]
    UnusableTimes {
        line: u32,
        found: String,
        cause: &'static str,
    },
    #[error("none of the columns {columns} has a number beside the time")]
    NoNumbers { columns: String },
    #[error("found no column of numbers among {columns}; name one with --value-column")]
    NoValues { columns: String },
    #[error(
        "{found:?} is in a column whose unit was {unit:?}; \
         export plain numbers, or give --ignore-column or --key-column"
    )]
    MixedUnits {
        line: u32,
        found: String,
        unit: String,
    },
    #[error("{flag}: there is no column {name:?}; the columns are {columns}")]
    NoSuchColumn {
        flag: &'static str,
        name: String,
        columns: String,
    },
    #[error("two columns are named {0:?}; rename one, or leave it out with --ignore-column NUMBER")]
    RepeatedColumn(String),
    #[error(
        "cannot tell whether dates such as {found:?} have the day or the month first; \
         give --time-format day-first or --time-format month-first"
    )]
    DateOrder { line: u32, found: String },
    #[error(
        "times such as {found:?} may be a spreadsheet's day numbers; \
         give --time-format spreadsheet or --time-format epoch"
    )]
    DayNumbers { line: u32, found: String },
    #[error(
        "cannot tell whether numbers such as {found:?} have decimals or thousands; \
         give --decimal point or --decimal comma"
    )]
    DecimalMark { line: u32, found: String },
    #[error(
        "cannot tell which field of {found:?} is the time; give --input-format graphite \
         (name, value, time) or --input-format banshee (name, time, value)"
    )]
    FieldOrder { line: u32, found: String },
    #[error(
        "{far} lies decades from {usual}, and too many rows are at either to be a slip; \
         correct the year, or give --allow-gaps"
    )]
    FarApart {
        line: u32,
        far: Timestamp,
        usual: Timestamp,
    },
}

impl Fault {
    /// The line at fault, if there is one.
    pub fn line(&self) -> Option<u32> {
        match *self {
            Self::LineTooLong { line }
            | Self::TooManyColumns { line, .. }
            | Self::NoUsableRows { line, .. }
            | Self::NoTime { line, .. }
            | Self::UnusableTimes { line, .. }
            | Self::Document { line, .. }
            | Self::MixedUnits { line, .. }
            | Self::DateOrder { line, .. }
            | Self::DayNumbers { line, .. }
            | Self::DecimalMark { line, .. }
            | Self::FieldOrder { line, .. }
            | Self::FarApart { line, .. } => Some(line),
            Self::InPart { ref fault, .. } => fault.line(),
            _ => None,
        }
    }

    /// Whether the text is no table of times and numbers, as opposed to a doubtful or faulty one.
    pub(crate) fn means_no_data(&self) -> bool {
        matches!(
            self,
            Self::NoRows
                | Self::NoUsableRows { .. }
                | Self::NoTime { .. }
                | Self::UnusableTimes { .. }
                | Self::NoNumbers { .. }
                | Self::NoValues { .. }
        )
    }

    pub(crate) fn in_file(self, name: &str) -> Error {
        Error {
            file: name.to_owned(),
            fault: self,
        }
    }
}

/// As much of a user's text as a message should repeat.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
