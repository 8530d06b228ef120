//! The current window and its counterparts in earlier seasons.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Comparison;
use crate::clock::minus;
use crate::stats::Moments;
use crate::window::{History, Sums, Window, grain};
use crate::{Inconsistent, Restored, Sample, WarmUp};

/// One item for each earlier window. The usual number need no allocation.
pub(super) type Earlier<T> = SmallVec<[T; 8]>;

/// The deviation of fewer samples is too often a small fraction of the true one.
pub(super) const ENOUGH_FOR_A_DEVIATION: usize = 5;

/// What [`GrowthRate`](super::GrowthRate) and [`MeanStd`](super::MeanStd) keep for a measure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Windows {
    history: History,
    /// The current window, then each earlier one.
    windows: Vec<(Window, Sums)>,
}

impl Windows {
    /// Takes a sample and returns the current window's mean. Each earlier window that is not empty
    /// goes to `visit`, newest first.
    #[inline]
    pub(super) fn advance(
        &mut self,
        options: &Comparison,
        sample: Sample,
        mut visit: impl FnMut(Moments),
    ) -> f64 {
        let Self { history, windows } = self;
        let (now, zone, width) = (sample.time, options.zone, options.window_to_compare);
        if windows.len() != options.num_windows + 1 {
            windows.resize_with(options.num_windows + 1, Default::default);
        }
        let reach = options.reach();
        let grain = || grain(width, reach);
        history.push(sample);
        history.limit(grain);
        let now = match history.has_groups() {
            true => end_between_groups(history, &windows[0].0, now, grain(), width),
            false => now,
        };
        let wall = windows[0].0.clock.shift(zone, now);
        let (mut current, mut lag) = (sample.value, Span::ZERO);
        for (window, sums) in windows.iter_mut() {
            let end = window.clock.earlier(zone, now, wall, lag);
            window.slide(history, (minus(end, width), end), sums);
            match sums.moments(|| history.entries(window)) {
                Some(moments) if lag == Span::ZERO => current = moments.mean,
                Some(moments) => visit(moments),
                None => {}
            }
            lag = Span::from_millis(lag.millis() + options.space_between_windows.millis());
        }
        history.forget(now, reach, zone);
        current
    }

    /// Whether all that the earlier windows hold is the first few samples of the data, or the first
    /// few after a gap, while the current window has more.
    #[cold]
    pub(super) fn have_only_begun(&self, options: &Comparison) -> bool {
        let mut windows = self
            .windows
            .iter()
            .map(|(window, sums)| (window, sums.count()));
        let current = windows.next().map_or(0, |(_, count)| count);
        windows
            .filter(|&(_, count)| count > 0)
            .all(|(window, count)| {
                count < current.min(ENOUGH_FOR_A_DEVIATION)
                    && self.history.is_filling(window, options.window_to_compare)
            })
    }

    /// How many samples the fullest window holds.
    pub(super) fn most_samples(&self) -> usize {
        let counts = self.windows.iter().map(|(_, sums)| sums.count());
        counts.max().unwrap_or_default()
    }

    pub(super) fn warm_up(&self, options: &Comparison, latest: Timestamp) -> WarmUp {
        match options.space_between_windows - self.history.length(latest) {
            missing if missing > Span::ZERO => WarmUp::History(missing),
            _ => WarmUp::Samples {
                found: 0,
                needed: 1,
                advice: "in the earlier windows: the data has a gap there, or window_to_compare is \
                         shorter than the spacing of samples",
            },
        }
    }

    /// Any options can use the raw history, and the windows find their new places in it.
    pub(super) fn restore(&self, latest: Timestamp) -> Result<Restored, Inconsistent> {
        self.history.check(latest)?;
        for (window, sums) in &self.windows {
            window.check(&self.history)?;
            sums.check(window.len(), &self.history)?;
        }
        Ok(Restored::Whole)
    }
}

/// Where the current window ends for a sample at `now`. An earlier window can take a group only
/// whole, so the current one waits for whole grains too: a steep rise that comes every season would
/// otherwise be seen in one before the other. Samples that come slowly are not kept waiting.
fn end_between_groups(
    history: &History,
    current: &Window,
    now: Timestamp,
    grain: Span,
    width: Span,
) -> Timestamp {
    let end = now.floor(grain) - Span::from_millis(1);
    let is_fast = || history.has_any(end - width.min(grain / 2), end);
    if current.ends_at(end) || is_fast() {
        end
    } else {
        now
    }
}
