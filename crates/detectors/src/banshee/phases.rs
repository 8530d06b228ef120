//! The samples that are in phase with the present one.

use nb_time::{Span, Timestamp, Zone};
use serde::{Deserialize, Serialize};

use super::BansheeOptions;
use crate::clock::{minus, usual_spacing};
use crate::stats::Moments;
use crate::window::{History, Sums, Window, grain};
use crate::{Inconsistent, Sample, WarmUp};

/// Where the windows lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    period: Span,
    periods: usize,
    reach: Span,
    pub(super) grain: Span,
    least_count: usize,
    zone: Zone,
}

impl Layout {
    pub(super) fn of(options: &BansheeOptions) -> Self {
        Self {
            period: options.period,
            periods: options.periods(),
            reach: options.reach(),
            grain: grain(options.reach() * 2, options.history),
            least_count: options.least_count,
            zone: options.zone,
        }
    }
}

/// A window in each period, and the sums of all of them together.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Phases {
    history: History,
    windows: Vec<Window>,
    sums: Sums,
}

impl Phases {
    /// Takes a sample, and returns the moments of the earlier ones in its phase if there are enough.
    #[inline]
    pub(super) fn advance(&mut self, layout: &Layout, sample: Sample) -> Option<Moments> {
        let Self {
            history,
            windows,
            sums,
        } = self;
        let (now, zone, reach) = (sample.time, layout.zone, layout.reach);
        if windows.len() != layout.periods {
            windows.resize_with(layout.periods, Window::default);
            sums.invalidate();
        }
        history.limit(|| layout.grain);
        let wall = windows[0].clock.shift(zone, now);
        let (back, ahead) = (reach + Span::from_millis(1), -reach);
        let mut lag = Span::ZERO;
        for window in windows.iter_mut() {
            let centre = window.clock.earlier(zone, now, wall, lag);
            window.slide(history, (minus(centre, back), minus(centre, ahead)), sums);
            lag = Span::from_millis(lag.millis() + layout.period.millis());
        }
        let moments = sums.moments(|| windows.iter().flat_map(|window| history.entries(window)));
        history.forget(now, lag - layout.period + reach, zone);
        history.push(sample);
        moments.filter(|_| sums.count() > layout.least_count)
    }

    /// The moments of the last sample's peers that are older than an episode which fired at `fire`.
    /// If the history has none, they are those of the samples before that episode.
    pub(super) fn before_episode(&self, layout: &Layout, fire: Timestamp) -> Option<Moments> {
        // A trend takes a while to fire.
        let onset = fire - layout.reach;
        let peers = self
            .windows
            .iter()
            .flat_map(|it| self.history.entries_until(it, onset));
        let earlier = || self.history.entries_between(onset - layout.reach, onset);
        Sums::default()
            .moments(|| peers)
            .or_else(|| Sums::default().moments(earlier))
    }

    pub(super) fn warm_up(&self, layout: &Layout, latest: Timestamp) -> WarmUp {
        let needed = layout.least_count + 1;
        let shortage = |advice| WarmUp::Samples {
            found: self.sums.count(),
            needed,
            advice,
        };
        let Some(spacing) = usual_spacing(self.history.times()) else {
            return shortage("at this time of the period");
        };
        // What samples at the usual spacing give, as each further period comes within reach.
        let (step, reach) = (spacing.millis(), layout.reach.millis());
        let mut gathered = 0;
        for lag in (0..layout.periods as i64).map(|periods| layout.period * periods) {
            let (newest, oldest) = (lag.millis() - reach, lag.millis() + reach);
            let (first, last) = ((newest - 1).max(0) / step + 1, oldest / step);
            let gain = (last - first + 1).max(0);
            if gathered + gain >= needed as i64 {
                let enough = spacing * (first + needed as i64 - gathered - 1);
                return match enough - self.history.length(latest) {
                    missing if missing > Span::ZERO => WarmUp::History(missing),
                    _ => shortage("at this time of the period: the data has gaps there"),
                };
            }
            gathered += gain;
        }
        shortage(
            "at this time of the period, and samples this far apart will never be enough: \
             raise offset or history, or lower least_count",
        )
    }

    pub(super) fn check(&self, latest: Timestamp) -> Result<(), Inconsistent> {
        self.history.check(latest)?;
        for window in &self.windows {
            window.check(&self.history)?;
        }
        let entries = self.windows.iter().map(Window::len).sum();
        self.sums.check(entries, &self.history)
    }
}
