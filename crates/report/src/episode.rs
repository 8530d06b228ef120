//! An episode as the pages list it: from an alert to its clear, with the worst value between them.

use nb_time::Timestamp;
use serde::Serialize;

use crate::Point;
use crate::data::{millis, optional_millis};

/// What a value counts for that misses limits with no width, where the ratio would be infinite.
const EXCESS_WITHOUT_WIDTH: f64 = 14.0;
/// A greater ratio counts by its logarithm, or a band that is all but a line would outrank any outage.
const PLAIN_EXCESS: f64 = 10.0;

/// A stretch of time in which one node held one measure to be abnormal.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Episode {
    /// The name of the node or the rule that raised it.
    pub node: String,
    /// The time of its first alert.
    #[serde(serialize_with = "millis")]
    pub start: Timestamp,
    /// `None` while it is open.
    #[serde(serialize_with = "optional_millis")]
    pub end: Option<Timestamp>,
    /// What its first alert said.
    pub why: String,
    /// What else a reader should know, such as that a pause ended it.
    pub remark: Option<String>,
    /// The row that lay furthest from its expected value.
    worst: Option<Point>,
    #[serde(skip)]
    excess: f64,
}

/// An episode's start, end, severity, worst value and expected value, for a list of measures.
pub(crate) type Outline = (i64, Option<i64>, f32, Option<f64>, Option<f64>);

impl Episode {
    /// `first` is the row that raised it. An alert about missing data has none.
    pub fn open(node: &str, start: Timestamp, why: &str, first: Option<Point>) -> Self {
        Self {
            node: node.to_owned(),
            start,
            end: None,
            why: why.to_owned(),
            remark: None,
            excess: first.map_or(0.0, excess),
            worst: first,
        }
    }

    /// Takes a row that came while it was open.
    pub fn observe(&mut self, row: Point) {
        let distance = |it: &Point| (it.value - it.expected).abs();
        if let Some(worst) = self.worst.as_mut().filter(|_| row.time > self.start) {
            self.excess += excess(row);
            if distance(&row) > distance(worst) {
                *worst = row;
            }
        }
    }

    /// Ends it, no earlier than it began.
    pub fn close(&mut self, time: Timestamp) {
        self.end = Some(time.max(self.start));
    }

    /// Ranks episodes: how far each row lay beyond its limit, as a multiple of that limit's
    /// distance from the expected value, added up. It is at least 1, which missing data gets.
    pub fn severity(&self) -> f64 {
        self.excess.max(1.0)
    }

    pub(crate) fn outline(&self) -> Outline {
        (
            self.start.millis(),
            self.end.map(Timestamp::millis),
            self.severity() as f32,
            self.worst.map(|it| it.value),
            self.worst.map(|it| it.expected),
        )
    }
}

fn excess(row: Point) -> f64 {
    let limit = match row.value {
        value if value > row.upper => row.upper,
        value if value < row.lower => row.lower,
        _ => return 0.0,
    };
    // A plain limit has no expected value, and is measured from zero.
    let centre = if row.expected.is_nan() {
        0.0
    } else {
        row.expected
    };
    let ratio = ((row.value - limit) / (limit - centre)).abs();
    match ratio {
        ..=PLAIN_EXCESS => ratio,
        _ if ratio.is_finite() => PLAIN_EXCESS * (1.0 + (ratio / PLAIN_EXCESS).ln()),
        _ => EXCESS_WITHOUT_WIDTH,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Band;

    /// An episode of these values, where 100 is expected and 90 to 110 is normal.
    fn episode(values: &[f64]) -> Episode {
        let mut rows = (0..).zip(values).map(|(second, &value)| {
            let band = Band {
                expected: Some(100.0),
                lower: Some(90.0),
                upper: Some(110.0),
            };
            Point::new(Timestamp::from_seconds(second), value, band)
        });
        let mut episode = Episode::open("w", Timestamp::from_seconds(0), "", rows.next());
        rows.for_each(|row| episode.observe(row));
        episode
    }

    #[test]
    fn an_outage_outranks_a_spike_which_outranks_a_long_graze() {
        let severity = |values: &[f64]| episode(values).severity();
        assert_eq!(severity(&[0.0; 5]), 45.0);
        assert_eq!(severity(&[210.0, 100.0]), 10.0);
        assert!(severity(&[111.0; 30]) < 3.1);
        assert_eq!(severity(&[]), 1.0);
        assert!(severity(&[1e6]) < severity(&[1e9]) && severity(&[1e9]) < severity(&[0.0; 30]));
    }

    #[test]
    fn the_worst_value_is_the_furthest_on_either_side() {
        assert_eq!(episode(&[130.0, 20.0, 150.0]).outline().3, Some(20.0));
    }
}
