//! What InfluxDB answers to a query in InfluxQL.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Scalar, Store};
use crate::Fault;
use crate::collector::KeyList;
use crate::error::excerpt;
use crate::format::labels::set_keys;
use crate::time::Written;

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    results: Vec<Statement<'a>>,
}

#[derive(Deserialize)]
struct Statement<'a> {
    #[serde(borrow, default)]
    series: Vec<&'a RawValue>,
    error: Option<String>,
}

#[derive(Deserialize)]
struct Table<'a> {
    name: String,
    #[serde(default)]
    tags: BTreeMap<String, String>,
    columns: Vec<String>,
    #[serde(borrow)]
    values: &'a RawValue,
}

pub(super) fn read<'a>(piece: &'a RawValue, store: &mut Store<'a, '_>) -> Result<(), Fault> {
    for statement in store.parse::<Answer<'_>>(piece)?.results {
        if let Some(error) = statement.error {
            let cause = format!("this is an error from InfluxDB: {:?}", excerpt(&error));
            return Err(store.refuse(piece, cause));
        }
        let mut tables = statement.series.into_iter();
        tables.try_for_each(|table| read_table(table, store))?;
    }
    Ok(())
}

fn read_table<'a>(piece: &'a RawValue, store: &mut Store<'a, '_>) -> Result<(), Fault> {
    let table: Table<'_> = store.parse(piece)?;
    let (mut tags, mut series) = (Vec::from_iter(table.tags), Vec::new());
    for field in table.columns.iter().skip(1) {
        let (mut keys, name) = (KeyList::default(), format!("{}.{field}", table.name));
        set_keys(&mut keys, &name, &mut tags).map_err(|error| store.refuse(piece, error))?;
        series.push((field, store.add_series(keys)));
    }
    store.each(table.values, |store, row: &'a RawValue| {
        let cells: Vec<Scalar<'_>> = store.parse(row)?;
        let Some((&time, values)) = cells.split_first().filter(|it| it.1.len() == series.len())
        else {
            return Err(store.refuse(row, "the row does not match the columns"));
        };
        let written = Written::parse(time.text(), None).and_then(Written::instant);
        let time = written.map_or_else(|| store.time(time), Ok)?;
        for (&(field, series), &value) in series.iter().zip(values) {
            match value.0.get().as_bytes()[0] {
                b't' | b'f' => store.note(format!(
                    "{:?} is a boolean and was left out",
                    excerpt(field)
                )),
                // The answer does not say whether text is a field or a tag that tells rows apart.
                b'"' => {
                    let cause = format!(
                        "{:?} holds text; query the numbers alone, and GROUP BY the tags",
                        excerpt(field)
                    );
                    return Err(store.refuse(row, cause));
                }
                _ => store.add(series, time, value)?,
            }
        }
        Ok(())
    })
}
