use std::f64::consts::TAU;

use nb_time::Zone;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed, TestRng};

use super::*;
use crate::baseline::{BaselineOptions, Statistics};

const SAMPLES: usize = 12;

/// One measure in hourly periods, with its lines in memory.
struct Node {
    baseline: Baseline,
    robust: Robust,
    measure: Measure,
    history: History,
    lines: Vec<Option<Statistics>>,
    hour: usize,
    /// The hour of each alert.
    alerts: Vec<usize>,
    random: TestRng,
}

impl Node {
    fn new(hours: usize) -> Self {
        let options = BaselineOptions {
            weight: 0.2,
            ..Default::default()
        };
        let baseline = Baseline::new(options).unwrap();
        let cycle = Cycle::from_minutes(hours as f64 * 60.0, 60.0, Zone::Utc).unwrap();
        Self {
            baseline,
            robust: Robust::new(baseline, &cycle),
            measure: Measure::default(),
            history: History::default(),
            lines: vec![None; hours],
            hour: 0,
            alerts: Vec::new(),
            random: TestRng::deterministic_rng(RngAlgorithm::default()),
        }
    }

    /// Plays this many hours of a value, which is made from the hour and from normal noise.
    fn play(&mut self, hours: usize, value: impl Fn(usize, f64) -> f64) -> &mut Self {
        for _ in 0..hours {
            let index = self.hour % self.lines.len();
            let line = self.lines[index].map_or(LineState::Missing, |line| {
                self.measure.set(line, Origin::History);
                LineState::Free
            });
            for _ in 0..SAMPLES {
                let noise = (0..12)
                    .map(|_| f64::from(self.random.next_u32()) / f64::from(u32::MAX))
                    .sum::<f64>()
                    - 6.0;
                let value = value(self.hour, noise);
                self.history.observe(self.measure.statistics(), value);
                let anomaly = self.baseline.observe(&mut self.measure, value);
                self.alerts.extend(anomaly.map(|_| self.hour));
            }
            let state = (&mut self.measure, &mut self.history);
            self.robust.end_period(state, Coverage::Whole, line);
            self.lines[index] = Some(self.measure.statistics());
            self.robust.carry_over(&mut self.measure, &self.history);
            self.hour += 1;
        }
        self
    }

    fn widths(&self) -> impl Iterator<Item = f64> {
        self.lines.iter().flatten().map(|&line| width::of(line))
    }
}

fn wave(hour: usize, noise: f64) -> f64 {
    100.0 + 30.0 * (hour as f64 / 24.0 * TAU).sin() + noise
}

#[test]
fn clean_data_is_quiet_from_the_start_and_gets_a_close_range() {
    for hours in [24, 168] {
        let mut node = Node::new(hours);
        assert_eq!(node.play(hours * 12, wave).alerts, [0; 0]);
        assert!(node.widths().all(|width| (3.0..9.0).contains(&width)));
    }
}

#[test]
fn the_first_week_is_watched_from_its_second_day() {
    let mut node = Node::new(168);
    node.play(30, wave).play(1, |_, _| 0.0).play(300, wave);
    assert_eq!(node.alerts, [30]);
}

#[test]
fn an_incident_teaches_little_and_alerts_when_it_comes_again() {
    let incidents: [fn(usize, f64) -> f64; 2] =
        [|_, _| 1e6, |hour, noise| wave(hour, 50.0 * noise)];
    for incident in incidents {
        let mut node = Node::new(24);
        let before = node.play(480, wave).widths().fold(0.0, f64::max);
        node.play(5, incident).play(19, wave).alerts.clear();
        assert!(node.widths().all(|width| width < 2.0 * before));
        assert!((node.lines[2].unwrap().average() - wave(2, 0.0)).abs() < 2.0);
        assert_eq!(node.play(1, |hour, _| wave(hour, 15.0)).alerts, [504]);
    }
}

#[test]
fn a_lasting_step_is_learned_within_a_week() {
    let mut node = Node::new(24);
    node.play(240, wave)
        .play(168, |hour, noise| wave(hour, noise) + 1e4);
    assert!(matches!(node.alerts[..], [240] | [240, 241..264]));
    node.alerts.clear();
    assert_eq!(node.play(1, |hour, _| wave(hour, 1e4 + 15.0)).alerts, [408]);
}

#[test]
fn a_quiet_hour_keeps_a_narrower_range_than_a_busy_one() {
    let mut node = Node::new(24);
    node.play(720, |hour, noise| {
        [10.0, 1000.0][hour % 24 / 12] * (1.0 + noise / 20.0)
    });
    let widths = Vec::from_iter(node.widths());
    assert!(widths[6] < widths[18] / 3.0, "{widths:?}");
}

#[test]
fn a_nightly_spike_ends_up_widening_its_own_hour_alone() {
    let mut node = Node::new(24);
    node.play(24 * 35, |hour, noise| {
        10.0 + noise * if hour % 24 == 2 { 100.0 } else { 1.0 }
    });
    let widths = Vec::from_iter(node.widths());
    assert!(widths[2] > 200.0 && widths[12] < 10.0, "{widths:?}");
}

#[test]
fn a_constant_alerts_when_it_moves_even_if_it_is_zero() {
    for constant in [0.0, 0.1, -17_179_869_184.0] {
        let mut node = Node::new(24);
        node.play(100, |_, _| constant)
            .play(1, |_, _| constant + 1e3);
        assert_eq!(node.alerts, [100]);
    }
}

#[test]
fn lines_that_were_there_before_move_by_the_weight() {
    let mut node = Node::new(24);
    node.lines.fill(Statistics::new(100.0, 4.0).ok());
    node.play(48, |_, _| 110.0);
    assert!((node.lines[0].unwrap().average() - 103.6).abs() < 1e-9);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_numbers_leave_the_history_finite(
        values in prop::collection::vec(prop_oneof![any::<f64>(), Just(f64::MAX), Just(f64::MIN)], 1..60),
    ) {
        let mut node = Node::new(2);
        node.play(200, |hour, noise| values[hour % values.len()] * noise.signum());
        let state = format!("{:?}", node.history);
        prop_assert!(!state.contains("NaN") && !state.contains("inf"), "{}", state);
    }
}
