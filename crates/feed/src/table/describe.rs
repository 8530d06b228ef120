//! Says in one line what a table's columns were taken for.

use super::Layout;
use super::columns::label;
use super::roles::Role;
use super::zone::TableZone;
use crate::TimeFormat;

const SHOWN: usize = 6;

pub(crate) fn describe(layout: &Layout) -> String {
    let labels = |columns: &mut dyn Iterator<Item = usize>| {
        let spell = |index: usize| match &*layout.names[index] {
            "" => format!("column {}", index + 1),
            _ => label(&layout.names, index),
        };
        Vec::from_iter(columns.map(spell))
    };
    let with = |role| labels(&mut (0..layout.roles.len()).filter(|&it| layout.roles[it] == role));
    let time = labels(&mut layout.time.columns()).join(" + ");
    let format = match layout.time.format {
        TimeFormat::DayFirst => " (day first)",
        TimeFormat::MonthFirst => " (month first)",
        _ => "",
    };
    let zone = match layout.time.zone {
        TableZone::InEachTime(_) => match layout.time.format {
            TimeFormat::Epoch | TimeFormat::EpochMillis => "counted from 1970 UTC".to_owned(),
            _ => "zone as each row states".to_owned(),
        },
        TableZone::Stated(zone) => format!("zone {zone} as the file states"),
        TableZone::Given(zone) | TableZone::GivenOverTimes(zone) => format!("zone {zone}"),
        TableZone::Assumed => "zone UTC by default".to_owned(),
    };
    let mut keys = Vec::from_iter(layout.titles.iter().map(|_| "its title".to_owned()));
    keys.extend(labels(&mut layout.keys.iter().copied()));
    let keys = list("key", &keys).unwrap_or_else(|| "no keys".to_owned());
    let rest = [
        list("value", &with(Role::Value)),
        list("unit", &with(Role::Unit)),
        list("flag", &with(Role::Flags)),
    ];
    let rest = Vec::from_iter(rest.into_iter().flatten()).join("; ");
    format!("time {time}{format}; {zone}; {keys}; {rest}")
}

fn list(noun: &str, labels: &[String]) -> Option<String> {
    Some(match labels.len() {
        0 => return None,
        1 => format!("{noun} {}", labels[0]),
        2..=SHOWN => format!("{noun}s {}", labels.join(", ")),
        count => format!(
            "{noun}s {} and {} more",
            labels[..SHOWN].join(", "),
            count - SHOWN
        ),
    })
}
