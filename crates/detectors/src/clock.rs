//! Local time, and the spacing of samples.

use nb_time::{Span, Timestamp, Zone};

/// The most slots that one sample can call for when their width comes from [`usual_spacing`].
/// Without a bound, a few samples a millisecond apart would claim megabytes.
pub(crate) const SLOTS_PER_SAMPLE: i64 = 16;

/// How many samples a measure may keep beyond one for each grain of time. See [`is_crowded`].
pub(crate) const SPARE_SAMPLES: usize = 4096;

/// Whether this many samples over this `length` of time are too many to keep one by one. Samples a
/// `grain` apart never are, and no grain is longer than a minute.
#[inline]
pub(crate) fn is_crowded(count: usize, length: Span, grain: impl Fn() -> Span) -> bool {
    count > SPARE_SAMPLES && (count - SPARE_SAMPLES) as i64 * grain().millis() > length.millis()
}

/// Reads one zone's clocks. It remembers a day's offset, since a look-up costs as much as a verdict.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallClock {
    /// A UTC day throughout which the offset is the same.
    steady: Option<(i32, i32)>,
}

impl WallClock {
    #[inline]
    fn offset(&mut self, zone: Zone, time: Timestamp) -> Span {
        if matches!(zone, Zone::Utc) {
            return Span::ZERO;
        }
        match self.steady {
            Some((day, seconds)) if i64::from(day) == day_of(time) => {
                Span::from_seconds(seconds.into())
            }
            _ => self.look_up(zone, time),
        }
    }

    fn look_up(&mut self, zone: Zone, time: Timestamp) -> Span {
        let midnight = time.floor(Span::DAY);
        let offset = zone.offset(midnight);
        if offset != zone.offset(midnight + Span::DAY) {
            return zone.offset(time);
        }
        let day = i32::try_from(day_of(time)).ok();
        self.steady = day.zip(i32::try_from(offset.seconds()).ok());
        offset
    }

    /// What the clocks show at `time`, as [`Zone::shift`] gives it.
    #[inline]
    pub(crate) fn shift(&mut self, zone: Zone, time: Timestamp) -> Timestamp {
        time + self.offset(zone, time)
    }

    /// When the clocks showed `lag` less than at `time`, at which they show `wall`.
    #[inline]
    pub(crate) fn earlier(
        &mut self,
        zone: Zone,
        time: Timestamp,
        wall: Timestamp,
        lag: Span,
    ) -> Timestamp {
        if matches!(zone, Zone::Utc) {
            return minus(time, lag);
        }
        let guess = wall - lag - self.offset(zone, time - lag);
        let then = wall - lag - self.offset(zone, guess);
        // A lag as short as the clock change could otherwise land on the present.
        if time - then > lag / 2 {
            then
        } else {
            time - lag
        }
    }
}

/// `time - span` for inner loops. A sample's time and checked settings are too small to overflow.
#[inline]
pub(crate) fn minus(time: Timestamp, span: Span) -> Timestamp {
    Timestamp::from_millis(time.millis() - span.millis())
}

/// Whole days since the epoch.
#[inline]
pub(crate) fn day_of(time: Timestamp) -> i64 {
    time.millis().div_euclid(Span::DAY.millis())
}

/// The median step between times that differ, if there are two such times.
pub(crate) fn usual_spacing(times: impl Iterator<Item = Timestamp> + Clone) -> Option<Span> {
    let steps = times.clone().skip(1).zip(times).map(|(to, from)| to - from);
    let mut steps: Vec<Span> = steps.filter(|&step| step > Span::ZERO).collect();
    let middle = steps.len().checked_sub(1)? / 2;
    Some(*steps.select_nth_unstable(middle).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remembered_offset_is_right_all_year() {
        let zone: Zone = "Australia/Lord_Howe".parse().unwrap();
        let start = Timestamp::parse("2026-01-01", zone).unwrap();
        let mut clock = WallClock::default();
        for step in 0..365 * 48 {
            let time = start + Span::MINUTE * 30 * step;
            assert_eq!(clock.shift(zone, time), zone.shift(time), "{time}");
        }
    }

    #[test]
    fn a_day_earlier_is_the_same_local_time_across_a_clock_change() {
        let zone: Zone = "Europe/Berlin".parse().unwrap();
        let at = |text| Timestamp::parse(text, zone).unwrap();
        for (now, before) in [
            ("2026-03-29 09:00", "2026-03-28 09:00"),
            ("2026-03-30 03:30", "2026-03-29 03:30"),
            ("2026-10-25 09:00", "2026-10-24 09:00"),
            ("2026-10-26 01:30", "2026-10-25 01:30"),
        ] {
            let then = WallClock::default().earlier(zone, at(now), zone.shift(at(now)), Span::DAY);
            assert_eq!(then, at(before), "{now}");
        }
    }
}
