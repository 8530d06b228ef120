//! From verdicts on samples to episodes: when a measure starts to fire, and when it stops.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::against_periods::Orientation;
use crate::verdict::score;
use crate::{Event, Status, Verdict};

/// Where a measure stands. Every type of detector moves it through a [`Policy`].
// The first two are saved as the `bool` that they replace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Episode {
    /// Nothing is amiss, or the last episode has cleared.
    #[default]
    Normal,
    /// It has fired, and has yet to clear.
    Firing,
    /// Its samples have been abnormal, but not for long enough.
    Pending {
        /// The time of the first of them.
        since: Timestamp,
        /// Whether the detector by itself would have fired by now.
        would_fire: bool,
    },
    /// The detector would fire, and the policy says that this does not matter.
    Excused,
    /// It has fired for want of samples.
    NoData,
    /// A pause or a silence cut it short. What lingers in a mean or a trend does not open it again.
    Interrupted,
}

impl Episode {
    /// Whether it has fired, and has yet to clear.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Firing | Self::NoData)
    }
}

/// A side of the expected value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Lower than expected.
    Below,
    /// Higher than expected.
    Above,
}

impl Side {
    /// The side to which a difference points.
    pub fn of(difference: f64) -> Self {
        if difference < 0.0 {
            Self::Below
        } else {
            Self::Above
        }
    }
}

/// A distance from the expected value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Margin {
    /// In the measure's own unit.
    Absolute(f64),
    /// As a share of the expected value.
    Relative(f64),
}

/// The part of a [`Policy`] that kept an episode from opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hold {
    /// It ended before [`Policy::min_duration`].
    TooShort,
    /// It was on the side that [`Policy::orientation`] leaves out.
    OtherSide,
    /// It was within [`Policy::min_deviation`].
    TooSmall,
}

/// What a sample did to an episode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The alert that it calls for.
    pub event: Option<Event>,
    /// Why an episode did not open. This is said once for each.
    pub hold: Option<Hold>,
}

/// Which of a detector's findings are worth an episode. By default, all are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Policy {
    /// How long the samples must have been abnormal.
    pub min_duration: Span,
    /// The side that matters.
    pub orientation: Orientation,
    /// A value this close to the expected one is normal.
    pub min_deviation: Option<Margin>,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            min_duration: Span::ZERO,
            orientation: Orientation::OutOfBand,
            min_deviation: None,
        }
    }
}

impl Policy {
    /// Whether every finding is worth an episode.
    #[inline]
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// Moves an episode on by the verdict on a sample, and corrects the verdict to match.
    ///
    /// `outlier` gives the sample's value and side if it is abnormal by itself. That differs from
    /// the verdict of a detector that judges a mean or a trend, which lingers after a blip.
    #[inline]
    pub fn follow<Detail>(
        &self,
        episode: &mut Episode,
        verdict: &mut Verdict<Detail>,
        time: Timestamp,
        outlier: impl FnOnce(&Verdict<Detail>) -> Option<(f64, Side)>,
    ) -> Step {
        if self.is_plain() && *episode != Episode::Interrupted {
            let event = follow_status(episode, verdict.status);
            return Step { event, hold: None };
        }
        let outlier = outlier(verdict);
        self.follow_with_care(episode, verdict, time, outlier)
    }

    #[inline(never)]
    fn follow_with_care<Detail>(
        &self,
        episode: &mut Episode,
        verdict: &mut Verdict<Detail>,
        time: Timestamp,
        outlier: Option<(f64, Side)>,
    ) -> Step {
        let (before, mut step) = (*episode, Step::default());
        let counts = outlier.is_some_and(|(value, side)| {
            self.watches(side) && !self.is_within_margin(value, verdict.expected)
        });
        if counts {
            self.discount_other_side(verdict, before.is_open());
        }
        let excuse = self.excuse(verdict, outlier.map(|(_, side)| side), before.is_open());
        self.widen(verdict);
        if before == Episode::Interrupted && !counts && verdict.status == Status::Anomalous {
            verdict.status = Status::Normal;
            return step;
        }
        if excuse.is_some() {
            verdict.status = Status::Normal;
        }
        let is_anomalous = verdict.status == Status::Anomalous;
        let (since, would_fire) = match before {
            Episode::Pending { since, would_fire } => (since.min(time), would_fire),
            _ => (time, false),
        };
        let must_wait = self.min_duration > Span::ZERO && !before.is_open();
        if !must_wait || (counts && is_anomalous && time - since >= self.min_duration) {
            step.event = follow_status(episode, verdict.status);
        } else if counts {
            let would_fire = would_fire || is_anomalous;
            *episode = Episode::Pending { since, would_fire };
        } else {
            *episode = Episode::Normal;
            step.hold = would_fire.then_some(Hold::TooShort);
        }
        if excuse.is_some() && *episode == Episode::Normal {
            *episode = Episode::Excused;
            step.hold = step.hold.or(excuse.filter(|_| before == Episode::Normal));
        }
        step
    }

