//! How one column changes from row to row within a series, and what that makes of it.

use nb_time::Span;

use super::roles::{Guess, Role, Suspicion};
use super::units::Unit;
use super::{remarks, words};

/// From one row of a series to its next.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) time: Span,
    /// It is about as long as the one before it.
    pub(super) is_regular: bool,
    /// How far the first value moved.
    pub(super) jump: f64,
}

#[derive(Clone, Default)]
pub(super) struct ColumnChanges {
    rows: u64,
    /// Steps over which the cell stayed the same, and over which it changed.
    stays: u64,
    pub(super) changes: u64,
    /// Changes while time went back, stood still and went on.
    directions: [u64; 3],
    regular_changes: u64,
    /// The sums of the jumps, at stays and at changes.
    jumps: [f64; 2],
    /// Changes to a word such as `OK`.
    to_states: u64,
    first: String,
    varies: bool,
    /// The row on which the first cell last came, and the rows from the time before.
    recurrence: Option<(u64, u64)>,
    /// The first cell does not come round at a fixed interval.
    is_aperiodic: bool,
    has_blanks: bool,
    units: UnitChanges,
}

#[derive(Clone, Default)]
struct UnitChanges {
    in_size: bool,
    in_kind: bool,
    unknown: bool,
}

impl ColumnChanges {
    pub(super) fn add_row(&mut self, cell: &str) {
        if self.rows == 0 {
            cell.clone_into(&mut self.first);
        } else if cell == self.first {
            let (row, interval) = self.recurrence.unwrap_or((0, self.rows));
            self.is_aperiodic |= self.rows - row != interval;
            self.recurrence = Some((self.rows, interval));
        } else {
            self.varies = true;
        }
        self.has_blanks |= cell.is_empty();
        self.rows += 1;
    }

    pub(super) fn add_stay(&mut self, step: Step) {
        self.stays += 1;
        self.jumps[0] += step.jump;
    }

    pub(super) fn add_change(&mut self, step: Step, cell: &str) {
        self.changes += 1;
        self.jumps[1] += step.jump;
        self.directions[(step.time.millis().signum() + 1) as usize] += 1;
        self.regular_changes += u64::from(step.is_regular);
        self.to_states += u64::from(words::STATES.has(cell));
    }

    pub(super) fn add_change_of_unit(&mut self, from: &str, to: &str) {
        let (from, to) = (Unit::of(from), Unit::of(to));
        match (from.measures_the_same_as(to), from.is_known && to.is_known) {
            (true, _) => self.units.in_size |= !from.has_the_size_of(to),
            (false, true) => self.units.in_kind = true,
            (false, false) => self.units.unknown = true,
        }
    }

    /// The text that every row has, if there is one.
    pub(super) fn constant(&self) -> Option<&str> {
        (!self.varies).then_some(&self.first)
    }

    pub(super) fn is_unique(&self) -> bool {
        self.recurrence.is_none() && self.stays == 0
    }

    /// The share of changes that cannot be one series moving on, since time did not.
    pub(super) fn clashes(&self, is_newest_first: bool) -> f64 {
        let [back, still, on] = self.directions;
        (still + if is_newest_first { on } else { back }) as f64 / self.changes.max(1) as f64
    }

    /// Whether the rows on both sides of its changes look like one series: their times keep their
    /// beat, their values keep their level, and the cells do not take turns.
    fn interrupts_one_series(&self) -> bool {
        let [at_stays, at_changes] = self.jumps;
        let shifts = at_changes * self.stays as f64 > 5.0 * at_stays * self.changes as f64;
        self.keeps_the_beat() && !self.takes_turns() && !shifts
    }

    fn keeps_the_beat(&self) -> bool {
        2 * self.regular_changes > self.changes
    }

    fn takes_turns(&self) -> bool {
        self.changes > self.stays && !self.is_aperiodic
    }

