//! Follows the columns that may be keys through the rows, to see which tell series apart.
//!
//! Each is followed within the series that the known keys make. The likeliest that proves a key
//! joins those, and the others are followed again, until no more does.

use foldhash::HashMap;
use nb_time::{Span, Timestamp};
use unicode_normalization::UnicodeNormalization;

use super::conduct::{ColumnChanges, Step};
use super::record::{Body, Record};
use super::roles::{Guess, Role, Suspicion};
use super::time_columns::TimeColumns;
use super::times::Times;
use crate::Fault;
use crate::collector::{KeyList, with_plain_spaces};

/// No measure can have more keys, so further columns are not worth a pass each.
const MAX_SUSPECTS: usize = 64;
const MAX_SERIES: usize = 200_000;
/// After each this many rows, a column with so many changes may prove a key and end the pass.
const ROWS_PER_CHECK: u64 = 1_000;
const ENOUGH_CHANGES: u64 = 100;

/// A column that has the same text in every row, and so may differ from one file to the next.
#[derive(Clone)]
pub(super) struct Constant {
    pub(super) column: usize,
    pub(super) suspicion: Suspicion,
    pub(super) text: String,
}

/// Replaces each suspicion with a role.
pub(super) fn settle(
    body: &Body,
    names: &[String],
    time: &TimeColumns,
    guesses: &mut [Guess],
) -> Result<Vec<Constant>, Fault> {
    loop {
        let mut pass = Pass::new(guesses);
        if pass.suspects.is_empty() {
            return Ok(Vec::new());
        }
        let (mut times, mut rows) = (Times::new(time), 0);
        let never_change =
            body.never_change(&Vec::from_iter(pass.suspects.iter().map(|it| it.column)))?;
        body.visit(names, |record| {
            if let Some(time) = times.read(|it| record.cell(it), &pass.keys) {
                pass.add(record, time);
            }
            rows += 1;
            rows % ROWS_PER_CHECK != 0
                || (!never_change && pass.proven_key(ENOUGH_CHANGES).is_none())
        })?;
        if let Some(key) = pass
            .proven_key(ENOUGH_CHANGES)
            .or_else(|| pass.proven_key(1))
        {
            guesses[key.column] = pass.verdict(key);
            continue;
        }
        pass.suspects
            .iter()
            .for_each(|it| guesses[it.column] = pass.verdict(it));
        return Ok(pass.suspects.iter().filter_map(Suspect::constant).collect());
    }
}

fn is_same(one: &str, other: &str) -> bool {
    let plain = |text: &str| with_plain_spaces(&String::from_iter(text.nfc()));
    one == other || (!(one.is_ascii() && other.is_ascii()) && plain(one) == plain(other))
}

struct Suspect {
    column: usize,
    suspicion: Suspicion,
    conduct: ColumnChanges,
}

impl Suspect {
    fn constant(&self) -> Option<Constant> {
        Some(Constant {
            column: self.column,
            suspicion: self.suspicion,
            text: self.conduct.constant()?.to_owned(),
        })
    }
}

/// The latest row of a series.
struct Latest {
    time: Timestamp,
    step: Option<Span>,
    value: f64,
    /// For each suspect.
    cells: Vec<String>,
}

struct Pass {
    keys: Vec<usize>,
    value: Option<usize>,
    suspects: Vec<Suspect>,
    series: HashMap<Vec<u8>, Latest>,
    key_list: KeyList,
    /// Negative if time mostly goes back.
    trend: i64,
}

impl Pass {
    fn new(guesses: &[Guess]) -> Self {
        let (mut keys, mut value, mut suspects) = (Vec::new(), None, Vec::new());
        for (column, guess) in guesses.iter().enumerate() {
            match (*guess, guess.role()) {
                (Guess::Suspected(suspicion), _) if suspects.len() < MAX_SUSPECTS => {
                    let conduct = ColumnChanges::default();
                    suspects.push(Suspect {
                        column,
                        suspicion,
                        conduct,
                    });
                }
                (_, Role::Key) => keys.push(column),
                (_, Role::Value) => value = value.or(Some(column)),
                _ => {}
            }
        }
        suspects.retain(|_| keys.len() < MAX_SUSPECTS);
        Self {
            keys,
            value,
            suspects,
            series: HashMap::default(),
            key_list: KeyList::default(),
            trend: 0,
        }
    }

    fn add(&mut self, record: &Record, time: Timestamp) {
        self.key_list.clear();
        self.keys
            .iter()
            .for_each(|&it| self.key_list.push(record.cell(it)));
        let value = self
            .value
            .and_then(|it| fast_float2::parse(record.cell(it)).ok());
        let value = value.unwrap_or(f64::NAN);
        self.suspects
            .iter_mut()
            .for_each(|it| it.conduct.add_row(record.cell(it.column)));
        let Some(latest) = self.series.get_mut(self.key_list.as_bytes()) else {
            if self.series.len() < MAX_SERIES {
                let cells = self
                    .suspects
                    .iter()
                    .map(|it| record.cell(it.column).to_owned());
                let first = Latest {
                    time,
                    step: None,
                    value,
                    cells: cells.collect(),
                };
                self.series.insert(self.key_list.as_bytes().to_vec(), first);
            }
            return;
        };
        let (span, jump) = (time - latest.time, (value - latest.value).abs());
        let is_near = |before: Span| 10 * (span - before).millis().abs() <= before.millis().abs();
        let step = Step {
            time: span,
            is_regular: latest.step.is_none_or(is_near),
            jump: if jump.is_finite() { jump } else { 0.0 },
        };
        self.trend += span.millis().signum();
        (latest.time, latest.step, latest.value) = (time, Some(span), value);
        for (suspect, before) in self.suspects.iter_mut().zip(&mut latest.cells) {
            let (cell, is_unit) = (
                record.cell(suspect.column),
                suspect.suspicion == Suspicion::Unit,
            );
            if is_same(cell, before) || (is_unit && cell.is_empty()) {
                suspect.conduct.add_stay(step);
                continue;
            }
            if is_unit && !before.is_empty() {
                suspect.conduct.add_change_of_unit(before, cell);
            }
            suspect.conduct.add_change(step, cell);
            cell.clone_into(before);
        }
    }

    fn verdict(&self, suspect: &Suspect) -> Guess {
        suspect.conduct.verdict(suspect.suspicion, self.trend < 0)
    }

    /// The likeliest key among the columns that have changed at least so often.
    fn proven_key(&self, changes: u64) -> Option<&Suspect> {
        let is_key =
            |it: &&Suspect| it.conduct.changes >= changes && self.verdict(it).role() == Role::Key;
        let rank = |it: &&Suspect| {
            let percent = (100.0 * it.conduct.clashes(self.trend < 0)) as i32;
            let is_descriptive = it.suspicion > Suspicion::OtherId;
            (
                it.conduct.is_unique(),
                is_descriptive,
                -percent,
                it.suspicion,
                it.column,
            )
        };
        self.suspects.iter().filter(is_key).min_by_key(rank)
    }
}
