//! Finds an expression's intervals within a window of time, with a limit on the work.

use nb_time::Zone;

use crate::expression::{Expression, Index, Infix, Prefix};
use crate::parameter::Parameter;
use crate::set::{self, Set, Stretch};
use crate::unit::YEAR;
use crate::wall::{self, Repeat};

/// How far a search for a start or an end goes. Anything further away counts as never.
pub(crate) const HORIZON: i64 = 100 * YEAR;

/// An evaluation needed more work than its budget allows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BudgetExceeded;

/// The distances that a search tries in turn, in seconds, up to the horizon.
pub(crate) fn search_distances() -> impl Iterator<Item = i64> {
    std::iter::successors(Some(4), |&reach| {
        (reach < HORIZON).then(|| HORIZON.min(reach * 8))
    })
}

/// Turns an [`Expression`] into intervals of real time, and counts the work against a budget.
pub(crate) struct Evaluator {
    zone: Zone,
    /// How many more intervals may be made or examined.
    budget: usize,
}

impl Evaluator {
    pub(crate) fn new(zone: Zone, budget: usize) -> Self {
        Self { zone, budget }
    }

    fn spend(&mut self, work: usize) -> Result<(), BudgetExceeded> {
        self.budget = self.budget.checked_sub(work).ok_or(BudgetExceeded)?;
        Ok(())
    }

    /// The intervals that overlap `window`. One that reaches an edge of it may be cut short there.
    pub(crate) fn clipped(
        &mut self,
        expression: &Expression,
        window: Stretch,
    ) -> Result<Set, BudgetExceeded> {
        let stretches = match expression {
            Expression::Every(unit) => {
                let walls = unit.overlapping(wall::window(self.zone, window));
                let repeat = if unit.is_shorter_than_a_day() {
                    Repeat::Twice
                } else {
                    Repeat::Once
                };
                self.in_real_time(walls, repeat)?
            }
            Expression::Picked(parameters) => self.picked(parameters, window)?,
            Expression::Prefix(operator, operand) => self.prefix(*operator, operand, window)?,
            Expression::Infix(left, operator, right) => {
                self.infix(left, operator, right, window)?
            }
        };
        self.spend(1 + stretches.len() / 8)?;
        Ok(set::within(window, stretches))
    }

    /// The intervals that overlap `window`, each with its true start and end.
    pub(crate) fn unclipped(
        &mut self,
        expression: &Expression,
        window: Stretch,
    ) -> Result<Set, BudgetExceeded> {
        if expression.ignores_window_edges() {
            return self.clipped(expression, window);
        }
        let mut found = Set::new();
        for reach in search_distances() {
            let wider = window.widened(reach);
            found = set::within(window, self.clipped(expression, wider)?);
            let hull = window.hull(&found);
            if wider.start < hull.start && hull.end < wider.end {
                break;
            }
        }
        Ok(found)
    }

    /// Converts wall-clock intervals, which a clock change can skip or repeat.
    fn in_real_time(
        &mut self,
        walls: impl Iterator<Item = Stretch>,
        repeat: Repeat,
    ) -> Result<Vec<Stretch>, BudgetExceeded> {
        let mut stretches = Vec::new();
        for wall in walls {
            self.spend(1)?;
            stretches.extend(wall::to_real(self.zone, wall, repeat));
        }
        Ok(stretches)
    }

    fn picked(
        &mut self,
        parameters: &[Parameter],
        window: Stretch,
    ) -> Result<Vec<Stretch>, BudgetExceeded> {
        let window = wall::window(self.zone, window);
        let mut stretches = Vec::new();
        for parameter in parameters {
            for cycle in parameter.cycles(window) {
                self.spend(1)?;
                stretches
                    .extend(self.in_real_time(parameter.pick(cycle, window), parameter.repeat())?);
            }
        }
        Ok(stretches)
    }

    fn prefix(
        &mut self,
        operator: Prefix,
        operand: &Expression,
        window: Stretch,
    ) -> Result<Vec<Stretch>, BudgetExceeded> {
        Ok(match operator {
            Prefix::Normalize => set::normalize(self.clipped(operand, window)?),
            Prefix::Connect => set::connect(self.clipped(operand, window)?),
            Prefix::Not => {
                set::by_cover_count(&self.clipped(operand, window)?, window, |depth| depth == 0)
            }
            Prefix::Unique => {
                set::by_cover_count(&self.unclipped(operand, window)?, window, |depth| {
                    depth == 1
                })
            }
            Prefix::Overlap => set::connect(set::by_cover_count(
                &self.unclipped(operand, window)?,
                window,
                |depth| depth > 1,
            )),
            Prefix::Partition => self.until(operand, operand, window)?,
            Prefix::Conflict => {
                let mut own = self.unclipped(operand, window)?;
                let hull = window.hull(&own);
                let shared =
                    set::by_cover_count(&self.unclipped(operand, hull)?, hull, |depth| depth > 1);
                own.retain(|&stretch| set::overlaps_any(&shared, stretch));
                own
            }
        })
    }

