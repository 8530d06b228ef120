//! Walks one poll through time, in ranges that the server and our memory can take.

use std::collections::HashSet;
use std::sync::Arc;

use nb_engine::Poll;
use nb_monitor::SeriesName;
use nb_time::{Span, Timestamp};

use crate::answer::Answer;
use crate::{Client, Failure, FailureKind, at_rule};

/// Prometheus refuses a range of more than 11,000 times.
const MOST_STEPS: i64 = 10_000;
/// A range is sized to hold about this many samples.
const USUAL_POINTS: i64 = 1_000_000;
/// How much longer a range may be than the one before, and how much shorter after a failure.
const GROWTH: i64 = 8;
/// This many different remarks on one poll are passed on.
const MOST_REMARKS: usize = 20;

/// Says which series to keep.
pub type Filter = Arc<dyn Fn(&SeriesName) -> bool + Send + Sync>;

/// `value` is NaN at the first time for which a series no longer has one.
pub(crate) struct Point {
    pub(crate) time: Timestamp,
    pub(crate) series: usize,
    pub(crate) value: f64,
}

/// One poll's place in time, and the samples that have been fetched and not yet [merged](crate::merge).
pub struct Reader {
    poll: Poll,
    keep: Filter,
    /// The first time that has not been fetched.
    next: Timestamp,
    /// How many times the next range has.
    steps: i64,
    /// A range this long is likely to fail. It rises again slowly.
    ceiling: i64,
    pub(crate) series: Vec<SeriesName>,
    pub(crate) points: Vec<Point>,
    pub(crate) merged: usize,
    /// Which of `series` had a value at the last time that was fetched.
    current: Vec<usize>,
    arrivals: Vec<usize>,
    has_had_series: bool,
    not_finite: u64,
    remarked: HashSet<String>,
    remarks: Vec<String>,
}

impl Reader {
    /// Starts at the poll's first time from `start` on.
    pub fn new(poll: Poll, start: Timestamp, keep: Filter) -> Self {
        let start = start.max(Timestamp::default());
        Self {
            next: (start + poll.every - Span::from_millis(1)).floor(poll.every),
            poll,
            keep,
            steps: 1,
            ceiling: MOST_STEPS,
            series: Vec::new(),
            points: Vec::new(),
            merged: 0,
            current: Vec::new(),
            arrivals: Vec::new(),
            has_had_series: false,
            not_finite: 0,
            remarked: HashSet::new(),
            remarks: Vec::new(),
        }
    }

    /// The poll.
    pub fn poll(&self) -> &Poll {
        &self.poll
    }

    /// Takes `poll`'s place in the rules for its own if the two ask the same, and says whether they do.
    pub fn adopt(&mut self, poll: &Poll) -> bool {
        let own = &mut self.poll;
        let is_same = (&own.name, &own.query, own.every) == (&poll.name, &poll.query, poll.every);
        if is_same {
            own.place.clone_from(&poll.place);
        }
        is_same
    }

    /// The first time that has not been fetched.
    pub fn next_time(&self) -> Timestamp {
        self.next
    }

    /// The time up to which nothing is left to fetch.
    pub fn fetched_until(&self) -> Timestamp {
        self.next - Span::from_millis(1)
    }

    /// Whether all that it holds has been merged, and it has a time up to `until` to fetch.
    pub fn needs_fetching(&self, until: Timestamp) -> bool {
        self.merged == self.points.len() && self.next <= until
    }

    /// The series that had a value at the first time of the last range, and none before it.
    pub fn arrivals(&self) -> impl Iterator<Item = &SeriesName> {
        self.arrivals.iter().map(|&index| &self.series[index])
    }

    /// Whether any answer has had a series, kept or not.
    pub fn has_had_series(&self) -> bool {
        self.has_had_series
    }

    /// Takes the count of values that were NaN or infinite, and so no samples.
    pub fn take_not_finite(&mut self) -> u64 {
        std::mem::take(&mut self.not_finite)
    }

