//! Puts the samples of several polls in order of time.

use nb_monitor::SeriesName;
use nb_time::Timestamp;

use crate::Reader;

/// One series at one time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample<'a> {
    /// The place of its reader among those that are merged.
    pub reader: usize,
    /// The poll's name, and then the labels.
    pub series: &'a SeriesName,
    /// The time for which the query was evaluated.
    pub time: Timestamp,
    /// A finite value, or `None` at the first time for which the series no longer has one.
    pub value: Option<f64>,
}

/// Takes up to `limit` samples from up to the time `until`, and says how many. Those of one time come
/// in the order of their readers and then of their names, however the ranges were cut.
pub fn merge(
    readers: &mut [&mut Reader],
    until: Timestamp,
    limit: usize,
    mut take: impl FnMut(Sample<'_>),
) -> usize {
    let mut count = 0;
    while count < limit {
        let first =
            |(index, it): (usize, &&mut Reader)| Some((it.points.get(it.merged)?.time, index));
        let earliest = readers.iter().enumerate().filter_map(first).min();
        let Some((time, index)) = earliest.filter(|&(time, _)| time <= until) else {
            break;
        };
        let reader = &mut *readers[index];
        let points = reader.points[reader.merged..].iter().take(limit - count);
        for point in points.take_while(|it| it.time == time) {
            take(Sample {
                reader: index,
                series: &reader.series[point.series],
                time,
                value: Some(point.value).filter(|it| !it.is_nan()),
            });
            reader.merged += 1;
            count += 1;
        }
    }
    count
}