    fn infix(
        &mut self,
        left: &Expression,
        operator: &Infix,
        right: &Expression,
        window: Stretch,
    ) -> Result<Vec<Stretch>, BudgetExceeded> {
        let covered_by: fn(i32) -> bool = match operator {
            Infix::Union => {
                return Ok([self.clipped(left, window)?, self.clipped(right, window)?].concat());
            }
            Infix::Select => return self.select(left, right, window),
            Infix::Reject => return self.reject(left, right, window),
            Infix::Until => return self.until(left, right, window),
            Infix::Index(indexes) => return self.index(left, indexes, right, window),
            Infix::And => |sides| sides == 2,
            Infix::Or => |sides| sides > 0,
            Infix::Xor => |sides| sides == 1,
        };
        let sides = [self.coverage(left, window)?, self.coverage(right, window)?].concat();
        Ok(set::connect(set::by_cover_count(
            &sides, window, covered_by,
        )))
    }

    fn coverage(
        &mut self,
        expression: &Expression,
        window: Stretch,
    ) -> Result<Set, BudgetExceeded> {
        self.clipped(expression, window).map(set::connect)
    }

    /// Widens `window` to hold the whole of each interval that crosses its edges.
    fn extended_window(
        &mut self,
        expression: &Expression,
        window: Stretch,
    ) -> Result<Stretch, BudgetExceeded> {
        let at_start = self.unclipped(expression, Stretch::second(window.start))?;
        let at_end = self.unclipped(expression, Stretch::second(window.end - 1))?;
        Ok(window.hull(&at_start).hull(&at_end))
    }

    /// Looks at the right side first: in `s(0).jan(1)` it rules out nearly all of the left.
    fn select(
        &mut self,
        left: &Expression,
        right: &Expression,
        window: Stretch,
    ) -> Result<Set, BudgetExceeded> {
        let reach = self.extended_window(left, window)?;
        let filter = self.coverage(right, reach)?;
        let Some(first) = filter.first() else {
            return Ok(Set::new());
        };
        let hull = first.hull(&filter);
        let mut kept = self.unclipped(
            left,
            Stretch::new(hull.start.max(reach.start), hull.end.min(reach.end)),
        )?;
        kept.retain(|&stretch| set::overlaps_any(&filter, stretch));
        Ok(kept)
    }

    fn reject(
        &mut self,
        left: &Expression,
        right: &Expression,
        window: Stretch,
    ) -> Result<Set, BudgetExceeded> {
        let mut kept = self.unclipped(left, window)?;
        let filter = self.coverage(right, window.hull(&kept))?;
        kept.retain(|&stretch| !set::overlaps_any(&filter, stretch));
        Ok(kept)
    }

    fn until(
        &mut self,
        left: &Expression,
        right: &Expression,
        window: Stretch,
    ) -> Result<Vec<Stretch>, BudgetExceeded> {
        let from = self.last_start(right, window.start)?;
        let beyond = self.next_start(right, window.end)?;
        let stops = self.starts(right, window)?;
        let starts = self.starts(left, Stretch::new(from, window.end))?;
        let stop_after = |start| stops.get(stops.partition_point(|&stop| stop <= start));
        Ok(starts
            .into_iter()
            .map(|start| Stretch::new(start, *stop_after(start).unwrap_or(&beyond)))
            .collect())
    }

    /// The times within `window` at which an interval starts, in order.
    fn starts(
        &mut self,
        expression: &Expression,
        window: Stretch,
    ) -> Result<Vec<i64>, BudgetExceeded> {
        // Start a second early, so that an interval clipped by the window is not taken for a start.
        let found = self.clipped(expression, Stretch::new(window.start - 1, window.end))?;
        Ok(found
            .iter()
            .map(|stretch| stretch.start)
            .filter(|&start| start >= window.start)
            .collect())
    }

    fn last_start(&mut self, expression: &Expression, time: i64) -> Result<i64, BudgetExceeded> {
        for reach in search_distances() {
            if let Some(&start) = self
                .starts(expression, Stretch::new(time - reach, time + 1))?
                .last()
            {
                return Ok(start);
            }
        }
        Ok(time - HORIZON)
    }

    fn next_start(&mut self, expression: &Expression, time: i64) -> Result<i64, BudgetExceeded> {
        for reach in search_distances() {
            if let Some(&start) = self
                .starts(expression, Stretch::new(time, time + reach))?
                .first()
            {
                return Ok(start);
            }
        }
        Ok(time + HORIZON)
    }

    fn index(
        &mut self,
        counted: &Expression,
        indexes: &[Index],
        within: &Expression,
        window: Stretch,
    ) -> Result<Vec<Stretch>, BudgetExceeded> {
        let reach = self.extended_window(counted, window)?;
        let mut chosen = Vec::new();
        for parent in self.unclipped(within, reach)? {
            let candidates = self.unclipped(counted, parent)?;
            for index in indexes {
                let picked = index.pick(&candidates);
                self.spend(1 + picked.len() + candidates.len() / 64)?;
                chosen.extend(picked);
            }
        }
        Ok(chosen)
    }
}