    /// After trouble on the other side, a trend points that way, and then crosses the normal range.
    /// Neither must count against a sample that is abnormal on the watched side.
    fn discount_other_side<Detail>(&self, verdict: &mut Verdict<Detail>, is_open: bool) {
        let (watched, other) = match self.orientation {
            Orientation::Above => (verdict.upper, verdict.lower),
            Orientation::Below => (verdict.lower, verdict.upper),
            Orientation::OutOfBand => return,
        };
        if other.is_some() && verdict.limit == other {
            verdict.limit = watched;
        }
        if is_open {
            verdict.status = Status::Anomalous;
        }
    }

    /// Why an abnormal verdict does not matter, if it does not.
    fn excuse<D>(&self, verdict: &Verdict<D>, side: Option<Side>, is_open: bool) -> Option<Hold> {
        if !matches!(verdict.status, Status::Anomalous | Status::HeldBack) {
            return None;
        }
        let beyond = |limit: f64| {
            let is_low = verdict.lower == Some(limit) && verdict.upper != Some(limit);
            Side::of(if is_low { -1.0 } else { 1.0 })
        };
        // An open episode outlasts a value that is merely on the other side of the expected one.
        let is_outside = verdict.score.is_none_or(|score| score.abs() > 1.0);
        let side = match is_open {
            true => side.filter(|_| is_outside),
            false => side.or(verdict.limit.map(beyond)),
        };
        if side.is_some_and(|side| !self.watches(side)) {
            return Some(Hold::OtherSide);
        }
        (self.is_within_margin(verdict.value, verdict.expected)).then_some(Hold::TooSmall)
    }

    fn watches(&self, side: Side) -> bool {
        match self.orientation {
            Orientation::Above => side == Side::Above,
            Orientation::Below => side == Side::Below,
            Orientation::OutOfBand => true,
        }
    }

    fn margin(&self, expected: f64) -> Option<f64> {
        Some(match self.min_deviation? {
            Margin::Absolute(distance) => distance,
            Margin::Relative(share) => share * expected.abs(),
        })
    }

    fn is_within_margin(&self, value: f64, expected: Option<f64>) -> bool {
        expected.is_some_and(|it| self.margin(it).is_some_and(|far| (value - it).abs() <= far))
    }

    /// Moves a verdict's limits out to [`Self::min_deviation`], and its score with them.
    pub fn widen<Detail>(&self, verdict: &mut Verdict<Detail>) {
        let Some((expected, margin)) = verdict.expected.and_then(|it| Some((it, self.margin(it)?)))
        else {
            return;
        };
        let is_inside = |limit: &f64| (limit - expected).abs() < margin;
        let is_low = verdict.value < expected;
        if [verdict.upper, verdict.lower][usize::from(is_low)].is_some_and(|it| is_inside(&it)) {
            verdict.score = (verdict.score).map(|_| score(verdict.value - expected, margin));
        }
        if verdict.limit.is_some_and(|limit| is_inside(&limit)) {
            verdict.limit = Some(expected + if is_low { -margin } else { margin });
        }
        verdict.lower = verdict.lower.map(|it| it.min(expected - margin));
        verdict.upper = verdict.upper.map(|it| it.max(expected + margin));
    }
}

#[inline]
fn follow_status(episode: &mut Episode, status: Status) -> Option<Event> {
    let was_open = episode.is_open();
    match status {
        Status::Anomalous => {
            *episode = Episode::Firing;
            (!was_open).then_some(Event::Fire)
        }
        Status::Normal => {
            *episode = Episode::Normal;
            was_open.then_some(Event::Clear)
        }
        Status::Flagged => Some(Event::Fire),
        Status::Undecided | Status::HeldBack => None,
    }
}
