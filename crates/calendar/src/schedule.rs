//! A time expression as a condition on the clock.

use std::iter;

use nb_time::{Span, Timestamp, Zone};

use crate::error::{Cause, Error};
use crate::evaluate::{Evaluator, HORIZON, reaches};
use crate::expression::{Expression, Prefix};
use crate::parse::{Calendars, parse};
use crate::set::Stretch;
use crate::unit::DAY;

/// The intervals that one look at the calendar may make: some tens of milliseconds of work.
const BUDGET: usize = 400_000;
/// The looks that a forecast may take to find one start or end.
const LOOKS: usize = 16;
/// How long a condition is false between two intervals that touch, so that each has its own edge.
const BLINK: Span = Span::from_millis(1);

/// A pulse or a calendar condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule(Kind);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Pulse(Span),
    Calendar(Expression),
}

/// A time during which a schedule is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// Its first instant.
    pub start: Timestamp,
    /// The first instant after it, or [`Timestamp::MAX`] when no end is in sight.
    pub end: Timestamp,
}

impl Schedule {
    /// Reads the text inside `~( )`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, &Calendars::default())
    }

    /// Reads the text inside `~( )`, which may name declared calendars.
    pub fn parse_with(text: &str, calendars: &Calendars) -> Result<Self, Error> {
        if text.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            let period = text.parse().ok().filter(|&period| period >= Span::SECOND);
            let expected =
                "a duration of a second or more, in s, m, h, d or w, such as 10m or 1h30m";
            return period
                .map(|period| Self(Kind::Pulse(period)))
                .ok_or(Cause::Expected(expected).at(0));
        }
        let expression =
            Expression::Prefix(Prefix::Normalize, parse(text, calendars)?.expression.into());
        if !is_affordable(&expression) {
            return Err(Cause::TooCostly.at(0));
        }
        Ok(Self(Kind::Calendar(expression)))
    }

    /// Whether the condition is true at `now`, and when to ask again. It does not change before
    /// then, and nearly always changes then. A pulse counts from `started`.
    ///
    /// Where one interval ends as the next starts, the condition is false for the last millisecond
    /// of the first. It fails at a time when the expression is [too costly](Cause::TooCostly).
    pub fn state(
        &self,
        now: Timestamp,
        started: Timestamp,
        zone: Zone,
    ) -> Result<(bool, Option<Timestamp>), Cause> {
        let (holds, until, resumes) = match &self.0 {
            Kind::Pulse(period) => {
                let beats = (now - started).millis().max(0) / period.millis();
                (beats > 0, started + *period * (beats + 1), beats > 0)
            }
            Kind::Calendar(expression) => {
                let sight = look(expression, seconds(now), zone)?;
                (
                    sight.holds,
                    Timestamp::from_seconds(sight.until),
                    sight.holds && sight.then == Then::Starts,
                )
            }
        };
        let (holds, until) = match resumes {
            true if now < until - BLINK => (true, until - BLINK),
            true => (false, until),
            false => (holds, until),
        };
        let until = Some(until).filter(|&until| now < until && until <= Timestamp::MAX);
        Ok((holds, until))
    }

    /// When a delay that begins at `now` is over: after a pulse's duration, or when a calendar
    /// condition's next interval starts.
    pub fn delay_end(&self, now: Timestamp, zone: Zone) -> Result<Option<Timestamp>, Cause> {
        self.forecast(now, zone)
            .map(|interval| Ok(interval?.start))
            .find(|start| !matches!(start, Ok(start) if *start <= now))
            .transpose()
    }

    /// The intervals that end after `now`, in order, until a century passes without one or the next
    /// is [too costly](Cause::TooCostly) to find.
    pub fn forecast(
        &self,
        now: Timestamp,
        zone: Zone,
    ) -> impl Iterator<Item = Result<Interval, Cause>> {
        let first = match &self.0 {
            Kind::Pulse(period) => Ok(Some(beat(now + *period, *period))),
            Kind::Calendar(expression) => interval_from(expression, now, zone).map(|found| {
                found.map(|interval| Interval {
                    start: true_start(expression, interval.start, zone),
                    ..interval
                })
            }),
        };
        iter::successors(first.transpose(), move |previous| {
            let end = previous.as_ref().ok()?.end;
            match &self.0 {
                _ if end >= Timestamp::MAX => None,
                Kind::Pulse(period) => Some(Ok(beat(end, *period))),
                Kind::Calendar(expression) => interval_from(expression, end, zone).transpose(),
            }
        })
    }
}

