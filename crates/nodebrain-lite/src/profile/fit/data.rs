//! Reads the history, with `replay`'s own flags.

use std::io;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Command};
use nb_feed::{Feed, Options, Source};
use nb_text::CodePage;
use nb_time::{Span, Timestamp, Zone};

use crate::profile::{Error, counted, warn};

/// Those of `replay`'s arguments that say how to read a file.
const READING_FLAGS: &str = "zone time_column key_column value_column ignore_column time_format \
    decimal no_value input_format encoding allow_gaps";

#[derive(Debug)]
pub(super) struct ReadingFlags {
    pub(super) options: Options,
    zone: Option<Zone>,
    encoding: Option<CodePage>,
    no_values: Vec<f64>,
}

impl clap::Args for ReadingFlags {
    fn augment_args(command: Command) -> Command {
        let replay = nb_replay::Args::augment_args(Command::new("replay"));
        let is_wanted = |flag: &&clap::Arg| READING_FLAGS.split(' ').any(|id| flag.get_id() == id);
        command.args(
            replay
                .get_arguments()
                .filter(is_wanted)
                .map(|it| it.clone().display_order(99)),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ReadingFlags {
    fn from_arg_matches(flags: &ArgMatches) -> Result<Self, clap::Error> {
        let columns = |id| flags.get_many(id).into_iter().flatten().cloned().collect();
        let zone = flags.get_one("zone").copied();
        let options = Options {
            format: flags.get_one("input_format").copied(),
            zone: zone.unwrap_or_default(),
            time_columns: columns("time_column"),
            key_columns: columns("key_column"),
            value_columns: columns("value_column"),
            ignored_columns: columns("ignore_column"),
            time_format: flags.get_one("time_format").cloned(),
            decimal: flags.get_one("decimal").copied(),
            allow_gaps: flags.get_flag("allow_gaps"),
        };
        let encoding = flags.get_one("encoding").copied();
        let no_values = flags
            .get_many("no_value")
            .into_iter()
            .flatten()
            .copied()
            .collect();
        Ok(Self {
            options,
            zone,
            encoding,
            no_values,
        })
    }

    fn update_from_arg_matches(&mut self, flags: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(flags).map(|new| *self = new)
    }
}

pub(super) struct MeasureData {
    pub(super) keys: Vec<String>,
    /// In order of time.
    pub(super) samples: Vec<(Timestamp, f64)>,
}

/// All of the history.
pub(super) struct Data {
    pub(super) measures: Vec<MeasureData>,
    /// The measure of each sample, in the order of them all.
    pub(super) order: Vec<u32>,
    pub(super) start: Timestamp,
    pub(super) end: Timestamp,
}

impl Data {
    pub(super) fn read(files: &[PathBuf], flags: &ReadingFlags) -> Result<Self, Error> {
        let open = |path: &PathBuf| match path == Path::new("-") {
            true => Source::spool("standard input", io::stdin().lock()),
            false => Source::file(path),
        };
        let prepare = |source: Source| source.with_code_page(flags.encoding).with_zone(flags.zone);
        let sources = files.iter().map(|path| open(path).map(prepare));
        let mut feed = Feed::open(sources.collect::<Result<_, _>>()?, &flags.options)?
            .with_no_values(&flags.no_values);
        feed.notes().iter().for_each(warn);
        let mut data = Self {
            measures: Vec::new(),
            order: Vec::new(),
            start: Timestamp::MAX,
            end: Timestamp::MIN,
        };
        for batch in &mut feed {
            let batch = batch?;
            let new = batch.new_series.into_iter();
            data.measures.extend(new.map(|series| MeasureData {
                keys: series.keys,
                samples: Vec::new(),
            }));
            for sample in batch.samples.iter().filter(|it| !it.value.is_nan()) {
                data.measures[sample.series as usize]
                    .samples
                    .push((sample.time, sample.value));
                data.order.push(sample.series);
                (data.start, data.end) = (data.start.min(sample.time), sample.time);
            }
        }
        feed.notes_on_values().iter().for_each(warn);
        let omissions = feed.omissions();
        for skip in &omissions.first_skipped {
            let file = files[skip.place.file as usize].display();
            warn(format_args!("{file}:{}: {}", skip.place.line, skip.cause));
        }
        for (count, one, many) in [
            (omissions.skipped, "row", "rows"),
            (omissions.empty, "empty value", "empty values"),
        ] {
            if count > 0 {
                warn(format_args!(
                    "skipped {}",
                    counted(count as usize, one, many)
                ));
            }
        }
        match data.order.is_empty() {
            true => Err(Error::Refused("the data has no values".to_owned())),
            false => Ok(data),
        }
    }

    /// The samples of each measure that has any.
    pub(super) fn series(&self) -> impl Iterator<Item = &[(Timestamp, f64)]> {
        let all = self.measures.iter().map(|measure| &measure.samples[..]);
        all.filter(|samples| !samples.is_empty())
    }

    /// The median time from one sample of a measure to its next.
    pub(super) fn spacing(&self) -> Span {
        let pairs = self.series().flat_map(|samples| samples.windows(2));
        let gaps = pairs.map(|pair| pair[1].0 - pair[0].0);
        let mut gaps = Vec::from_iter(gaps.filter(|&gap| gap > Span::ZERO));
        match gaps.len() {
            0 => Span::ZERO,
            count => *gaps.select_nth_unstable(count / 2).1,
        }
    }
}
