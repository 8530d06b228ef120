//! From wall-clock times to instants, across clock changes.

use std::ops::Range;

use foldhash::HashMap;
use nb_time::{LocalTime, Span, Timestamp, Zone};

use super::ClockZone;

/// A zone, with its offset remembered for a day on which it does not change.
#[derive(Clone)]
pub(super) struct Offsets {
    zone: Zone,
    steady: Range<Timestamp>,
    offset: Span,
}

impl Offsets {
    pub(super) fn new(zone: ClockZone) -> Self {
        let always = Timestamp::MIN..Timestamp::MAX;
        let (zone, steady, offset) = match zone {
            ClockZone::Fixed(offset) => (Zone::Utc, always, offset),
            ClockZone::Named(Zone::Utc) => (Zone::Utc, always, Span::ZERO),
            ClockZone::Named(zone) => (zone, Range::default(), Span::ZERO),
        };
        Self {
            zone,
            steady,
            offset,
        }
    }

    #[inline]
    pub(super) fn resolve(&mut self, wall: Timestamp) -> LocalTime {
        match self.steady.contains(&wall) {
            true => LocalTime::Single(wall - self.offset),
            false => self.resolve_afresh(wall),
        }
    }

    fn resolve_afresh(&mut self, wall: Timestamp) -> LocalTime {
        let resolve = |wall: Timestamp| self.zone.resolve(wall.utc().naive_utc());
        let offset = |wall| resolve(wall).single().map(|time| wall - time);
        let start = wall.floor(Span::DAY);
        let end = start + Span::DAY;
        if let Some(offset) = offset(start).filter(|&first| offset(end) == Some(first)) {
            (self.steady, self.offset) = (start..end, offset);
        }
        resolve(wall)
    }
}

/// Tells apart the two passes through the hour that a clock change repeats: a series is in its
/// second pass once its times stop moving in the file's direction.
#[derive(Default)]
pub(crate) struct RepeatedHour {
    previous: Timestamp,
    /// Positive while the file mostly runs forward in time.
    trend: i64,
    passes: HashMap<String, Pass>,
}

struct Pass {
    reached: Timestamp,
    second: bool,
    /// It has several times in the hour, so one that comes again at once is a duplicated row.
    frequent: bool,
}

impl RepeatedHour {
    /// Notes a time that has one meaning.
    #[inline]
    pub(crate) fn follow(&mut self, time: Timestamp) {
        if self.previous != Timestamp::default() {
            self.trend += time.cmp(&self.previous) as i64;
        }
        self.previous = time;
    }

    /// Chooses between the two meanings of a time in the series with these keys.
    pub(crate) fn choose(&mut self, keys: String, one: Timestamp, other: Timestamp) -> Timestamp {
        let (early, late) = (one.min(other), one.max(other));
        let forward = self.trend > 0 || (self.trend == 0 && self.previous <= early);
        let same_night =
            |pass: &&Pass| (early - pass.reached).max(pass.reached - early) < Span::DAY;
        let pass = match self.passes.get(&keys).filter(same_night) {
            Some(pass) if early == pass.reached => Pass {
                second: pass.second || !pass.frequent,
                ..*pass
            },
            Some(pass) => Pass {
                reached: early,
                second: pass.second || (early < pass.reached) == forward,
                frequent: true,
            },
            None => {
                // In a file of several series, the row before says nothing of this one's step.
                let step = (early - self.previous).max(self.previous - late);
                Pass {
                    reached: early,
                    second: false,
                    frequent: keys.is_empty() && step < late - early,
                }
            }
        };
        let time = if pass.second == forward { late } else { early };
        self.passes.insert(keys, pass);
        time
    }
}
