//! What a replay says on standard error beside its alerts.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Write};

use nb_feed::Feed;
use nb_monitor::{Alert, Event, Format, Monitor, Rules};
use nb_text::printable;
use nb_time::Timestamp;

use crate::inputs::Inputs;
use crate::{Args, Error};

/// With more measures than this and under two values for each, a key is probably no key.
const SUSPICIOUSLY_MANY: u64 = 10;

/// This many pieces of advice are shown.
const MOST_ADVICE: usize = 10;

/// What a node can hold back: the option, what it counts, and why.
const HOLDS: [(&str, &str, &str); 5] = [
    ("for", "episode", "too short"),
    ("orientation", "episode", "on the other side"),
    ("min_deviation", "episode", "too small"),
    ("pause", "value", "while paused"),
    ("holidays", "value", "on holidays"),
];

/// Counts what happened.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) values: u64,
    /// Values at a time for which their measure had one already.
    pub(crate) repeats: u64,
    fires: u64,
    clears: u64,
    start: Timestamp,
    end: Timestamp,
    measures: u64,
    unrouted: u64,
    first_unrouted: String,
    idle_nodes: Vec<String>,
    lookalikes: Option<[String; 2]>,
    errors: u64,
    dropped: u64,
    ignored: u64,
    /// For each of [`HOLDS`].
    held: [u64; HOLDS.len()],
    advice: Vec<String>,
}

impl Tally {
    pub(crate) fn new(start: Timestamp) -> Self {
        Self {
            start,
            ..Self::default()
        }
    }

    pub(crate) fn count(&mut self, alert: &Alert) {
        match alert.is_clear() {
            true => self.clears += 1,
            false => self.fires += 1,
        }
    }

    pub(crate) fn count_dropped(&mut self, event: &Event) {
        self.dropped += u64::from(!event.alert.is_clear());
    }

    pub(crate) fn ask_nodes(&mut self, monitor: &mut Monitor) {
        let nodes = 0..monitor.nodes().len();
        self.held = HOLDS.map(|(option, ..)| {
            nodes
                .clone()
                .map(|node| monitor.held_back(node, option))
                .sum()
        });
        self.advice = monitor.take_advice(true);
    }

    fn say_what_was_held_back(&self) {
        let by_rules = [
            (self.dropped, ("drop", "alert", "dropped by a rule")),
            (self.ignored, ("ignore", "measure", "ignored")),
        ];
        let all = self
            .held
            .into_iter()
            .zip(HOLDS)
            .chain(by_rules)
            .filter(|&(count, _)| count > 0);
        let parts = Vec::from_iter(all.map(|(count, (cause, what, why))| {
            format!("{} {why} ({cause})", counted(count, what))
        }));
        if !parts.is_empty() {
            say(format_args!("Held back: {}.", parts.join(", ")));
        }
    }

    /// Takes the rest from the monitor, once the data has ended.
    pub(crate) fn close(&mut self, monitor: &Monitor) {
        self.end = monitor.engine().now();
        self.errors = monitor.engine().error_count();
        self.measures = monitor.series_count() as u64;
        self.lookalikes = lookalikes(monitor);
        let mut idle: Vec<_> = monitor.nodes().iter().map(Some).collect();
        for id in monitor.all_series() {
            if monitor.is_ignored(id) {
                self.ignored += 1;
            } else if monitor.nodes_of(id).inspect(|&it| idle[it] = None).count() == 0 {
                self.unrouted += 1;
                if self.unrouted == 1 {
                    monitor.name(id).clone_into(&mut self.first_unrouted);
                }
            }
        }
        self.idle_nodes = idle.iter().flatten().map(|it| it.name.clone()).collect();
    }