    pub(super) fn verdict(&self, suspicion: Suspicion, is_newest_first: bool) -> Guess {
        let clashes = self.clashes(is_newest_first);
        let is_unique = self.is_unique() && clashes < 0.9;
        let changes_off_the_beat =
            self.changes >= 10 && self.changes > self.stays && !self.keeps_the_beat();
        let takes_irregular_turns = changes_off_the_beat && self.recurrence.is_some();
        // Series that are polled one after another share no time, but come in bursts.
        let comes_in_bursts = changes_off_the_beat && self.takes_turns() && !self.is_unique();
        let tells_apart = clashes > 0.1 || comes_in_bursts;
        let shares_times = 5 * self.directions[1] > 2 * self.changes;
        let is_states = 3 * self.to_states > self.changes;
        let (key, numeric_key) = (
            Guess::Sure(Role::Key),
            Guess::Noted(Role::Key, remarks::NUMERIC_KEY),
        );
        let flags = Guess::Noted(Role::Flags, remarks::CHANGES_WITHIN);
        match suspicion {
            Suspicion::Position if self.changes == 0 && self.stays > 1 => {
                Guess::Noted(Role::Ignored, remarks::STATIONARY)
            }
            Suspicion::Position => Guess::Sure(Role::Value),
            Suspicion::ThingId | Suspicion::OtherId if self.changes == 0 => {
                Guess::Noted(Role::Ignored, remarks::IDENTIFIER)
            }
            Suspicion::ThingId => numeric_key,
            Suspicion::IdInLongTable if self.changes == 0 => numeric_key,
            Suspicion::OtherId if is_unique => Guess::Noted(Role::Ignored, remarks::ROW_NUMBERS),
            Suspicion::OtherId | Suspicion::IdInLongTable
                if tells_apart || !self.interrupts_one_series() =>
            {
                numeric_key
            }
            Suspicion::IdInLongTable => Guess::Noted(Role::Value, remarks::MAYBE_ID),
            Suspicion::OtherId => Guess::Noted(Role::Ignored, remarks::IDENTIFIER),
            Suspicion::UnnamedBeforeTime | Suspicion::BeforeTime if tells_apart => numeric_key,
            Suspicion::UnnamedBeforeTime if self.changes > 2 * self.stays => numeric_key,
            Suspicion::BeforeTime if self.changes > 0 => {
                Guess::Noted(Role::Value, remarks::MAYBE_ID)
            }
            Suspicion::UnnamedBeforeTime | Suspicion::BeforeTime => {
                Guess::Noted(Role::Ignored, remarks::BEFORE_TIME)
            }
            Suspicion::Status if self.changes == 0 => {
                Guess::Noted(Role::Key, remarks::STEADY_STATUS)
            }
            Suspicion::Status if shares_times => key,
            Suspicion::Status if tells_apart => Guess::Noted(Role::Key, remarks::DOUBTFUL_KEY),
            Suspicion::Status => flags,
            Suspicion::Description if tells_apart || (takes_irregular_turns && !is_states) => {
                Guess::Noted(Role::Key, remarks::DESCRIBES_SERIES)
            }
            Suspicion::Description => Guess::Sure(Role::Ignored),
            Suspicion::Text if is_unique && self.changes >= 20 => {
                Guess::Noted(Role::Ignored, remarks::NEVER_THE_SAME)
            }
            Suspicion::Text if self.changes == 0 || tells_apart => key,
            Suspicion::Text if is_states || self.interrupts_one_series() => flags,
            Suspicion::Text if self.stays > 2 * self.changes => {
                Guess::Noted(Role::Key, remarks::DOUBTFUL_KEY)
            }
            Suspicion::Text => key,
            Suspicion::Unit if tells_apart => key,
            Suspicion::Unit if self.units.in_kind => Guess::Noted(Role::Key, remarks::OTHER_UNITS),
            Suspicion::Unit if self.units.unknown && !self.interrupts_one_series() => {
                Guess::Noted(Role::Key, remarks::OTHER_UNITS)
            }
            Suspicion::Unit if self.units.unknown => {
                Guess::Noted(Role::Ignored, remarks::UNKNOWN_UNITS)
            }
            Suspicion::Unit if self.units.in_size => Guess::Noted(Role::Unit, remarks::SCALES),
            Suspicion::Unit if self.changes > 0 || self.has_blanks => Guess::Sure(Role::Ignored),
            Suspicion::Unit => key,
        }
    }
}
