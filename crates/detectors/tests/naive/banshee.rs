use nb_detectors::banshee::{Banshee, BansheeOptions};
use nb_detectors::{Event, Sample, Series, WarmUp};
use nb_needs::needs;
use nb_time::{Span, Timestamp};
use proptest::prelude::*;

use crate::data::*;

/// Checks every verdict, and returns how many fires there were.
fn agree(options: BansheeOptions, samples: &[Sample]) -> usize {
    let (detector, mut series) = (Banshee::new(options).unwrap(), Series::default());
    let reach = Span::from_millis((options.offset * options.period.millis() as f64).round() as i64);
    let lags = (0..)
        .map(|k| options.period * k)
        .take_while(|&lag| lag < options.history);
    let (mut trend, mut firing, mut fires) = (0.0, false, Vec::<Timestamp>::new());
    for (index, &sample) in samples.iter().enumerate() {
        let earlier = &samples[..index];
        let in_phase = |lag| {
            let start = earlier.partition_point(|old| old.time < sample.time - lag - reach);
            let end = earlier.partition_point(|old| old.time <= sample.time - lag + reach);
            map(&earlier[start..end], |old| old.value)
        };
        let peers: Vec<f64> = lags.clone().flat_map(in_phase).collect();
        let event = series.push(&detector, sample).unwrap().event;
        let verdict = series.verdict();

        let mut score = 0.0;
        if peers.len() > options.least_count {
            let (mean, width) = (mean(&peers), 3.0 * deviation(&peers));
            score = match sample.value - mean {
                0.0 => 0.0,
                distance if width == 0.0 => 15.0 * distance.signum(),
                distance => distance / width,
            };
            let found = [
                verdict.expected,
                verdict.lower,
                verdict.upper,
                verdict.score,
            ];
            assert_close(found, [mean, mean - width, mean + width, score], sample);
        } else {
            assert_eq!(verdict.score, None);
        }
        trend = trend * (1.0 - options.factor) + options.factor * score;
        assert_close([Some(series.state().trend())], [trend], sample);

        trend = series.state().trend();
        let is_today = |fire: &&Timestamp| fire.floor(Span::DAY) == sample.time.floor(Span::DAY);
        let today = fires.iter().filter(is_today).count() as u32;
        let may_fire = (options.daily_limit == 0 || today < options.daily_limit)
            && fires
                .iter()
                .all(|&fire| sample.time - fire >= options.alert_interval);
        let expected = match firing {
            false => (trend.abs() > 1.0 && may_fire).then_some(Event::Fire),
            true => (trend.abs() <= 1.0).then_some(Event::Clear),
        };
        assert_eq!(event, expected, "at {}", sample.time);
        firing ^= event.is_some();
        fires.extend((event == Some(Event::Fire)).then_some(sample.time));
    }
    fires.len()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn rough_series_agree(
        samples in rough(Span::MINUTE * 10, 300),
        (period, history) in (1..30_i64, 1..100_i64),
        (offset, factor, least_count) in (0.0..0.49, 0.05..=1.0, 0..6_usize),
        (interval, daily_limit) in (0..10_i64, 0..4_u32),
    ) {
        let options = BansheeOptions {
            period: Span::MINUTE * 10 * period,
            history: Span::MINUTE * 10 * history,
            offset,
            factor,
            least_count,
            alert_interval: Span::MINUTE * 10 * interval,
            daily_limit,
            ..BansheeOptions::default()
        };
        agree(options, &samples);
    }
}

#[needs(shared)]
#[test]
fn nab_series_agree() {
    let wide = BansheeOptions {
        offset: 0.03,
        least_count: 10,
        factor: 0.5,
        ..BansheeOptions::default()
    };
    for samples in [TAXI, CPU, SPEED].map(|file| nab(file, 4_000)) {
        let fires = agree(BansheeOptions::default(), &samples) + agree(wide, &samples);
        assert!(fires > 0);
    }
}

#[test]
fn the_missing_history_is_exactly_what_it_takes() {
    for minutes in [1, 2, 5] {
        let step = Span::MINUTE * minutes;
        let detector = Banshee::new(BansheeOptions::default()).unwrap();
        let (mut series, mut promised) = (Series::default(), None);
        for sample in spaced(step, [1.0; 3_000]) {
            series.push(&detector, sample).unwrap();
            match series.warm_up(&detector) {
                Some(WarmUp::History(missing)) => _ = promised.get_or_insert(sample.time + missing),
                Some(_) => {}
                None => {
                    assert_eq!(Some(sample.time), promised);
                    break;
                }
            }
        }
        assert!(!series.is_warming_up());
    }
}
