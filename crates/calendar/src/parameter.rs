//! A function's parameters, such as `12/24_1/2`, and the wall-clock intervals that they pick.

use crate::error::{Cause, Error};
use crate::function::Function;
use crate::set::Stretch;
use crate::unit::Unit;
use crate::wall::Repeat;

/// How the two ends of a parameter or an index are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Join {
    /// `a..b`: each interval by itself.
    Range,
    /// `a_b`: one interval from the start of the first to the end of the last.
    Span,
}

/// A number as it was written in a parameter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenNumber {
    pub(crate) offset: usize,
    pub(crate) after: Option<char>,
    pub(crate) digits: usize,
    pub(crate) value: i64,
}

/// A date or time that recurs in every `cycle`. `12/24` is the 24th day of the 12th month of each year.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    cycle: Unit,
    /// From the largest unit to the smallest, how many intervals to pass over.
    steps: Vec<(Unit, i64)>,
}

/// The cycle of a position with a four-digit year, which in effect never recurs.
const ALL_TIME: Unit = Unit::years(10_000);

/// Dates and weekdays repeat after this long.
const ERA_YEARS: usize = 400;

impl Position {
    pub(crate) fn new(function: Function, numerals: &[WrittenNumber]) -> Result<Self, Error> {
        let mut position = Self {
            cycle: function.unit(),
            steps: Vec::new(),
        };
        let mut next = Some(function);
        for numeral in numerals.iter().rev() {
            let refuse = |cause: Cause| Err(cause.at(numeral.offset));
            let Some(function) = next else {
                return refuse(Cause::Expected("nothing before the year"));
            };
            let (field, parent) = function.field(numeral.digits);
            if parent.is_some() && numeral.after.is_some_and(|mark| mark != field.separator) {
                return refuse(Cause::Expected(
                    "the form year/month/day@hour:minute:second, ending at the function's own unit",
                ));
            }
            let (least, most, found) = (field.least, field.most, numeral.value);
            if !(least..=most).contains(&found) {
                return refuse(Cause::OutOfRange {
                    field: field.name,
                    least,
                    most,
                    found,
                });
            }
            position.steps.push((field.unit, found - least));
            position.cycle = field.parent;
            if let Function::MonthOfYear(_) = function {
                position.steps.push((field.parent, 0));
                position.cycle = Unit::YEAR;
            }
            next = parent;
        }
        position.steps.reverse();
        Ok(position)
    }

    /// The interval in the `n`th cycle, or else the end of the month or year that is too short.
    fn locate(&self, n: i64) -> Result<Stretch, i64> {
        self.steps
            .iter()
            .try_fold(self.cycle.nth(n), |parent, &(unit, skip)| {
                let child = unit.nth(unit.first_after(parent.start) + skip);
                if child.start < parent.end {
                    Ok(child)
                } else {
                    Err(parent.end)
                }
            })
    }

    fn end(&self, n: i64) -> i64 {
        self.locate(n).map_or_else(|end| end, |stretch| stretch.end)
    }

    fn ever_occurs(&self) -> bool {
        (0..).take(ERA_YEARS).any(|n| self.locate(n).is_ok())
    }
}

/// One entry of a parameter list. A single position is a span from itself to itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Parameter {
    first: Position,
    join: Join,
    last: Position,
}

impl Parameter {
    pub(crate) fn new(first: Position, join: Join, last: Position) -> Result<Self, Cause> {
        let dated = |position: &Position| position.cycle == ALL_TIME;
        let cycle_length = |position: &Position| position.cycle.nth(0).length();
        if cycle_length(&last) > cycle_length(&first) {
            return Err(Cause::Expected(
                "the start of a range to say as much as its end",
            ));
        }
        if !first.ever_occurs() || dated(&first) && first.locate(0).is_err() {
            return Err(Cause::NoSuchDate);
        }
        if dated(&last) && last.end(0) < first.end(0) {
            return Err(Cause::Backwards);
        }
        Ok(Self { first, join, last })
    }

    pub(crate) fn repeat(&self) -> Repeat {
        if self.first.cycle.is_shorter_than_a_day() {
            Repeat::Twice
        } else {
            Repeat::Once
        }
    }

    /// When the first interval starts, searching from the cycle that contains `time`.
    pub(crate) fn start_near(&self, time: i64) -> Option<i64> {
        let cycles = (self.first.cycle.first_after(time)..).take(ERA_YEARS);
        cycles
            .filter_map(|n| self.full_span(n))
            .map(|it| it.start)
            .next()
    }

    /// The cycles whose intervals can reach into `window`. A span may run on into the next cycle,
    /// and a week may stick out of its year at either end.
    pub(crate) fn cycles(&self, window: Stretch) -> impl Iterator<Item = i64> {
        let cycle = self.first.cycle;
        cycle.first_after(window.start) - 2..=cycle.first_after(window.end) + 1
    }

    /// The intervals that begin with the `n`th cycle and overlap `window`.
    pub(crate) fn pick(&self, n: i64, window: Stretch) -> impl Iterator<Item = Stretch> {
        let full_span = self
            .full_span(n)
            .filter(|full_span| full_span.overlaps(window));
        let split_by = self.first.steps.last().filter(|_| self.join == Join::Range);
        let parts = full_span.zip(split_by).map(|(full_span, (unit, _))| {
            unit.overlapping(Stretch::new(
                full_span.start.max(window.start),
                full_span.end.min(window.end),
            ))
        });
        full_span
            .filter(|_| parts.is_none())
            .into_iter()
            .chain(parts.into_iter().flatten())
    }

    /// From the start of `first` to the end of `last`, in the `n`th cycle.
    fn full_span(&self, n: i64) -> Option<Stretch> {
        let start = self.first.locate(n).ok()?.start;
        let own = self
            .last
            .cycle
            .first_after(start.max(self.first.cycle.nth(n).start));
        let end = Some(self.last.end(own)).filter(|&end| end > start);
        Some(Stretch::new(
            start,
            end.unwrap_or_else(|| self.last.end(own + 1)),
        ))
    }
}
