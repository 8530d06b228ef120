//! A rate-of-change check: flags records that no real quantity could have jumped to.
//!
//! Source: the documentation of the Python package `rocc`, which is part of `pthelma`.
//!
//! ```
//! use nb_detectors::rocc::{Rocc, RoccOptions, Threshold};
//! use nb_time::{Timestamp, Zone};
//!
//! let detector = Rocc::new(RoccOptions {
//!     thresholds: vec![Threshold::new("10min", 3.0)?, Threshold::new("1h", 8.0)?],
//!     symmetric: true,
//!     ..RoccOptions::default()
//! })?;
//! let at = |time| Timestamp::parse(time, Zone::Utc);
//! let records = [
//!     (at("2026-05-04 09:00")?, Some(14.2)),
//!     (at("2026-05-04 09:05")?, None),
//!     (at("2026-05-04 09:10")?, Some(9.7)),
//! ];
//!
//! let failures = detector.check_series(&records, |done| eprintln!("{:.0}%", done * 100.0))?;
//! assert_eq!(failures[0].index, 2);
//! assert_eq!(failures[0].message, "2026-05-04T09:10  -4.5 in 10min (< -3.0)");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod run;
mod series;
mod side;
mod thresholds;

use nb_text::Number;
use nb_time::{Span, Timestamp, Zone};
use serde::{Deserialize, Serialize};

use crate::verdict::score;
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Status, Verdict, WarmUp};
use side::{Lows, Rise};
use thresholds::SortedThresholds;

pub use series::{BadRecord, Failure};
pub use thresholds::{Implied, Threshold};

/// The settings of a [`Rocc`].
#[derive(Clone, Debug, PartialEq)]
pub struct RoccOptions {
    /// The changes that are allowed. There must be at least one.
    pub thresholds: Vec<Threshold>,
    /// Whether each threshold limits both rises and falls, whatever its sign.
    pub symmetric: bool,
    /// When longer gaps are checked too.
    pub implied: Implied,
    /// The word that marks a failing record, or none if it is empty. `TEMPORAL` by default.
    pub flag: String,
    /// The zone of the times in messages.
    pub zone: Zone,
}

impl Default for RoccOptions {
    fn default() -> Self {
        Self {
            thresholds: Vec::new(),
            symmetric: false,
            implied: Implied::Exact,
            flag: "TEMPORAL".to_owned(),
            zone: Zone::Utc,
        }
    }
}

/// Flags each record that has changed too fast from the valid records before it.
#[derive(Clone, Debug)]
pub struct Rocc {
    rises: SortedThresholds,
    falls: SortedThresholds,
    longest: Span,
    implied: Implied,
    flag: String,
    zone: Zone,
    /// How many failing records in a row are accepted if they agree with each other.
    accepted_run: Option<usize>,
}

/// What a [`Rocc`] keeps for a measure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "run::Saved", into = "run::Saved")]
pub struct RoccState {
    lows: Lows,
    negated_highs: Lows,
    /// The latest records, if they have all failed but agree with each other.
    run: Vec<Sample>,
}

/// A change that is too large.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Excess {
    /// The change, negative for a fall.
    pub change: f64,
    /// The most that was allowed, with the same sign.
    pub allowed: f64,
    /// The duration of the threshold, unless it is an implied one.
    pub within: Option<Span>,
}

impl Rocc {
    /// Checks the options.
    pub fn new(options: RoccOptions) -> Result<Self, SettingError> {
        let all = options.thresholds.iter();
        let longest = all.clone().map(|threshold| threshold.duration).max();
        let longest = longest.ok_or_else(|| thresholds::malformed(""))?;
        let signless = |threshold: &&Threshold| threshold.allowed == 0.0 && !options.symmetric;
        if let Some(Threshold { label, .. }) = all.clone().find(signless) {
            let allowed = "positive to limit rises or negative to limit falls, unless symmetric";
            return Err(SettingError::new(
                "thresholds",
                allowed,
                format_args!("{label}:0"),
            ));
        }
        let ladder = |sign: f64| {
            let applies = |next: &&Threshold| options.symmetric || sign * next.allowed > 0.0;
            SortedThresholds::of(all.clone().filter(applies))
        };
        Ok(Self {
            rises: ladder(1.0),
            falls: ladder(-1.0),
            longest,
            implied: options.implied,
            flag: options.flag,
            zone: options.zone,
            accepted_run: None,
        })
    }

