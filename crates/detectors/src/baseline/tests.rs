use nb_time::{Span, Timestamp, Zone};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn lengths_in_hours(period_minutes: f64, from: &str, count: usize) -> Vec<(i64, f64)> {
    let berlin: Zone = "Europe/Berlin".parse().unwrap();
    let cycle = Cycle::from_minutes(1440.0, period_minutes, berlin).unwrap();
    let mut time = Timestamp::parse(from, berlin).unwrap();
    let next = |_| {
        let period = cycle.period_at(time);
        let length = period.end - std::mem::replace(&mut time, period.end);
        (
            period.offset.seconds() / 3600,
            length.seconds_f64() / 3600.0,
        )
    };
    (0..count).map(next).collect()
}

#[test]
fn a_clock_change_skips_or_repeats_a_short_period_and_resizes_a_long_one() {
    let (march, october) = ("2026-03-29 00:00", "2026-10-25 00:00");
    let hours = |from| lengths_in_hours(60.0, from, 4);
    assert_eq!(hours(march), [(0, 1.0), (1, 1.0), (3, 1.0), (4, 1.0)]);
    assert_eq!(hours(october), [(0, 1.0), (1, 1.0), (2, 1.0), (2, 1.0)]);
    assert_eq!(lengths_in_hours(240.0, march, 2), [(0, 3.0), (4, 4.0)]);
    assert_eq!(lengths_in_hours(240.0, october, 2), [(0, 5.0), (4, 4.0)]);
}

#[test]
fn times_before_1970_fall_in_the_cycle_too() {
    let cycle = Cycle::from_minutes(1440.0, 60.0, Zone::Utc).unwrap();
    let period = cycle.period_at(Timestamp::from_seconds(-1));
    assert_eq!(period.offset, Span::HOUR * 23);
}

#[test]
fn an_absent_measure_costs_no_more_than_a_present_one() {
    assert_eq!(size_of::<Option<Measure>>(), 32);
}

/// The rules as the documentation states them, with a threshold that is worked out each time.
#[derive(Default)]
struct Naive {
    average: f64,
    deviation: f64,
    level: i32,
}

impl Naive {
    fn threshold(&self) -> f64 {
        2_f64.powi(self.level) * 1.25 * self.deviation
    }

    fn check(&mut self, value: f64) -> Option<u32> {
        let before = self.level;
        while self.deviation > 0.0 && (value - self.average).abs() > self.threshold() {
            self.level += 1;
        }
        (self.level > before).then_some(self.level as u32)
    }

    fn end_period(&mut self, value: f64) {
        if self.deviation == 0.0 {
            (self.average, self.deviation) = (value, value / 4.0);
            return;
        }
        let distance = (value - self.average).abs();
        while self.level > 0 && distance < self.threshold() / 2.0 {
            self.level -= 1;
        }
        self.deviation += 0.5 * (distance - self.deviation);
        self.average += 0.5 * (value - self.average);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn agrees_with_the_documented_rules(steps in prop::collection::vec((0.0..9.0_f64, any::<bool>()), 0..60)) {
        let baseline = Baseline::new(BaselineOptions { tolerance: 1.0, ..Default::default() }).unwrap();
        let (mut measure, mut naive) = (Measure::default(), Naive::default());
        for (exponent, ends_period) in steps {
            let value = exponent.exp();
            let anomaly = baseline.observe(&mut measure, value);
            prop_assert_eq!(anomaly.map(|anomaly| anomaly.level), naive.check(value));
            if ends_period {
                baseline.end_period(&mut measure, Coverage::Whole);
                naive.end_period(value);
                prop_assert_eq!(measure.statistics(), Statistics::new(naive.average, naive.deviation).unwrap());
            }
        }
    }

    #[test]
    fn extreme_values_leave_the_statistics_finite(
        values in prop::collection::vec(prop_oneof![any::<f64>(), Just(f64::MAX), Just(f64::MIN), Just(f64::NAN)], 0..30),
        sum: bool,
    ) {
        let baseline = Baseline::new(BaselineOptions { sum, weight: 1.0, ..Default::default() }).unwrap();
        let mut measure = Measure::default();
        for pair in values.chunks(2) {
            for &value in pair {
                baseline.observe(&mut measure, value);
            }
            baseline.end_period(&mut measure, Coverage::Whole);
            let learned = measure.statistics();
            prop_assert!(Statistics::new(learned.average(), learned.deviation()).is_ok());
        }
    }
}
