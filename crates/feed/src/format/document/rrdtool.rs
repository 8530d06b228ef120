//! What `rrdtool xport --json` prints, with or without `--showtime`.

use nb_time::Timestamp;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Scalar, Store};
use crate::Fault;
use crate::collector::KeyList;

#[derive(Deserialize)]
struct Export<'a> {
    meta: Meta,
    #[serde(borrow)]
    data: &'a RawValue,
}

#[derive(Deserialize)]
struct Meta {
    /// The time of the first row.
    start: u32,
    step: u32,
    legend: Vec<String>,
}

pub(super) fn read<'a>(piece: &'a RawValue, store: &mut Store<'a, '_>) -> Result<(), Fault> {
    let Export { meta, data } = store.parse(piece)?;
    let mut names = foldhash::HashSet::default();
    let mut series = Vec::new();
    for (index, legend) in meta.legend.iter().enumerate() {
        let name = match legend.trim() {
            "" if index == 0 => "value".to_owned(),
            "" => format!("value{}", index + 1),
            name => name.to_owned(),
        };
        let mut keys = KeyList::default();
        keys.push(&name);
        series.push(store.add_series(keys));
        if !names.insert(name) {
            return Err(store.refuse(piece, "two columns have the same legend"));
        }
    }
    let mut seconds = i64::from(meta.start);
    store.each(data, |store, row: &'a RawValue| {
        let cells: Vec<Scalar<'_>> = store.parse(row)?;
        let (time, values) = match cells.len().checked_sub(series.len()) {
            Some(0) if seconds <= Timestamp::MAX.seconds() => {
                (Timestamp::from_seconds(seconds), &cells[..])
            }
            Some(1) => (store.time(cells[0])?, &cells[1..]),
            _ => return Err(store.refuse(row, "the row does not match the legend and the step")),
        };
        seconds += i64::from(meta.step);
        let mut pairs = series.iter().zip(values);
        pairs.try_for_each(|(&series, &value)| store.add(series, time, value))
    })
}
