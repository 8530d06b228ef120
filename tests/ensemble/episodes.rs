//! Eleven kinds of series on which the right episodes are plain to see, each at several steps and
//! starting hours. Times are seconds from a Monday's midnight.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::harness::{RULES, Random, START, Sample, alerts, csv};
use crate::support::Sandbox;

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
const WEEK: i64 = 7 * DAY;

/// When an episode may fire, and when it may clear.
type Episode = (RangeInclusive<i64>, RangeInclusive<i64>);

/// One way to sample a series.
struct Feed {
    start: i64,
    step: i64,
    random: Random,
}

fn feeds() -> [Feed; 3] {
    [(10, 2), (0, 5), (22, 15)].map(|(hour, minutes)| Feed {
        start: hour * HOUR,
        step: minutes * MINUTE,
        random: Random(minutes as u64),
    })
}

impl Feed {
    /// Samples of `value`, which is given the time and some standard normal noise.
    fn until(&mut self, end: i64, value: impl Fn(i64, f64) -> f64) -> Vec<Sample> {
        let times = (self.start..end).step_by(self.step as usize);
        self.start = end;
        let sample = |time| (START + time, value(time, self.random.normal()));
        times.map(sample).collect()
    }

    /// A sample's time, at random within `span` of `from`.
    fn some_time(&mut self, from: i64, span: i64) -> i64 {
        from + self.random.between(0.0, span as f64) as i64 / self.step * self.step
    }

    /// It fires within three samples of its start, and clears within twelve of its end.
    fn incident(&self, start: i64, end: i64) -> Episode {
        (start..=start + 3 * self.step, end..=end + 12 * self.step)
    }
}

fn wave(time: i64) -> f64 {
    300.0 - 200.0 * (TAU * time as f64 / DAY as f64).cos()
}

fn is_weekend(time: i64) -> bool {
    time % WEEK >= 5 * DAY
}

/// Checks that from the time `from` on there are these episodes, and at most `spare` others.
#[track_caller]
fn expect(samples: &[Sample], from: i64, episodes: &[Episode], spare: usize) {
    let time = |row: usize| samples[row].0 - START;
    let alerts = alerts(samples);
    let seen = alerts.chunks(2).map(|pair| {
        let clear = pair.get(1).map_or(i64::MAX, |clear| time(clear.row));
        (time(pair[0].row), clear)
    });
    let seen: Vec<_> = seen.filter(|&(fire, _)| fire >= from).collect();
    for (fires, clears) in episodes {
        let fits = |(fire, clear): &_| fires.contains(fire) && clears.contains(clear);
        assert!(seen.iter().any(fits), "{fires:?} to {clears:?}: {seen:?}");
    }
    assert!(seen.len() <= episodes.len() + spare, "{seen:?}");
}

#[test]
fn clean_waves_are_quiet_from_their_first_verdict_at_any_hour() {
    let (mut data, mut random) = (String::from("time,key,value\n"), Random(1));
    for key in 0..240 {
        let step = [5, 15, 15, 60, 60][key as usize % 5] * MINUTE;
        let start = key % 24 * HOUR;
        for time in (start..start + WEEK).step_by(step as usize) {
            let value = wave(time) + 8.0 * random.normal();
            data += &format!("{},k{key},{value:.1}\n", START + time);
        }
    }
    let alerts = Sandbox::new().replay(RULES, &data, &[]);
    // One in a hundred may fire and clear.
    assert!(alerts.len() <= 4, "{alerts:?}");
}

#[test]
fn an_outage_every_day_never_becomes_normal() {
    for mut feed in feeds() {
        let hour = |day| day * DAY + (day * 5 % 21 + 1) * HOUR;
        let starts = Vec::from_iter((3..20).map(|day| feed.some_time(hour(day), HOUR / 2)));
        let length = 2 * feed.step;
        let samples = feed.until(20 * DAY + 6 * HOUR, |time, noise| {
            let is_up = starts.iter().all(|&it| !(it..it + length).contains(&time));
            f64::from(is_up) * wave(time) * (1.0 + 0.03 * noise)
        });
        let outages = Vec::from_iter(starts.iter().map(|&it| feed.incident(it, it + length)));
        expect(&samples, 3 * DAY, &outages, 0);
    }
}

