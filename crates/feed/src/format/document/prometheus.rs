//! The answers of Prometheus's query API, what `promtool query -o json` prints, and the exports of
//! VictoriaMetrics.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Scalar, Store};
use crate::Fault;
use crate::collector::KeyList;
use crate::error::excerpt;
use crate::format::labels::set_keys;

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    data: Option<Data<'a>>,
    error: Option<String>,
    #[serde(default)]
    warnings: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    result_type: String,
    #[serde(borrow)]
    result: &'a RawValue,
}

#[derive(Deserialize)]
struct Series<'a> {
    metric: BTreeMap<String, String>,
    #[serde(borrow)]
    value: Option<(Scalar<'a>, Scalar<'a>)>,
    /// Pairs of a time and a value, or values alone beside `timestamps`.
    values: Option<&'a RawValue>,
    timestamps: Option<Vec<Scalar<'a>>>,
    #[serde(alias = "histogram")]
    histograms: Option<&'a RawValue>,
}

pub(super) fn is_answer(members: &[(Cow<'_, str>, &RawValue)]) -> bool {
    members.iter().any(|(name, value)| match &**name {
        "data" => value.get().starts_with('{') && value.get().contains("\"resultType\""),
        name => name == "errorType" || name == "resultType",
    })
}

pub(super) fn read_answer<'a>(piece: &'a RawValue, store: &mut Store<'a, '_>) -> Result<(), Fault> {
    let answer: Answer<'_> = store.parse(piece)?;
    if let Some(error) = answer.error {
        let cause = format!("this is an error from Prometheus: {:?}", excerpt(&error));
        return Err(store.refuse(piece, cause));
    }
    for warning in &answer.warnings {
        store.note(format!("Prometheus warned: {:?}", excerpt(warning)));
    }
    let data = answer.data.map_or_else(|| store.parse(piece), Ok)?;
    match &*data.result_type {
        "matrix" | "vector" => store.each(data.result, |store, it| read_series(it, store)),
        "scalar" => {
            let (time, value) = store.parse(data.result)?;
            let series = add_series(BTreeMap::new(), piece, store)?;
            let time = store.time(time)?;
            store.add(series, time, value)
        }
        other => {
            let cause = format!(
                "the result is of type {:?}, and has no numbers",
                excerpt(other)
            );
            Err(store.refuse(piece, cause))
        }
    }
}

pub(super) fn read_series<'a>(piece: &'a RawValue, store: &mut Store<'a, '_>) -> Result<(), Fault> {
    let found: Series<'_> = store.parse(piece)?;
    if found.histograms.is_some() {
        store.note("native histograms were left out".to_owned());
    }
    let series = add_series(found.metric, piece, store)?;
    let add = |store: &mut Store<'a, '_>, (time, value)| {
        let time = store.time(time)?;
        store.add(series, time, value)
    };
    match (found.values, found.timestamps) {
        (None, _) => found.value.map_or(Ok(()), |pair| add(store, pair)),
        (Some(pairs), None) => store.each(pairs, add),
        (Some(values), Some(times)) => {
            let values: Vec<_> = store.parse(values)?;
            if values.len() != times.len() {
                return Err(store.refuse(piece, "values and timestamps differ in number"));
            }
            let mut pairs = times.into_iter().zip(values);
            pairs.try_for_each(|pair| add(store, pair))
        }
    }
}

fn add_series(
    labels: BTreeMap<String, String>,
    piece: &RawValue,
    store: &mut Store<'_, '_>,
) -> Result<u32, Fault> {
    let mut keys = KeyList::default();
    set_keys(&mut keys, "", &mut Vec::from_iter(labels)).map_err(|it| store.refuse(piece, it))?;
    Ok(store.add_series(keys))
}