fn beat(start: Timestamp, period: Span) -> Interval {
    Interval {
        start,
        end: start + period,
    }
}

fn seconds(time: Timestamp) -> i64 {
    time.clamp(Timestamp::MIN, Timestamp::MAX).seconds()
}

/// Tries the expression, on half of the budget, where it costs most: at the turn of a year, where
/// two of every unit meet, on days spread over the months and the week, and where it names a date.
fn is_affordable(expression: &Expression) -> bool {
    const NEW_YEAR_2023: i64 = 1_672_531_200;
    let spread = (0..14).map(|trial| NEW_YEAR_2023 + trial * 27 * DAY);
    spread
        .chain(expression.landmarks(NEW_YEAR_2023))
        .all(|time| {
            let window = Stretch::second(time).widened(4);
            Evaluator::new(Zone::Utc, BUDGET / 2)
                .visible(expression, window)
                .is_ok()
        })
}

/// What one look ahead shows.
struct Sight {
    holds: bool,
    until: i64,
    then: Then,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Then {
    /// An interval starts, whether or not another ends.
    Starts,
    Ends,
    /// The look went no further.
    Unseen,
}

fn look(expression: &Expression, now: i64, zone: Zone) -> Result<Sight, Cause> {
    let mut evaluator = Evaluator::new(zone, BUDGET);
    // `is_affordable` cannot try every date, so even the first window can exhaust the budget.
    let mut sight = Err(Cause::TooCostly);
    for reach in reaches() {
        let window = Stretch::new(now, now + reach);
        let Ok(found) = evaluator.visible(expression, window) else {
            break;
        };
        let (holds, until, then) = match found[..] {
            [] => (false, window.end - 1, Then::Unseen),
            [next, ..] if next.start > now => (false, next.start, Then::Starts),
            [current, ..] if current.end >= window.end => (true, window.end - 2, Then::Unseen),
            [current, next, ..] if next.start == current.end => (true, current.end, Then::Starts),
            [current, ..] => (true, current.end, Then::Ends),
        };
        sight = Ok(Sight { holds, until, then });
        if then != Then::Unseen {
            break;
        }
    }
    sight
}

/// Looks ahead from `from` until something changes, or the condition is found to be `wanted`.
fn search(
    expression: &Expression,
    from: i64,
    zone: Zone,
    wanted: bool,
) -> Result<Option<i64>, Cause> {
    let mut time = from;
    for _ in 0..LOOKS {
        let sight = look(expression, time, zone)?;
        if sight.holds == wanted {
            return Ok(Some(time));
        } else if sight.then != Then::Unseen {
            return Ok(Some(sight.until));
        } else if sight.until - from >= HORIZON - 2 {
            return Ok(None);
        }
        time = sight.until;
    }
    Err(Cause::TooCostly)
}

/// The next interval, or what is left of the present one.
fn interval_from(
    expression: &Expression,
    now: Timestamp,
    zone: Zone,
) -> Result<Option<Interval>, Cause> {
    let start = search(expression, seconds(now), zone, true)?;
    let start = start.filter(|&start| start <= Timestamp::MAX.seconds());
    Ok(start.map(|start| {
        let end = search(expression, start, zone, false).ok().flatten();
        Interval {
            start: Timestamp::from_seconds(start),
            end: end
                .map_or(Timestamp::MAX, Timestamp::from_seconds)
                .min(Timestamp::MAX),
        }
    }))
}

/// The start of the interval that holds `time`, or `time` if that is too far back to find.
fn true_start(expression: &Expression, time: Timestamp, zone: Zone) -> Timestamp {
    let found = Evaluator::new(zone, BUDGET).whole(expression, Stretch::second(time.seconds()));
    let start = found.ok().and_then(|found| Some(found.first()?.start));
    start
        .filter(|start| time.seconds() - start < HORIZON)
        .map_or(time, Timestamp::from_seconds)
}
