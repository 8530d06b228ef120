//! Finds a column of numbers that is a key, whatever its name: a processor, a port or a depth.

use foldhash::HashSet;

use super::columns::Columns;
use super::record::Body;
use super::remarks;
use super::roles::{Guess, Role, Suspicion};
use super::time_columns::TimeColumns;
use crate::Fault;

const SAMPLE_ROWS: usize = 2_000;
const MAX_CANDIDATES: usize = 8;

/// It is one if times repeat without it and do not with it, and each time has the same numbers.
pub(super) fn find(
    body: &Body,
    columns: &Columns,
    time: &TimeColumns,
    guesses: &mut [Guess],
) -> Result<(), Fault> {
    let with = |test: &dyn Fn(Guess) -> bool| {
        Vec::from_iter((0..guesses.len()).filter(|&it| test(guesses[it])))
    };
    let mut candidates = with(&|guess| guess.role() == Role::Value);
    if candidates.len() < 2 || !time.columns().all(|it| columns.evidence[it].recurs) {
        return Ok(());
    }
    candidates.retain(|&it| columns.evidence[it].recurs && columns.evidence[it].distinct() > 1);
    candidates.truncate(MAX_CANDIDATES);
    let naming = with(&|guess| {
        matches!(guess.role(), Role::Key | Role::Time)
            && guess != Guess::Suspected(Suspicion::Status)
    });
    let mut sample: Vec<(String, Vec<String>)> = Vec::new();
    body.visit(&columns.names, |record| {
        let moment = naming
            .iter()
            .flat_map(|&it| [record.cell(it), "\n"])
            .collect();
        sample.push((
            moment,
            candidates
                .iter()
                .map(|&it| record.cell(it).to_owned())
                .collect(),
        ));
        sample.len() < SAMPLE_ROWS
    })?;
    let moments = HashSet::from_iter(sample.iter().map(|row| &row.0)).len();
    let is_key = |&index: &usize| {
        let values = HashSet::from_iter(sample.iter().map(|row| &row.1[index])).len();
        let pairs = HashSet::from_iter(sample.iter().map(|row| (&row.0, &row.1[index]))).len();
        pairs == sample.len() && 4 * values * moments <= 5 * sample.len()
    };
    if moments >= 3
        && 2 * sample.len() >= 3 * moments
        && let Some(index) = (0..candidates.len()).find(is_key)
    {
        guesses[candidates[index]] = Guess::Noted(Role::Key, remarks::NUMERIC_KEY);
    }
    Ok(())
}