#[test]
fn a_long_outage_and_a_low_day_are_one_episode_that_ends_with_them() {
    for (share, bad) in [
        (0.0, 22 * DAY + 8 * HOUR..22 * DAY + 20 * HOUR),
        (0.2, 23 * DAY..24 * DAY),
    ] {
        for mut feed in feeds() {
            let samples = feed.until(26 * DAY, |time, noise| {
                let usual = wave(time) * if is_weekend(time) { 0.5 } else { 1.0 };
                usual * (1.0 + 0.03 * noise) * if bad.contains(&time) { share } else { 1.0 }
            });
            expect(&samples, 3 * WEEK, &[feed.incident(bad.start, bad.end)], 0);
        }
    }
}

#[test]
fn daily_values_learn_the_week() {
    for mut feed in feeds() {
        feed.step = DAY;
        let wednesday = feed.start + 100 * DAY;
        let samples = feed.until(120 * DAY, |time, noise| {
            let is_low = is_weekend(time) || time == wednesday;
            (1.0 + 0.03 * noise) * if is_low { 400.0 } else { 1_000.0 }
        });
        let episode = (wednesday..=wednesday, wednesday + DAY..=wednesday + WEEK);
        expect(&samples, 8 * WEEK, &[episode], 0);
    }
}

#[test]
fn what_was_learned_still_counts_when_samples_come_faster() {
    let spike = 9 * DAY + 2 * HOUR..9 * DAY + 2 * HOUR + 5 * MINUTE;
    // At night, this is a value that noon would have.
    let value = |time, noise| wave(time) + 300.0 * f64::from(spike.contains(&time)) + 8.0 * noise;
    for mut feed in feeds() {
        let mut samples = feed.until(9 * DAY, value);
        feed.step = 15;
        samples.extend(feed.until(11 * DAY, value));
        expect(&samples, WEEK, &[feed.incident(spike.start, spike.end)], 0);
    }
}

#[test]
fn a_climb_is_normal_if_it_always_was_and_is_otherwise_one_episode() {
    for mut feed in feeds() {
        let ramp = feed.until(2 * WEEK, |time, noise| time as f64 / 300.0 + 5.0 * noise);
        expect(&ramp, 0, &[], 1);
    }
    for mut feed in feeds() {
        let leak = feed.until(4 * WEEK, |time, noise| {
            500.0 + 25.0 * (time as f64 / DAY as f64 - 14.0).max(0.0) + 5.0 * noise
        });
        expect(&leak, WEEK, &[(2 * WEEK..=16 * DAY, 0..=i64::MAX)], 1);
    }
}

#[test]
fn a_weekly_job_is_known_after_two() {
    for mut feed in feeds() {
        let samples = feed.until(5 * WEEK, |time, noise| {
            20.0 + 70.0 * f64::from(time % WEEK / HOUR == 6 * 24 + 3) + noise
        });
        expect(&samples, 2 * WEEK, &[], 0);
    }
}

#[test]
fn a_nightly_job_at_no_exact_time_is_known_after_a_week() {
    for mut feed in feeds() {
        let starts = [(); 21].map(|()| feed.some_time(6 * HOUR, 35 * MINUTE));
        let samples = feed.until(3 * WEEK, |time, noise| {
            let running_for = time % DAY - starts[(time / DAY) as usize];
            20.0 + 70.0 * f64::from((0..15 * MINUTE).contains(&running_for)) + noise
        });
        expect(&samples, WEEK, &[], 1);
    }
}

#[test]
fn a_rare_error_fires_each_time_and_no_figure_is_negative_or_tiny() {
    for mut feed in feeds() {
        let errors = [3, 9].map(|day| feed.some_time(day * DAY, DAY));
        let samples = feed.until(12 * DAY, |time, _| f64::from(errors.contains(&time)));
        let episodes = errors.map(|time| feed.incident(time, time + feed.step));
        expect(&samples, 0, &episodes, 0);

        let sandbox = Sandbox::new();
        sandbox.replay(RULES, &csv(&samples), &["--output", "rows.csv"]);
        let rows = sandbox.read("rows.csv");
        let figures = rows.split([',', '\n']).filter_map(|cell| cell.parse().ok());
        let figures: Vec<f64> = figures.collect();
        assert!(figures.len() > 4 * samples.len());
        assert!(figures.iter().all(|&it| it == 0.0 || it > 1e-9));
    }
}
