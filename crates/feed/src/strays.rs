//! Finds the rows whose year was mistyped.
//!
//! The clock follows the data, so one such row would run it through years of empty periods.

use std::ops::RangeInclusive;

use nb_time::{Span, Timestamp};

use crate::survey::Cluster;
use crate::{Fault, Place};

/// No rows belong together across a gap this long.
const DECADES: Span = Span::from_seconds(25 * 365 * 86_400);
/// Across such a gap, rows are slips if they are this few, or one in this many.
const FEW: u64 = 20;
/// A lone instant this far from all others is a slip...
const MOST_OF_A_YEAR: Span = Span::from_seconds(300 * 86_400);
/// ...if the usual spacing of rows is this many times shorter.
const SPARSENESS: i64 = 100;

/// The stretches of time that hold only slips, earliest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct MisdatedRanges {
    stretches: Vec<RangeInclusive<Timestamp>>,
    /// Where the other rows begin.
    usual: Timestamp,
}

impl MisdatedRanges {
    /// Judges the rows of all files together.
    pub(crate) fn find(mut bins: Vec<Cluster>) -> Result<Self, (Place, Fault)> {
        bins.sort_by_key(|bin| bin.earliest);
        let eras = join(&bins, DECADES);
        let Some(main) = eras.iter().max_by_key(|era| era.rows) else {
            return Ok(Self::default());
        };
        let mut strays = Vec::new();
        for era in eras.iter().filter(|&era| era != main) {
            if era.rows == main.rows || era.rows > FEW.max(main.rows / FEW) {
                let (line, far, usual) = (era.place.line, era.earliest, main.earliest);
                return Err((era.place, Fault::FarApart { line, far, usual }));
            }
            strays.push(*era);
        }
        bins.retain(|bin| (main.earliest..=main.latest).contains(&bin.earliest));
        let spells = join(&bins, MOST_OF_A_YEAR);
        let busiest = spells.iter().max_by_key(|spell| spell.rows).unwrap_or(main);
        let length = busiest.latest - busiest.earliest;
        if length > Span::ZERO && length * SPARSENESS < MOST_OF_A_YEAR * (busiest.rows as i64 - 1) {
            let is_lone = |it: &&Cluster| it.earliest == it.latest && it.rows * 2 < busiest.rows;
            strays.extend(spells.iter().filter(is_lone));
        }
        strays.sort_by_key(|stray| stray.earliest);
        Ok(Self {
            stretches: strays.iter().map(|it| it.earliest..=it.latest).collect(),
            usual: busiest.earliest,
        })
    }

    /// Why a row at `time` is skipped.
    pub(crate) fn explain(&self, time: Timestamp) -> String {
        format!(
            "{time} is far from the other rows, which start at {}; \
             if its year is not mistyped, give --allow-gaps",
            self.usual
        )
    }

    #[inline]
    pub(crate) fn contains(&self, time: Timestamp) -> bool {
        let index = self.stretches.partition_point(|it| *it.end() < time);
        self.stretches
            .get(index)
            .is_some_and(|it| it.contains(&time))
    }
}

/// Joins sorted clusters that are less than `gap` apart.
fn join(clusters: &[Cluster], gap: Span) -> Vec<Cluster> {
    let mut joined: Vec<Cluster> = Vec::new();
    for cluster in clusters {
        match joined.last_mut() {
            Some(last) if cluster.earliest - last.latest < gap => last.absorb(cluster),
            _ => joined.push(*cluster),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::survey::Survey;

    /// The days, among those given, that are taken for slips.
    fn slips(days: impl IntoIterator<Item = i64> + Clone) -> Option<Vec<i64>> {
        let time = |day| Timestamp::default() + Span::DAY * day;
        let mut survey = Survey::default();
        for day in days.clone() {
            survey.add(time(day), Place::default());
        }
        let strays = MisdatedRanges::find(survey.clusters()).ok()?;
        let days = days.into_iter();
        Some(days.filter(|&day| strays.contains(time(day))).collect())
    }

    #[test]
    fn a_lone_row_in_another_year_is_a_slip() {
        assert_eq!(slips([0, 1, 367, 3, 4]).unwrap(), [367]);
        assert_eq!(slips([-365_000, 1, 2, 65_000]).unwrap(), [-365_000, 65_000]);
    }

    #[test]
    fn outages_and_sparse_records_are_real() {
        assert_eq!(slips((0..100).chain([900, 901])).unwrap(), [0; 0]);
        assert_eq!(slips((0..60).map(|year| year * 365)).unwrap(), [0; 0]);
        assert_eq!(slips([0, 90, 180, 270, 1000]).unwrap(), [0; 0]);
    }

    #[test]
    fn many_rows_decades_away_are_refused() {
        assert_eq!(slips((0..100).chain(65_000..65_050)), None);
        assert_eq!(slips([0, 65_000]), None);
    }
}
