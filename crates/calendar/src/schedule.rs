//! A time expression as a condition on the clock.

use std::iter;

use nb_time::{Span, Timestamp, Zone};

use crate::error::{Cause, Error};
use crate::evaluate::{Evaluator, HORIZON, search_distances};
use crate::expression::{Expression, Prefix};
use crate::parse::{Calendars, parse};
use crate::set::Stretch;
use crate::unit::DAY;

/// How many intervals one evaluation may make: some tens of milliseconds of work.
const BUDGET: usize = 400_000;
/// How often a forecast may call `look_ahead` to find one start or end.
const MAX_LOOKAHEADS: usize = 16;
/// How long a condition is false between two intervals that touch, so that each has its own edge.
const EDGE_GAP: Span = Span::from_millis(1);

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
                let pulses = (now - started).millis().max(0) / period.millis();
                (pulses > 0, started + *period * (pulses + 1), pulses > 0)
            }
            Kind::Calendar(expression) => {
                let ahead = look_ahead(expression, seconds(now), zone)?;
                (
                    ahead.holds,
                    Timestamp::from_seconds(ahead.until),
                    ahead.holds && ahead.next_change == NextChange::Starts,
                )
            }
        };
        let (holds, until) = match resumes {
            true if now < until - EDGE_GAP => (true, until - EDGE_GAP),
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
            Kind::Pulse(period) => Ok(Some(pulse_interval(now + *period, *period))),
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
                Kind::Pulse(period) => Some(Ok(pulse_interval(end, *period))),
                Kind::Calendar(expression) => interval_from(expression, end, zone).transpose(),
            }
        })
    }
}

fn pulse_interval(start: Timestamp, period: Span) -> Interval {
    Interval {
        start,
        end: start + period,
    }
}

fn seconds(time: Timestamp) -> i64 {
    time.clamp(Timestamp::MIN, Timestamp::MAX).seconds()
}

/// Whether the expression needs at most half of the budget at the times when it is likely to cost
/// most: New Year, which ends an interval of every unit; a spread of days; and dates that it names.
fn is_affordable(expression: &Expression) -> bool {
    const NEW_YEAR_2023: i64 = 1_672_531_200;
    let spread = (0..14).map(|trial| NEW_YEAR_2023 + trial * 27 * DAY);
    spread
        .chain(expression.picked_times_near(NEW_YEAR_2023))
        .all(|time| {
            let window = Stretch::second(time).widened(4);
            Evaluator::new(Zone::Utc, BUDGET / 2)
                .clipped(expression, window)
                .is_ok()
        })
}

/// Whether a condition is true now, until when that is known, and what happens then.
struct Lookahead {
    holds: bool,
    until: i64,
    next_change: NextChange,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum NextChange {
    /// An interval starts, whether or not another ends.
    Starts,
    Ends,
    /// The search ended without finding a change.
    NotFound,
}

/// Searches ever wider windows for the next change, until the budget or the horizon is reached.
fn look_ahead(expression: &Expression, now: i64, zone: Zone) -> Result<Lookahead, Cause> {
    let mut evaluator = Evaluator::new(zone, BUDGET);
    // `is_affordable` cannot try every date, so even the first window can exhaust the budget.
    let mut ahead = Err(Cause::TooCostly);
    for reach in search_distances() {
        let window = Stretch::new(now, now + reach);
        let Ok(found) = evaluator.clipped(expression, window) else {
            break;
        };
        let (holds, until, next_change) = match found[..] {
            [] => (false, window.end - 1, NextChange::NotFound),
            [next, ..] if next.start > now => (false, next.start, NextChange::Starts),
            [current, ..] if current.end >= window.end => {
                (true, window.end - 2, NextChange::NotFound)
            }
            [current, next, ..] if next.start == current.end => {
                (true, current.end, NextChange::Starts)
            }
            [current, ..] => (true, current.end, NextChange::Ends),
        };
        ahead = Ok(Lookahead {
            holds,
            until,
            next_change,
        });
        if next_change != NextChange::NotFound {
            break;
        }
    }
    ahead
}

/// Looks ahead from `from` until something changes, or the condition is found to be `wanted`.
fn search(
    expression: &Expression,
    from: i64,
    zone: Zone,
    wanted: bool,
) -> Result<Option<i64>, Cause> {
    let mut time = from;
    for _ in 0..MAX_LOOKAHEADS {
        let ahead = look_ahead(expression, time, zone)?;
        if ahead.holds == wanted {
            return Ok(Some(time));
        } else if ahead.next_change != NextChange::NotFound {
            return Ok(Some(ahead.until));
        } else if ahead.until - from >= HORIZON - 2 {
            return Ok(None);
        }
        time = ahead.until;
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
    let found = Evaluator::new(zone, BUDGET).unclipped(expression, Stretch::second(time.seconds()));
    let start = found.ok().and_then(|found| Some(found.first()?.start));
    start
        .filter(|start| time.seconds() - start < HORIZON)
        .map_or(time, Timestamp::from_seconds)
}
