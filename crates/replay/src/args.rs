//! The command line.

use std::path::PathBuf;

use nb_feed::{Decimal, InputFormat, Options, TimeFormat};
use nb_monitor::{Bytes, Format, Settings};
use nb_time::Zone;

const EXAMPLES: &str = "\
Examples:
  nodebrain-lite replay cpu.csv
      What would have paged me? With no rules, a detector that needs no tuning looks.
  nodebrain-lite replay rules.nb jan.csv feb.csv.gz --report page.html
      Backtest your rules, and plot the result.
  nodebrain-lite replay rules.nb history.csv --train
      Learn profiles from history, and keep them.";

const DATA: &str = "Reading data (needed only where a guess would be wrong)";

/// Run rules over recorded data, on the data's own clock, and print the alerts
#[derive(Clone, Debug, clap::Args)]
#[command(
    override_usage = "nodebrain-lite replay [OPTIONS] [RULES.nb] <DATA>...",
    after_help = EXAMPLES
)]
pub struct Args {
    /// A rule file, which may be left out, and then data files; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,

    /// How to write the alerts
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,

    /// Give the rows to this detector node alone
    #[arg(long, value_name = "NAME")]
    pub(crate) node: Option<String>,

    /// Let the nodes save what they learn
    #[arg(long)]
    pub(crate) train: bool,

    /// The zone of times that have no offset, such as Europe/Athens, or local
    #[arg(long, default_value_t)]
    pub(crate) zone: Zone,

    /// Write each row with its expected value, limits, score and flags
    #[arg(long, value_name = "ROWS.csv")]
    pub(crate) output: Option<PathBuf>,

    /// Write a page that plots the values, the expected band and the alerts
    #[arg(long, value_name = "PAGE.html")]
    pub(crate) report: Option<PathBuf>,

    /// Run the rules' shell commands, which are otherwise only logged
    #[arg(long)]
    pub(crate) run_actions: bool,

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

    /// Stop if the data has more measures than this
    #[arg(long, value_name = "COUNT", default_value_t = Settings::MAX_SERIES, help_heading = DATA)]
    max_measures: usize,

    /// Stop if the measures take more memory than this, such as 4G [default: 80% of the machine's or the container's]
    #[arg(long, value_name = "SIZE", help_heading = DATA)]
    pub(crate) max_memory: Option<Bytes>,
}

impl Args {
    pub(crate) fn feed_options(&self) -> Options {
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

    pub(crate) fn monitor_settings(&self) -> Settings {
        Settings {
            only_node: self.node.clone(),
            max_series: self.max_measures,
        }
    }
}