    /// Says how the replay went, and fails if it cannot be trusted.
    pub(crate) fn conclude(
        &self,
        args: &Args,
        inputs: &Inputs,
        has_spare_columns: bool,
    ) -> Result<(), Error> {
        self.warn_of_blind_spots(has_spare_columns);
        if self.errors > 0 {
            return Err(Error::FaultyRun);
        }
        if args.format == Format::Text || inputs.rules.is_none() {
            let [start, end] =
                [self.start, self.end].map(|it| args.zone().wall_clock(it).format("%F %R"));
            let cleared = match self.clears {
                0 => String::new(),
                count => format!(" ({count} cleared)"),
            };
            say(format_args!(
                "{}{cleared} in {} of {}, from {start} to {end} {}.",
                counted(self.fires, "alert"),
                counted(self.values, "value"),
                counted(self.measures, "measure"),
                args.zone(),
            ));
        }
        self.say_what_was_held_back();
        if inputs.rules.is_none() {
            say("To get the same from a rule file, for `replay` or `serve`, put this in it:");
            say(format_args!(
                "    {}",
                Rules::default_rule(None, args.zone())
            ));
        }
        Ok(())
    }

    /// Advice on columns is given only if some table `has_spare_columns`.
    fn warn_of_blind_spots(&self, has_spare_columns: bool) {
        self.advice.iter().take(MOST_ADVICE).for_each(warn);
        if let more @ 1.. = self.advice.len().saturating_sub(MOST_ADVICE) {
            warn(format_args!(
                "{more} more names look like counters; a pattern such as \"*_total\" takes many at once"
            ));
        }
        if self.unrouted > 0 {
            let (count, example) = (counted(self.unrouted, "measure"), &self.first_unrouted);
            warn(format_args!("no route takes {count}, such as {example:?}"));
        }
        for node in &self.idle_nodes {
            warn(format_args!("no route gave node {node} any measure"));
        }
        if let Some([one, other]) = &self.lookalikes {
            warn(format_args!(
                "{one:?} and {other:?} look alike, but are separate measures"
            ));
        }
        // A missed key may concern only a few of the series.
        let tolerated = self.values / if has_spare_columns { 50 } else { 3 };
        if self.repeats > tolerated {
            warn(format_args!(
                "{} of {} values repeat a time of their measure{}",
                self.repeats,
                self.values,
                if has_spare_columns {
                    "; if a column names the series, give --key-column, \
                 and if one holds the time of day, give --time-column twice"
                } else {
                    ""
                }
            ));
        }
        if has_spare_columns && self.measures > SUSPICIOUSLY_MANY && self.values < 2 * self.measures
        {
            warn(
                "most measures have a single value; \
                 if a text column is no key, leave it out with --ignore-column",
            );
        }
    }
}

/// Two measures whose keys differ only as typing by hand makes them differ.
fn lookalikes(monitor: &Monitor) -> Option<[String; 2]> {
    const HAND_TYPED_AT_MOST: usize = 10_000;
    let narrow = |c: char| match c {
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0).unwrap_or(c),
        _ => c,
    };
    let plain = |key: &str| {
        let letters = key.trim_end_matches(['.', ',']).chars().map(narrow);
        letters.flat_map(char::to_lowercase).collect::<String>()
    };
    let mut seen = HashMap::new();
    monitor
        .all_series()
        .take(HAND_TYPED_AT_MOST)
        .find_map(|id| {
            let other = seen.insert(monitor.keys(id).map(plain).collect::<Vec<_>>(), id)?;
            Some([other, id].map(|id| monitor.name(id).to_owned()))
        })
}

/// Says what was left out of the rows read so far, and what perhaps should have been.
pub(crate) fn warn_of_data(feed: &Feed, inputs: &Inputs) {
    feed.notes_on_values().iter().for_each(warn);
    let omissions = feed.omissions();
    if omissions.skipped > 0 {
        warn(format_args!(
            "skipped {}:",
            counted(omissions.skipped, "row")
        ));
        for skip in &omissions.first_skipped {
            say(format_args!(
                "  {}: {}",
                inputs.spell(skip.place),
                skip.cause
            ));
        }
        match omissions.skipped - omissions.first_skipped.len() as u64 {
            0 => {}
            more => say(format_args!("  and {more} more")),
        }
    }
    if let Some(first) = omissions.first_empty {
        let (count, first) = (counted(omissions.empty, "empty value"), inputs.spell(first));
        warn(format_args!("skipped {count}, the first at {first}"));
    }
}

pub(crate) fn warn(message: impl Display) {
    say(format_args!("warning: {message}"));
}

pub(crate) fn say(line: impl Display) {
    // There is nowhere left to report a failure to write here.
    writeln!(io::stderr(), "{}", printable(&line.to_string())).ok();
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
