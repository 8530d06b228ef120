//! What Graphite's render API answers with `format=json`.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::Store;
use crate::Fault;
use crate::collector::KeyList;
use crate::wire::path_keys;

#[derive(Deserialize)]
struct Series<'a> {
    target: String,
    #[serde(borrow)]
    datapoints: &'a RawValue,
}

pub(super) fn read<'a>(piece: &'a RawValue, store: &mut Store<'a, '_>) -> Result<(), Fault> {
    let Series { target, datapoints } = store.parse(piece)?;
    let mut keys = KeyList::default();
    // A function's result is named by its call, which may quote a tagged name.
    match path_keys(target.as_bytes()) {
        Ok(path) if !path[0].contains('(') => path.iter().for_each(|key| keys.push(key)),
        _ => keys.push(&target),
    }
    let series = store.add_series(keys);
    store.each(datapoints, |store, (value, time)| {
        let time = store.time(time)?;
        store.add(series, time, value)
    })
}