    /// The word that marks a failing record. It is empty if none is to be marked.
    pub fn flag(&self) -> &str {
        &self.flag
    }

    /// Describes the excess of the record at `time`: `2020-10-06T14:50  +11.0 in 10min (> 10.0)`.
    pub fn message(&self, time: Timestamp, excess: &Excess) -> String {
        let (ladder, relation) = if excess.change > 0.0 {
            (&self.rises, '>')
        } else {
            (&self.falls, '<')
        };
        let mut thresholds = ladder.0.iter();
        let threshold = thresholds.find(|threshold| Some(threshold.duration) == excess.within);
        format!(
            "{}  {:+?}{} ({relation} {:?})",
            self.zone.wall_clock(time).format("%Y-%m-%dT%H:%M"),
            Number(excess.change).rounded(),
            threshold.map_or_else(String::new, |threshold| format!(" in {}", threshold.label)),
            Number(excess.allowed).rounded(),
        )
    }

    /// Compares a record with the valid ones, and adds it to them if it passes.
    #[inline]
    fn check(&self, state: &mut RoccState, sample: Sample) -> Verdict<Option<Excess>> {
        let Sample { time, value } = sample;
        let negated = Sample::new(time, -value);
        let check =
            |lows: &Lows, ladder, record| lows.check(ladder, self.implied, self.longest, record);
        let (upper, rise) = check(&state.lows, &self.rises, sample);
        let (lower, fall) = check(&state.negated_highs, &self.falls, negated);
        let lower = lower.map(|negated| 0.0 - negated);

        // Explicit thresholds come first, from the shortest.
        let failures = [rise.zip(Some(1.0)), fall.zip(Some(-1.0))];
        let order = |(rise, _): &(Rise, f64)| (rise.within.is_none(), rise.within);
        let (status, expected, limit, detail) =
            match failures.into_iter().flatten().min_by_key(order) {
                Some((rise, sign)) => {
                    let (from, allowed) = (sign * rise.from, sign * rise.allowed);
                    let excess = Excess {
                        change: value - from,
                        allowed,
                        within: rise.within,
                    };
                    (
                        Status::Flagged,
                        Some(from),
                        Some(from + allowed),
                        Some(excess),
                    )
                }
                None => {
                    let last = state.lows.last().map(|last| last.value);
                    state.lows.push(sample, self.longest);
                    state.negated_highs.push(negated, self.longest);
                    let is_fall = last.is_some_and(|last| value < last);
                    (
                        Status::Normal,
                        last,
                        if is_fall { lower } else { upper },
                        None,
                    )
                }
            };
        Verdict {
            status,
            value,
            expected,
            lower,
            upper,
            score: expected
                .zip(limit)
                .map(|(from, limit)| score(value - from, (limit - from).abs())),
            limit,
            detail,
        }
    }
}

impl Detector for Rocc {
    type State = RoccState;
    type Detail = Option<Excess>;

    #[inline]
    fn observe(&self, state: &mut RoccState, sample: Sample, _: bool) -> Verdict<Option<Excess>> {
        let verdict = self.check(state, sample);
        if verdict.status == Status::Flagged {
            return self.extend_run(state, sample).unwrap_or(verdict);
        }
        state.run.clear();
        verdict
    }

    fn advice(&self, state: &RoccState) -> Option<String> {
        self.storm(state)
    }

    /// Few records are kept, unless the measure climbs or falls steadily.
    fn history_bytes(&self, spacing: Span) -> usize {
        const USUAL_RECORDS: i64 = 32;
        (self.longest.millis() / spacing.millis().max(1)).clamp(1, USUAL_RECORDS) as usize
            * 2
            * size_of::<Sample>()
    }

    /// The first record passes, so nothing is ever missing.
    fn warm_up(&self, _: &RoccState, _: Timestamp) -> WarmUp {
        WarmUp::History(Span::ZERO)
    }

    fn restore(&self, state: &mut RoccState, latest: Timestamp) -> Result<Restored, Inconsistent> {
        state.lows.check_saved(latest)?;
        state.negated_highs.check_saved(latest)?;
        state.check_saved_run(latest)?;
        Ok(Restored::Whole)
    }
}