    /// Takes what the user should know about the answers. Nothing is said twice.
    pub fn take_remarks(&mut self) -> Vec<String> {
        std::mem::take(&mut self.remarks)
    }

    /// Passes over this many times, up to `until` at most.
    pub fn skip(&mut self, steps: i64, until: Timestamp) {
        self.next = (self.next + self.poll.every * steps)
            .min(until.floor(self.poll.every) + self.poll.every);
    }

    /// Fetches the next range, which ends by `until`. One that is too much for the server is
    /// shortened. Call it only if it [needs that](Self::needs_fetching).
    pub fn fetch(&mut self, client: &Client, until: Timestamp) -> Result<(), Failure> {
        let every = self.poll.every;
        loop {
            let steps = self
                .steps
                .min((until - self.next).millis() / every.millis() + 1);
            let last = self.next + every * (steps - 1);
            match client.range(&self.poll, self.next..=last, &*self.keep) {
                Ok(answer) => {
                    let fitting = USUAL_POINTS / (answer.width as i64).max(1);
                    self.ceiling = MOST_STEPS.min(self.ceiling + self.ceiling / 64 + 1);
                    self.steps = (steps * GROWTH)
                        .max(self.steps)
                        .min(fitting)
                        .clamp(1, self.ceiling);
                    self.note_remarks(&answer);
                    self.hold(answer, last);
                    return Ok(());
                }
                Err(failure) => {
                    // A proxy's 502 or a broken answer may also come of a server that ran out of memory.
                    self.steps = (steps / GROWTH).max(1);
                    if steps == 1
                        || !matches!(failure.kind, FailureKind::Slow | FailureKind::Refused)
                    {
                        return Err(failure);
                    }
                    self.ceiling = steps / 2;
                }
            }
        }
    }

    fn note_remarks(&mut self, answer: &Answer) {
        let histograms = "native histograms are left out; ask for histogram_quantile(...) or histogram_count(...)";
        let warnings = answer
            .warnings
            .iter()
            .map(|it| format!("the server warns: {it}"));
        for remark in warnings.chain(answer.has_histograms.then(|| histograms.to_owned())) {
            if self.remarked.len() < MOST_REMARKS && self.remarked.insert(remark.clone()) {
                self.remarks.push(at_rule(&self.poll, remark));
            }
        }
        self.not_finite += answer.not_finite;
        self.has_had_series |= answer.width > 0;
    }

    /// Replaces the merged samples with those of the range that ends at `last`.
    fn hold(&mut self, answer: Answer, last: Timestamp) {
        let (first, every) = (self.next, self.poll.every);
        let before = std::mem::replace(&mut self.series, answer.series);
        let mut was_current = vec![false; self.series.len()];
        let end = |time, series| Point {
            time,
            series,
            value: f64::NAN,
        };
        self.points.clear();
        for name in std::mem::take(&mut self.current)
            .into_iter()
            .map(|it| &before[it])
        {
            match self.series[..was_current.len()].binary_search(name) {
                Ok(index) => was_current[index] = true,
                Err(_) => {
                    self.points.push(end(first, self.series.len()));
                    self.series.push(name.clone());
                }
            }
        }
        self.arrivals.clear();
        for (series, values) in answer.values.into_iter().enumerate() {
            let mut expected = was_current[series].then_some(first);
            if expected.is_none() && values.first().is_some_and(|it| it.0 < first + every) {
                self.arrivals.push(series);
            }
            for (time, value) in values {
                let missed = expected
                    .replace(time + every)
                    .filter(|&due| time - due >= every);
                self.points.extend(missed.map(|due| end(due, series)));
                self.points.push(Point {
                    time,
                    series,
                    value,
                });
            }
            match expected.filter(|&due| due <= last) {
                Some(due) => self.points.push(end(due, series)),
                None => self.current.push(series),
            }
        }
        self.points.sort_unstable_by_key(|it| (it.time, it.series));
        (self.merged, self.next) = (0, last + every);
    }
}
