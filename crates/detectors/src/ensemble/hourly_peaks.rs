//! How far the value has strayed in each hour of the last two weeks, which shows what is routine.

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use super::compact::Compact;
use crate::stats::{greater, lesser, median};

const WEEK: usize = 7 * 24;
const HOURS: usize = 2 * WEEK;

/// The largest residuals of each hour. Each pair is upwards, then downwards.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct HourlyPeaks {
    /// Indexed by the hour of the fortnight. An hour without samples keeps its older peaks.
    hours: Vec<[Compact; 2]>,
    /// The half hour since the epoch that time is in.
    half_hour: i64,
    /// The hour of the fortnight that time is in.
    hour: usize,
    open: [f64; 2],
    /// Whether the first two days are not over, in which each hour adds much.
    is_young: bool,
    /// What is reached at about this time on three days in seven.
    pub(super) daily: [f64; 2],
    /// What was reached in this hour in both of the last two weeks.
    pub(super) weekly: [f64; 2],
    /// What is reached in three hours of most days, at whatever time.
    pub(super) frequent: [f64; 2],
    /// What is reached once on most days.
    pub(super) highest: [f64; 2],
    /// The fall that was reached at about this time on each of the last three days.
    pub(super) nightly_fall: f64,
}

impl HourlyPeaks {
    pub(super) const TABLE_BYTES: usize = size_of::<[[Compact; 2]; HOURS]>();

    pub(super) fn new(wall: Timestamp) -> Self {
        Self {
            hours: vec![[Compact::UNKNOWN; 2]; HOURS],
            half_hour: wall.seconds().div_euclid(1_800),
            hour: hour_of(wall.seconds().div_euclid(1_800)),
            open: [f64::NAN; 2],
            is_young: true,
            daily: [0.0; 2],
            weekly: [0.0; 2],
            frequent: [0.0; 2],
            highest: [0.0; 2],
            nightly_fall: 0.0,
        }
    }

    /// As if each hour of the day had always reached the peaks that `usual` gives for it.
    pub(super) fn assumed(wall: Timestamp, usual: impl Fn(usize) -> [f64; 2]) -> Self {
        let mut peaks = Self::new(wall);
        for (hour, kept) in peaks.hours.iter_mut().enumerate() {
            *kept = usual(hour % 24).map(Compact::new);
        }
        peaks.survey_days();
        peaks.enter(peaks.half_hour);
        peaks
    }

    /// The hour of the day that time is in.
    #[inline]
    pub(super) fn hour(&self) -> usize {
        self.hour % 24
    }

    /// Moves to the local time `wall`, and says whether that changed anything.
    #[inline]
    pub(super) fn turn_to(&mut self, wall: Timestamp) -> bool {
        let half_hour = wall.seconds().div_euclid(1_800);
        let changes = half_hour != self.half_hour;
        if changes {
            self.enter(half_hour);
        }
        changes
    }

    fn enter(&mut self, half_hour: i64) {
        let (left, hour) = (self.hour, hour_of(half_hour));
        (self.half_hour, self.hour) = (half_hour, hour);
        if hour != left {
            self.hours[left] = std::mem::replace(&mut self.open, [f64::NAN; 2]).map(Compact::new);
        }
        // A job can start a little early or late, so the nearer hour beside this one counts too.
        let beside = if half_hour & 1 == 0 { 1 } else { -1 };
        let mut days = [[0.0; 2]; 13];
        for (index, day) in days.iter_mut().enumerate() {
            let ago = 24 * (index as i64 + 1);
            let (own, near) = (self.peaks(ago), self.peaks(ago + beside));
            *day = [own[0].max(near[0]), own[1].max(near[1])];
        }
        // A job that comes at another time than expected strays both ways, as no incident does.
        let ([_, mistimed, _], _) = three_highest(days.iter().map(|&[up, down]| lesser(up, down)));
        for side in 0..2 {
            let (highest, known) = three_highest(days[..7].iter().map(|day| day[side]));
            self.daily[side] = greater(highest[(known.saturating_sub(1) / 2).min(2)], mistimed);
            let weeks = [WEEK, HOURS].map(|ago| greater(self.peaks(ago as i64)[side], 0.0));
            self.weekly[side] = lesser(weeks[0], weeks[1]);
        }
        let falls = days[..3].iter().map(|day| greater(day[1], 0.0));
        self.nightly_fall = falls.fold(f64::MAX, lesser);
        if hour / 24 != left / 24 || (hour != left && self.is_young) {
            self.survey_days();
            self.is_young &= self.peaks(48)[0].is_nan();
        }
    }

    #[inline(always)]
    fn peaks(&self, hours_ago: i64) -> [f64; 2] {
        let index = self.hour + HOURS - hours_ago as usize;
        let [up, down] = self.hours[if index < HOURS { index } else { index - HOURS }];
        [up.get(), down.get()]
    }

    /// Sets the peaks of an ordinary day, as medians of the last seven.
    fn survey_days(&mut self) {
        for side in 0..2 {
            let (mut first, mut third, mut days) = ([0.0; 7], [0.0; 7], 0);
            for day in 0..7 {
                let peaks = (1..=24).map(|hour| self.peaks(24 * day + hour)[side]);
                let (highest, hours) = three_highest(peaks);
                if hours > 0 {
                    [first[days], _, third[days]] = highest;
                    days += 1;
                }
            }
            self.highest[side] = greater(median(&mut first[..days]), 0.0);
            self.frequent[side] = greater(median(&mut third[..days]), 0.0);
        }
    }

    #[inline]
    pub(super) fn learn(&mut self, residual: f64) {
        // `greater` gives its second number if the first is NaN.
        self.open = [
            greater(self.open[0], residual),
            greater(self.open[1], -residual),
        ];
    }

    pub(super) fn is_sound(&self) -> bool {
        self.hours.len() == HOURS && self.hour < HOURS
    }
}

fn hour_of(half_hour: i64) -> usize {
    (half_hour >> 1).rem_euclid(HOURS as i64) as usize
}

/// The three highest peaks or zeros, highest first, and how many peaks are known.
#[inline(always)]
fn three_highest(peaks: impl Iterator<Item = f64>) -> ([f64; 3], usize) {
    let ([mut a, mut b, mut c], mut known) = ([0.0; 3], 0);
    for peak in peaks {
        known += usize::from(!peak.is_nan());
        // `lesser` passes an unknown peak on, and `greater` drops it.
        c = greater(lesser(b, peak), c);
        b = greater(lesser(a, peak), b);
        a = greater(peak, a);
    }
    ([a, b, c], known)
}
