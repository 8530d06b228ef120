//! What the scripts of both pages read, as `page/types.d.ts` declares it. Times are milliseconds
//! since 1970, and a number that is not finite becomes `null`.

use nb_time::{Span, Timestamp, Zone};
use serde::{Serialize, Serializer};

use crate::episode::Outline;
use crate::{Band, Episode};

/// A row: a value that a node was given, and what it thought of it.
// Unknown parts of the band are NaN, which takes half the room of an `Option`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Point {
    #[serde(serialize_with = "millis")]
    pub(crate) time: Timestamp,
    pub(crate) value: f64,
    pub(crate) expected: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Point {
    /// The row of `value` at `time`.
    pub fn new(time: Timestamp, value: f64, band: Band) -> Self {
        Self {
            time,
            value,
            expected: band.expected.unwrap_or(f64::NAN),
            lower: band.lower.unwrap_or(f64::NAN),
            upper: band.upper.unwrap_or(f64::NAN),
        }
    }
}

/// One node's rows of one measure, as a panel of the plot draws them.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Panel {
    node: String,
    kind: String,
    longest_step: i64,
    time: Vec<i64>,
    value: Vec<f64>,
    expected: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Panel {
    /// `points` are in order of time. No line joins two that are more than `longest_step` apart.
    pub fn new(node: &str, kind: &str, points: &[Point], longest_step: Span) -> Self {
        let column = |part: fn(&Point) -> f64| points.iter().map(part).collect();
        Self {
            node: node.to_owned(),
            kind: kind.to_owned(),
            longest_step: longest_step.millis(),
            time: points.iter().map(|it| it.time.millis()).collect(),
            value: column(|it| it.value),
            expected: column(|it| it.expected),
            lower: column(|it| it.lower),
            upper: column(|it| it.upper),
        }
    }
}

/// A measure's line in the list of measures.
#[derive(Debug, Serialize)]
pub struct Listing {
    id: String,
    name: String,
    episodes: Vec<Outline>,
}

impl Listing {
    /// `id` is what the page's address calls the measure.
    pub fn new<'a>(id: String, name: String, episodes: impl Iterator<Item = &'a Episode>) -> Self {
        let episodes = episodes.map(Episode::outline).collect();
        Self { id, name, episodes }
    }
}

/// A zone's offsets from UTC, so that a page shows the same times to readers everywhere.
#[derive(Debug, Serialize)]
pub struct ZoneOffsets {
    name: String,
    /// Each offset, and the time from which it holds.
    offsets: Vec<(i64, i64)>,
}

impl ZoneOffsets {
    /// Those that `zone` has between two times.
    pub fn new(zone: Zone, from: Timestamp, to: Timestamp) -> Self {
        const MOST_STEPS: i64 = 10_000;
        let offset = |second| {
            let time = Timestamp::from_seconds(second);
            (zone.shift(time) - time).millis()
        };
        let (mut known, to) = (from.seconds(), to.seconds());
        let step = ((to - known) / MOST_STEPS).max(Span::DAY.millis() / 1_000);
        let mut offsets = vec![(known * 1_000, offset(known))];
        while known < to {
            let (before, mut next) = (offset(known), to.min(known + step));
            if offset(next) != before {
                while next - known > 1 {
                    match known.midpoint(next) {
                        middle if offset(middle) == before => known = middle,
                        middle => next = middle,
                    }
                }
                offsets.push((next * 1_000, offset(next)));
            }
            known = next;
        }
        let name = zone.to_string();
        Self { name, offsets }
    }
}

pub(crate) fn millis<S: Serializer>(time: &Timestamp, out: S) -> Result<S::Ok, S::Error> {
    time.millis().serialize(out)
}

pub(crate) fn optional_millis<S: Serializer>(
    time: &Option<Timestamp>,
    out: S,
) -> Result<S::Ok, S::Error> {
    time.map(Timestamp::millis).serialize(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_change_is_found_to_the_second() {
        // 2026-03-29, 01:00 UTC.
        let change = 1_774_746_000;
        let [from, to] = [change - 1_000_003, change + 999].map(Timestamp::from_seconds);
        let found = ZoneOffsets::new("Europe/Athens".parse().unwrap(), from, to).offsets;
        assert_eq!(
            found,
            [(from.millis(), 7_200_000), (change * 1_000, 10_800_000)]
        );
    }
}
