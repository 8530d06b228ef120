//! `NAME(keys):sample TIME,VALUE;`

use nb_abi::{Command, Host, Item, Result, Value};
use nb_detectors::Sample;
use nb_time::{Timestamp, Zone};

const USAGE: &str = "expected sample TIME,VALUE, as in sample \"2026-10-06 14:30\",24.5";

/// The sample that a command gives, or `None` for a record without a value. `last` is the measure's.
pub(super) fn read(
    host: &Host,
    command: &Command,
    zone: Zone,
    last: Option<Sample>,
) -> Result<Option<Sample>> {
    let [
        time @ Item { name: None, .. },
        value @ Item { name: None, .. },
    ] = &command.items[..]
    else {
        return Err(USAGE.into());
    };
    let time = time_of(time.unquoted(), zone, last)?;
    Ok(value_of(host, value)?.map(|value| Sample::new(time, value)))
}

fn time_of(text: &str, zone: Zone, last: Option<Sample>) -> Result<Timestamp> {
    let time = Timestamp::parse(text, zone)?;
    // When the clocks go back, a local time that the measure has passed means its second occurrence.
    let is_passed = last.is_some_and(|last| time <= last.time);
    if is_passed && Timestamp::parse(text, Zone::Utc)? != time {
        return Ok(zone.resolve(zone.wall_clock(time)).latest().unwrap_or(time));
    }
    Ok(time)
}

fn value_of(host: &Host, item: &Item) -> Result<Option<f64>> {
    if matches!(item.unquoted(), "" | "?") {
        return Ok(None);
    }
    if let Ok(number) = item.unquoted().parse() {
        return Ok(Some(number));
    }
    match host.evaluate(item.text)?.value() {
        Value::Number(number) => Ok(Some(number)),
        other => Err(format!("{USAGE}, but the value {} is {other}", item.text).into()),
    }
}
