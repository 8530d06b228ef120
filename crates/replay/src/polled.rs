//! `--prometheus`: the history of the rules' polls, as batches like those of a file.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, SystemTime};

use foldhash::HashMap;
use nb_engine::Poll;
use nb_feed::{Batch, Place, Sample, Series};
use nb_monitor::SeriesName;
use nb_prometheus::{Client, FailureKind, Reader, SetupError, at_rule, merge};
use nb_time::{Span, Timestamp, Zone};

use crate::Error;
use crate::summary::warn;

const HEADING: &str = nb_prometheus::Args::HEADING;
const BATCH: usize = 16 * 1024;
/// A server that has answered before is asked again after each of these pauses, in seconds.
const PAUSES: [u64; 5] = [1, 1, 2, 4, 8];

/// The server, and the stretch of its history.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Polling {
    /// Where the history starts: a time such as 2026-03-01, or how long ago
    #[arg(long, value_name = "TIME", default_value = "4w", requires = "prometheus", help_heading = HEADING)]
    since: String,

    /// Where it ends. If this is a time, a --since such as 4w counts back from it [default: now]
    #[arg(long, value_name = "TIME", requires = "prometheus", help_heading = HEADING)]
    until: Option<String>,

    #[command(flatten)]
    pub(crate) server: nb_prometheus::Args,
}

impl Polling {
    pub(crate) fn times(&self, zone: Zone) -> Result<RangeInclusive<Timestamp>, Error> {
        let now = Timestamp::from(SystemTime::now());
        let read = |flag, text: &str, from: Timestamp| match text
            .trim_start_matches('-')
            .parse::<Span>()
        {
            Ok(ago) => Ok((from - ago, from)),
            Err(_) if text == "now" => Ok((now, now)),
            Err(_) => (Timestamp::parse(text, zone).map(|time| (time, time)))
                .map_err(|cause| Error::Time(flag, cause)),
        };
        let (until, from) = read("--until", self.until.as_deref().unwrap_or("now"), now)?;
        let (since, _) = read("--since", &self.since, from)?;
        let until = until.min(now - self.server.delay());
        match since <= until {
            true => Ok(since..=until),
            false => Err(Error::NoTime(
                since.floor(Span::SECOND),
                until.floor(Span::SECOND),
            )),
        }
    }
}

/// Yields the polls' samples in order of time. A sample's `place.file` is the index of its poll.
pub(crate) struct History {
    client: Client,
    readers: Vec<Reader>,
    until: Timestamp,
    indices: HashMap<SeriesName, u32>,
    has_answered: bool,
}

impl History {
    /// Tries each query at the end of the stretch, so that a mistake shows before the long part.
    pub(crate) fn open(
        client: Client,
        polls: Vec<Poll>,
        times: RangeInclusive<Timestamp>,
    ) -> Result<Self, Error> {
        if polls.is_empty() {
            return Err(SetupError::NoPolls.into());
        }
        let (since, until) = times.into_inner();
        let reader = |poll| Reader::new(poll, since, Arc::new(|_| true));
        let mut history = Self {
            client,
            readers: polls.iter().cloned().map(reader).collect(),
            until,
            indices: HashMap::default(),
            has_answered: false,
        };
        for poll in polls {
            let mut last = Reader::new(poll.clone(), until.floor(poll.every), Arc::new(|_| false));
            fetch(&history.client, &mut last, until, &mut history.has_answered)?;
        }
        Ok(history)
    }

    fn next_batch(&mut self) -> Result<Option<Batch>, Error> {
        let (mut batch, until) = (Batch::default(), self.until);
        if self.indices.is_empty() {
            batch.new_flags.push(String::new());
        }
        while batch.samples.is_empty() {
            for reader in self
                .readers
                .iter_mut()
                .filter(|it| it.needs_fetching(until))
            {
                fetch(&self.client, reader, until, &mut self.has_answered)?;
            }
            let fetched = self
                .readers
                .iter()
                .map(Reader::fetched_until)
                .fold(until, Timestamp::min);
            let merged = merge(
                &mut Vec::from_iter(&mut self.readers),
                fetched,
                BATCH,
                |sample| {
                    add(&mut batch, &mut self.indices, sample);
                },
            );
            if merged == 0 && fetched == until {
                return Ok(None);
            }
        }
        Ok(Some(batch))
    }

    /// Says what the answers lacked, once they have all been read.
    pub(crate) fn warn_of_omissions(&mut self) {
        for reader in &mut self.readers {
            reader.take_remarks().into_iter().for_each(warn);
            if let count @ 1.. = reader.take_not_finite() {
                warn(at_rule(
                    reader.poll(),
                    format_args!("skipped {count} of its values, which were NaN or infinite"),
                ));
            }
            if !reader.has_had_series() {
                warn(at_rule(reader.poll(), "every answer was empty"));
            }
        }
    }
}

impl Iterator for History {
    type Item = Result<Batch, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.next_batch();
        if batch.is_err() {
            self.readers.clear();
        }
        batch.transpose()
    }
}

fn add(batch: &mut Batch, indices: &mut HashMap<SeriesName, u32>, sample: nb_prometheus::Sample) {
    let Some(value) = sample.value else { return };
    let place = Place {
        file: sample.reader as u32,
        line: 0,
    };
    let series = indices.get(sample.series).copied().unwrap_or_else(|| {
        let (index, keys) = (
            indices.len() as u32,
            sample.series.keys().map(str::to_owned).collect(),
        );
        indices.insert(sample.series.clone(), index);
        batch.new_series.push(Series { keys, place });
        index
    });
    batch.samples.push(Sample {
        time: sample.time,
        value,
        series,
        flags: 0,
        place,
    });
}

/// A wrong address fails at once, and a hiccup does not cost a long backtest.
fn fetch(
    client: &Client,
    reader: &mut Reader,
    until: Timestamp,
    has_answered: &mut bool,
) -> Result<(), Error> {
    let mut pauses = PAUSES.into_iter();
    while let Err(failure) = reader.fetch(client, until) {
        let may_pass = match failure.kind {
            FailureKind::Denied | FailureKind::Refused => false,
            _ => *has_answered || failure.pause > Duration::ZERO || client.is_up(),
        };
        let Some(pause) = pauses.next().filter(|_| may_pass) else {
            let time = has_answered.then(|| format!("at {}, ", reader.next_time()));
            return Err(Error::Poll(at_rule(
                reader.poll(),
                format_args!("{}{failure}", time.unwrap_or_default()),
            )));
        };
        thread::sleep(failure.pause.max(Duration::from_secs(pause)));
    }
    *has_answered = true;
    Ok(())
}
