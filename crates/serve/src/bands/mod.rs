//! What each node expects of each measure, in Prometheus's text format.

mod choice;

use std::fmt::Write;
use std::time::Instant;

use nb_monitor::{Facet, Live, Monitor, SeriesId};
use nb_text::Number;

use crate::counters::Heading;
use crate::labels::{self, LabelNames, Labels};
use crate::page::SLICE;
use choice::Compiled;
pub(crate) use choice::MeasureSelectors;

const FAMILY_PREFIX: &str = "nodebrain_measure_";

const FAMILIES: [(Facet, &str, &str); 5] = [
    (
        Facet::Expected,
        "measure_expected",
        "The value that the node expects.",
    ),
    (Facet::Lower, "measure_lower", "The lower limit of normal."),
    (Facet::Upper, "measure_upper", "The upper limit of normal."),
    (
        Facet::Score,
        "measure_score",
        "How unusual the last sample was.",
    ),
    (
        Facet::Firing,
        "measure_firing",
        "1 while the measure is not normal.",
    ),
];

/// A page ends when its slice of time has, which is looked at after this many series.
const SERIES_AT_ONCE: usize = 16;

/// Where a page starts. The format wants each family in one piece.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    family: usize,
    series: usize,
}

pub(crate) struct Page {
    pub(crate) text: String,
    pub(crate) next: Option<Cursor>,
}

pub(crate) fn page(
    cursor: Cursor,
    choice: &MeasureSelectors,
    live: &mut Live,
    names: &mut LabelNames,
) -> Page {
    let (facet, name, help) = FAMILIES[cursor.family];
    let mut text = match cursor.series {
        0 => Heading { name, help }.to_string(),
        _ => String::new(),
    };
    let Ok(choice) = choice.compile() else {
        return Page { text, next: None };
    };
    let (started, mut end) = (Instant::now(), cursor.series);
    let has_more = loop {
        let (current, has_more) = live.current_series(end..end + SERIES_AT_ONCE);
        end += SERIES_AT_ONCE;
        for id in current {
            write_series(&mut text, (name, facet), id, &choice, live.monitor(), names);
        }
        if !has_more || started.elapsed() >= SLICE {
            break has_more;
        }
    };
    let (family, series) = match has_more {
        true => (cursor.family, end),
        false => (cursor.family + 1, 0),
    };
    let next = (family < FAMILIES.len()).then_some(Cursor { family, series });
    Page { text, next }
}

fn write_series(
    text: &mut String,
    (family, facet): (&str, Facet),
    id: SeriesId,
    choice: &Compiled,
    monitor: &mut Monitor,
    names: &mut LabelNames,
) {
    // A Prometheus that scrapes these and writes them back would otherwise multiply them forever.
    if monitor
        .keys(id)
        .next()
        .is_some_and(|name| name.starts_with(FAMILY_PREFIX))
    {
        return;
    }
    let mut labels: Option<Labels> = None;
    for node in monitor.nodes_of(id).collect::<Vec<_>>() {
        let Some(value) = monitor
            .facet(node, id, facet)
            .filter(|value| value.is_finite())
        else {
            continue;
        };
        let labels = labels.get_or_insert_with(|| names.of_series(&monitor.series_name(id)));
        let detector = &monitor.nodes()[node].name;
        if !choice.has(family, detector, labels) {
            continue;
        }
        text.extend(["nodebrain_", family, "{"]);
        write_label(text, labels::DETECTOR, detector);
        for (name, value) in labels {
            text.push(',');
            write_label(text, name, value);
        }
        writeln!(text, "}} {}", Number(value)).ok();
    }
}

fn write_label(text: &mut String, name: &str, value: &str) {
    text.extend([name, "=\""]);
    for character in value.chars() {
        match character {
            '\n' => text.push_str("\\n"),
            '"' | '\\' => text.extend(['\\', character]),
            _ => text.push(character),
        }
    }
    text.push('"');
}
