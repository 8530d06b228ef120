//! Finds a column of numbers that is a key, whatever its name: a processor, a port or a depth.

use std::hash::Hash;

use foldhash::HashSet;

use super::columns::Columns;
use super::record::Body;
use super::remarks;
use super::roles::{Guess, Role, Suspicion};
use super::time_columns::TimeColumns;
use crate::Fault;

const SAMPLE_ROWS: usize = 2_000;
const MAX_CANDIDATES: usize = 8;

struct Row {
    time: Vec<String>,
    keys: Vec<String>,
    candidates: Vec<String>,
}

/// It is one if times repeat without it and do not with it, and each time has the same numbers.
pub(super) fn find(
    body: &Body,
    columns: &Columns,
    time: &TimeColumns,
    guesses: &mut [Guess],
) -> Result<(), Fault> {
    note_steady_numbers(columns, guesses);
    let with = |test: &dyn Fn(Guess) -> bool| {
        Vec::from_iter((0..guesses.len()).filter(|&it| test(guesses[it])))
    };
    let mut candidates = with(&|guess| guess.role() == Role::Value);
    if candidates.len() < 2 || !columns.shares_times(time) {
        return Ok(());
    }
    candidates.retain(|&it| columns.evidence[it].recurs && columns.evidence[it].distinct() > 1);
    candidates.truncate(MAX_CANDIDATES);
    let keys = with(&|it| {
        it.role() == Role::Key
            && !matches!(
                it,
                Guess::Suspected(Suspicion::Status | Suspicion::Description)
            )
    });
    let mut sample = Vec::new();
    body.visit(&columns.names, |record| {
        let cells = |of: &mut dyn Iterator<Item = usize>| {
            Vec::from_iter(of.map(|it| record.cell(it).to_owned()))
        };
        sample.push(Row {
            time: cells(&mut time.columns()),
            keys: cells(&mut keys.iter().copied()),
            candidates: cells(&mut candidates.iter().copied()),
        });
        sample.len() < SAMPLE_ROWS
    })?;
    let rows = sample.len();
    let times = different(&sample, |row| &row.time);
    let moments = different(&sample, |row| (&row.time, &row.keys));
    let series_with = |it: usize| different(&sample, |row| (&row.keys, &row.candidates[it]));
    let is_key = |&it: &usize| {
        let values = different(&sample, |row| &row.candidates[it]);
        let is_the_same_for_all =
            moments >= 3 && 2 * rows >= 3 * moments && 4 * values * moments <= 5 * rows;
        // One device may have three fans, and another one.
        let is_the_same_for_each =
            times >= 3 && 10 * rows >= 11 * moments && 4 * series_with(it) * times <= 5 * rows;
        (is_the_same_for_all || is_the_same_for_each)
            && different(&sample, |row| (&row.time, &row.keys, &row.candidates[it])) == rows
    };
    if let Some(index) = (0..candidates.len()).find(is_key) {
        guesses[candidates[index]] = Guess::Noted(Role::Key, remarks::NUMERIC_KEY);
        return Ok(());
    }
    // Before the readings, a whole number that each series keeps is likely to name it.
    let series = different(&sample, |row| &row.keys);
    let is_kept = |&(index, &column): &(usize, &usize)| {
        times >= 3 && columns.evidence[column].is_whole() && series_with(index) == series
    };
    for (_, &column) in candidates.iter().enumerate().take_while(is_kept) {
        guesses[column] = Guess::Noted(Role::Value, remarks::MAYBE_ID);
    }
    Ok(())
}

/// Before the readings, a long whole number that never changes is likely to name the series.
fn note_steady_numbers(columns: &Columns, guesses: &mut [Guess]) {
    let evidence = &columns.evidence;
    let is_reading = |&it: &usize| guesses[it].role() == Role::Value && evidence[it].distinct() > 1;
    let first_reading = (0..guesses.len()).find(is_reading).unwrap_or(0);
    for (guess, column) in guesses[..first_reading].iter_mut().zip(evidence) {
        if *guess == Guess::Sure(Role::Value)
            && column.is_whole()
            && column.recurs
            && column.least >= 1e4
        {
            *guess = Guess::Noted(Role::Value, remarks::MAYBE_ID);
        }
    }
}

fn different<'a, T: Eq + Hash>(sample: &'a [Row], part: impl Fn(&'a Row) -> T) -> usize {
    HashSet::from_iter(sample.iter().map(part)).len()
}
