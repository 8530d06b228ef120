//! The command line.

use std::path::PathBuf;

use nb_monitor::{Bytes, Format, Settings};
use nb_time::Zone;

use crate::polled::Polling;
use crate::reading::{DATA, Reading};

const EXAMPLES: &str = "\
Examples:
  nodebrain-lite replay cpu.csv
      What would have paged me? With no rules, a detector that needs no tuning looks.
  nodebrain-lite replay rules.nb jan.csv feb.csv.gz --report page.html
      Backtest your rules, and plot the result.
  nodebrain-lite replay rules.nb history.csv --train
      Learn profiles from history, and keep them.
  nodebrain-lite replay --prometheus http://localhost:9090 --query 'sum(rate(orders_total[5m]))'
      Backtest a query on the last four weeks.";

/// The flags that mean nothing without files.
const FOR_FILES: &str = "dry_run time_column key_column value_column ignore_column time_format decimal \
    no_value input_format encoding allow_gaps";

/// Run rules over recorded data, on the data's own clock, and print the alerts
#[derive(Clone, Debug, clap::Args)]
#[command(
    override_usage = "nodebrain-lite replay [OPTIONS] [RULES.nb] <DATA>...\n       \
        nodebrain-lite replay [OPTIONS] [RULES.nb] --prometheus <URL>",
    after_help = EXAMPLES,
    mut_arg("prometheus", |flag| flag.conflicts_with_all(FOR_FILES.split(' ')))
)]
pub struct Args {
    /// A rule file, which may be left out, and then data files; - is standard input
    #[arg(required_unless_present = "prometheus", value_name = "FILE")]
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

    /// Write each row with its expected value, limits, score and flags
    #[arg(long, value_name = "ROWS.csv")]
    pub(crate) output: Option<PathBuf>,

    /// Write a page that plots the values, the expected band and the alerts
    #[arg(long, value_name = "PAGE.html")]
    pub(crate) report: Option<PathBuf>,

    /// Run the rules' shell commands, which are otherwise only logged
    #[arg(long)]
    pub(crate) run_actions: bool,

    #[command(flatten)]
    pub(crate) reading: Reading,

    /// Stop if the data has more measures than this
    #[arg(long, value_name = "COUNT", default_value_t = Settings::MAX_SERIES, help_heading = DATA)]
    max_measures: usize,

    /// Stop if the measures take more memory than this, such as 4G [default: 80% of the machine's or the container's]
    #[arg(long, value_name = "SIZE", help_heading = DATA)]
    pub(crate) max_memory: Option<Bytes>,

    #[command(flatten)]
    pub(crate) polling: Polling,
}

impl Args {
    pub(crate) fn zone(&self) -> Zone {
        self.reading.zone()
    }

    pub(crate) fn monitor_settings(&self) -> Settings {
        Settings {
            only_node: self.node.clone(),
            max_series: self.max_measures,
        }
    }
}
