//! How a measure stands with a node, going by the facets that any node type may have.

use nb_engine::Value;
use nb_monitor::{Facet, Monitor, SeriesId};
use nb_report::Band;
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::history::Slot;

/// The most urgent comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum State {
    Firing,
    Pending,
    Paused,
    Warming,
    Normal,
    /// It has gone stale, or no node has it, or it is a rule whose alert has ended.
    Silent,
}

/// Whether a measure that has a verdict is left out all the same, for a pause or a holiday.
fn is_left_out(monitor: &mut Monitor, node: usize, id: SeriesId) -> bool {
    (monitor.ask_about(node, "needs", id)).is_some_and(|it| it != Value::Unknown)
}

pub(super) fn state(monitor: &mut Monitor, node: usize, id: SeriesId) -> State {
    match monitor.ask_about(node, "episode", id) {
        Some(Value::Unknown) => State::Silent,
        Some(Value::Text(word)) if word == "firing" => State::Firing,
        Some(Value::Text(word)) if word == "pending" => State::Pending,
        Some(Value::Text(word)) if word == "paused" => State::Paused,
        _ => match monitor.facet(node, id, Facet::Firing) {
            None => State::Warming,
            _ if is_left_out(monitor, node, id) => State::Paused,
            Some(0.0) => State::Normal,
            Some(_) => State::Firing,
        },
    }
}

/// When a pause ends, or the earliest that a warm-up can, if that is known.
pub(super) fn judged_from(monitor: &mut Monitor, node: usize, slot: &Slot) -> Option<Timestamp> {
    match monitor.ask_about(node, "needs", slot.id)? {
        Value::Text(wait) => Some(monitor.engine().now() + wait.parse::<Span>().ok()?),
        samples => {
            let wait = samples.number()? * slot.spacing()?;
            Timestamp::from_seconds_f64(slot.time.seconds_f64() + wait)
        }
    }
}

/// What a node was given for a series' latest sample, and the band by which it judged that.
pub(super) fn latest_row(monitor: &mut Monitor, node: usize, slot: &Slot) -> Option<(f64, Band)> {
    let value = monitor.input(node, slot.id, slot.value)?;
    let band = Band {
        expected: monitor.facet(node, slot.id, Facet::Expected),
        lower: monitor.facet(node, slot.id, Facet::Lower),
        upper: monitor.facet(node, slot.id, Facet::Upper),
    };
    // The facets of a paused measure are those of the last sample before the pause.
    let is_old = band != Band::default() && is_left_out(monitor, node, slot.id);
    Some((value, if is_old { Band::default() } else { band }))
}
