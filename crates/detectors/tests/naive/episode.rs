use nb_detectors::against_periods::Orientation;
use nb_detectors::episode::{Episode, Hold, Margin, Policy, Side};
use nb_detectors::{Event, Sample, Status, Verdict};
use nb_time::Span;
use proptest::prelude::*;
use proptest::sample::select;

use crate::data::*;

const LIMITS: [f64; 3] = [1.0, 4.0, 6.0];

fn policies() -> impl Strategy<Value = Policy> {
    let sides = [
        Orientation::Above,
        Orientation::Below,
        Orientation::OutOfBand,
    ];
    let margin = prop_oneof![
        Just(None),
        (0..6).prop_map(|size| Some(Margin::Absolute(f64::from(size)))),
        (0..6).prop_map(|size| Some(Margin::Relative(f64::from(size) / 4.0))),
    ];
    (0..6_i64, select(sides.to_vec()), margin).prop_map(|(minutes, orientation, margin)| {
        let mut policy = Policy::default();
        policy.min_duration = Span::MINUTE * minutes;
        (policy.orientation, policy.min_deviation) = (orientation, margin);
        policy
    })
}

/// The limits as the policy widens them.
fn limits(policy: &Policy) -> [f64; 2] {
    let [lower, expected, upper] = LIMITS;
    let margin = match policy.min_deviation {
        None => 0.0,
        Some(Margin::Absolute(size)) => size,
        Some(Margin::Relative(share)) => share * expected,
    };
    [lower.min(expected - margin), upper.max(expected + margin)]
}

fn matters(policy: &Policy, sample: &Sample) -> bool {
    let [lower, upper] = limits(policy);
    (sample.value < lower && policy.orientation != Orientation::Above)
        || (sample.value > upper && policy.orientation != Orientation::Below)
}

/// Each sample's event, and how many runs of samples that matter ended too soon.
fn naive(policy: &Policy, samples: &[Sample]) -> (Vec<Option<Event>>, usize) {
    let (mut events, mut too_short, mut start) = (vec![None; samples.len()], 0, 0);
    for run in samples.chunk_by(|a, b| matters(policy, a) == matters(policy, b)) {
        let end = start + run.len();
        let has_lasted = |it: &Sample| it.time - run[0].time >= policy.min_duration;
        match run.iter().position(has_lasted) {
            _ if !matters(policy, &run[0]) => {}
            Some(offset) => {
                events[start + offset] = Some(Event::Fire);
                if let Some(next) = events.get_mut(end) {
                    *next = Some(Event::Clear);
                }
            }
            None => too_short += usize::from(end < samples.len()),
        }
        start = end;
    }
    (events, too_short)
}

fn outlier(verdict: &Verdict) -> Option<(f64, Side)> {
    let score = verdict.score.filter(|score| score.abs() > 1.0)?;
    Some((verdict.value, Side::of(score)))
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn episodes_are_the_lasting_runs_of_samples_that_matter(
        policy in policies(),
        samples in rough(Span::MINUTE, 100),
    ) {
        let (mut episode, mut events, mut too_short) = (Episode::Normal, Vec::new(), 0);
        for sample in &samples {
            let mut verdict = Verdict::between(sample.value, LIMITS);
            let step = policy.follow(&mut episode, &mut verdict, sample.time, outlier);
            events.push(step.event);
            too_short += usize::from(step.hold == Some(Hold::TooShort));

            let [lower, upper] = limits(&policy);
            let widened: Verdict = Verdict::between(sample.value, [lower, LIMITS[1], upper]);
            let figures = |it: Verdict| [it.lower, it.upper, it.limit, it.score];
            prop_assert_eq!(figures(verdict), figures(widened));
        }
        prop_assert_eq!((events, too_short), naive(&policy, &samples));
    }

    /// The detector here never stops calling its samples anomalous.
    #[test]
    fn a_verdict_that_lingers_adds_no_fire_after_a_wait_or_an_interruption(
        policy in policies(),
        samples in rough(Span::MINUTE, 100),
    ) {
        let mut episode = Episode::Interrupted;
        let fire = samples.iter().position(|sample| {
            let mut verdict = Verdict::between(sample.value, LIMITS);
            verdict.status = Status::Anomalous;
            policy.follow(&mut episode, &mut verdict, sample.time, outlier).event.is_some()
        });
        prop_assert_eq!(fire, naive(&policy, &samples).0.iter().position(Option::is_some));
    }
}
