//! Failing records that agree with each other. They show that the value has really moved, or that
//! the record which they are compared with was the bad one.

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use super::side::Lows;
use super::{Excess, Rocc, RoccState};
use crate::{Inconsistent, Sample, SettingError, Status, Verdict, setting};

const LONGEST_RUN: usize = 100;

/// A run of this length is worth a word if nothing will accept it.
const STORM: usize = 10;

impl Rocc {
    /// Once `length` records in a row have failed but pass when compared with each other, the last
    /// of them passes, and they take the place of the valid records. It is from 2 to 100.
    pub fn accepting_runs(mut self, length: usize) -> Result<Self, SettingError> {
        setting::within("accept_run", length, 2..=LONGEST_RUN)?;
        self.accepted_run = Some(length);
        Ok(self)
    }

    /// Adds a failing record to the run, and gives its new verdict if that makes the run accepted.
    #[cold]
    pub(super) fn extend_run(
        &self,
        state: &mut RoccState,
        record: Sample,
    ) -> Option<Verdict<Option<Excess>>> {
        let mut alone = RoccState::default();
        for &earlier in &state.run {
            self.check(&mut alone, earlier);
        }
        let verdict = self.check(&mut alone, record);
        if verdict.status == Status::Flagged {
            state.run.clear();
        }
        state.run.push(record);
        match self.accepted_run {
            Some(length) if state.run.len() >= length => {
                *state = alone;
                return Some(verdict);
            }
            None if state.run.len() > STORM => drop(state.run.remove(0)),
            _ => {}
        }
        None
    }

    pub(super) fn storm(&self, state: &RoccState) -> Option<String> {
        (self.accepted_run.is_none() && state.run.len() >= STORM).then(|| {
            format!(
                "has failed {STORM} times in a row with readings that agree with each other, so the \
                 reading before them may be the bad one. The option accept_run=3 accepts such a run"
            )
        })
    }
}

impl RoccState {
    pub(super) fn check_saved_run(&self, latest: Timestamp) -> Result<(), Inconsistent> {
        let times = (self.lows.last().into_iter().chain(&self.run)).map(|record| record.time);
        let sound = self.run.len() < LONGEST_RUN
            && self.run.iter().all(Sample::is_sound)
            && times.chain([latest]).is_sorted();
        Inconsistent::unless(sound, "the failed records are out of order or not finite")
    }
}

/// Release 0.1.0 saved two lists, which both end with the last valid record. A run is put after
/// that record in the first, so one form serves for both.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    lows_and_run: Lows,
    negated_highs: Lows,
}

impl From<RoccState> for Saved {
    fn from(mut state: RoccState) -> Self {
        state.lows.0.extend(state.run);
        Self {
            lows_and_run: state.lows,
            negated_highs: state.negated_highs,
        }
    }
}

impl From<Saved> for RoccState {
    fn from(saved: Saved) -> Self {
        let (mut lows, negated_highs) = (saved.lows_and_run, saved.negated_highs);
        let last = negated_highs.last();
        let last = last.map(|it| Sample::new(it.time, -it.value));
        let end = lows.0.iter().position(|&record| Some(record) == last);
        let run = lows.0.split_off(end.map_or(lows.0.len(), |end| end + 1));
        Self {
            lows,
            negated_highs,
            run: run.into(),
        }
    }
}
