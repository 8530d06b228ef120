//! `growth_rate` and `mean_std`.

use super::harness::*;
use crate::support::Sandbox;

/// The expected value and four thresholds after windows with means 10, 20 and 90, and deviations 3, 4 and 0.
fn thresholds(definition: &str) -> String {
    let values = [7, 13, 16, 24, 90, 90, 0, 0];
    let sample = |(index, value): (i64, i32)| {
        format!(
            "m(\"k\"):sample {},{value};\n",
            START + index / 2 * 604_800 + index % 2 * 60
        )
    };
    let samples: String = (0..).zip(values).map(sample).collect();
    let facets = ["lower", "clear_lower", "expected", "clear_upper", "upper"];
    let view = facets
        .map(|facet| format!("${{m@{facet}(\"k\")}}"))
        .join(" ");
    output(&format!(
        "define m node baseline.{definition};\n{samples}$ ^{view}\n"
    ))
}

#[test]
fn each_mode_gives_its_thresholds() {
    let cases = [
        ("growth_rate", "16 18 20 22 24"),
        (
            "growth_rate:discard_historical_outliers=false",
            "32 36 40 44 48",
        ),
        // As SignalFlow spells them.
        (
            "growth_rate:discard_historical_outliers=False,orientation='below'",
            "32 36 40 44 48",
        ),
        (
            "growth_rate:num_windows=1,fire_growth_rate_threshold=1,clear_growth_rate_threshold=0",
            "0 90 90 90 180",
        ),
        ("mean_std", "8 10 20 30 32"),
        (
            "mean_std:discard_historical_outliers=false,clear_num_stddev=1.5",
            "33 36.5 40 43.5 47",
        ),
        (
            "mean_std:calculation_mode=across,fire_num_stddev=4",
            "4 10 20 30 36",
        ),
        // The variance is (16 + 0) / 2 + 35 * 35.
        (
            "mean_std:calculation_mode=\"across\",num_windows=2,fire_num_stddev=1,clear_num_stddev=0",
            "19.88590027 55 55 55 90.11409973",
        ),
    ];
    for (definition, expected) in cases {
        assert_eq!(thresholds(definition).trim_end(), expected, "{definition}");
    }
}

#[test]
fn limits_are_strict_and_the_orientation_picks_the_side() {
    let values = [120.0, 121.0, 110.0, 109.0, 80.0, 79.0, 90.0, 91.0];
    let today = |index: usize| {
        values
            .get(index.wrapping_sub(DAY))
            .copied()
            .unwrap_or(100.0)
    };
    let samples = series(DAY + values.len(), today);
    let kind = Kind {
        options: "space_between_windows=1d,window_to_compare=10m",
        ..GROWTH_RATE
    };
    for (orientation, fires) in [
        ("above", &[1][..]),
        ("below", &[5]),
        ("out_of_band", &[1, 5]),
    ] {
        let run = kind.feed(&format!(",orientation={orientation}"), &samples);
        let later = |by: usize| fires.iter().map(|fire| DAY + fire + by).collect::<Vec<_>>();
        assert_eq!(
            (run.fires, run.clears),
            (later(0), later(2)),
            "{orientation}"
        );
    }
}

#[test]
fn the_first_few_samples_are_no_spread_to_fire_on() {
    let kind = Kind {
        options: "space_between_windows=1d,window_to_compare=2h",
        ..MEAN_STD
    };
    for mode in ["", ",calculation_mode=across"] {
        for (rise, fires) in [(0.0, vec![]), (200.0, vec![DAY + 4])] {
            let value = |index| 48.0 + (index % 5) as f64 + if index < DAY { 0.0 } else { rise };
            let run = kind.feed(mode, &series(DAY + 20, value));
            assert_eq!((run.fires, run.expected[DAY]), (fires, Some(48.0)));
        }
    }
}

#[test]
fn silence_clears_a_firing_measure_on_the_clock() {
    let data = "time,host,value
2026-01-05 09:00,a,100
2026-01-05 09:20,a,100
2026-01-06 09:00,a,200
2026-01-06 09:20,a,200
2026-01-06 12:00,b,1
";
    for kind in [GROWTH_RATE, MEAN_STD] {
        let alerts = Sandbox::new().replay(&kind.define("", ",auto_resolve_after=30m"), data, &[]);
        assert_eq!(alerts.len(), 2, "{alerts:?}");
        assert_eq!(
            [&alerts[1]["state"], &alerts[1]["reason"]],
            ["clear", "auto"]
        );
        assert_eq!(alerts[1]["time"], "2026-01-06T09:50:00Z");
    }
}

#[test]
fn silence_between_samples_with_their_own_times_clears_too() {
    let samples =
        [(0, 100.0), (1, 200.0), (2, 400.0)].map(|(day, value)| (START + day * 86_400, value));
    let run = GROWTH_RATE.feed(",auto_resolve_after=30m", &samples);
    assert_eq!((run.fires, run.clears), (vec![1, 2], vec![2]));
}

#[test]
fn mean_std_warns_once_when_it_fires_on_windows_that_are_too_thin() {
    let samples = series(4 * DAY, |index| match index {
        400 | 500 => 900.0,
        _ => 100.0 + (index * index % 11) as f64,
    });
    for (window, warnings) in [("30m", 1), ("80m", 0)] {
        let options = format!("space_between_windows=1d,window_to_compare={window}");
        let sandbox = Sandbox::new();
        sandbox
            .write(
                "rules.nb",
                format!("define m node baseline.mean_std:{options};"),
            )
            .write("data.csv", csv(&samples));
        let outcome = sandbox.run(&["replay", "rules.nb", "data.csv"]).ok();
        assert!(outcome.stdout.matches("ALERT").count() >= 2);
        let warning = "only 3 samples in a window of 30m, which is too few for a deviation, \
                       so plain noise will fire. Widen window_to_compare";
        assert_eq!(outcome.stderr.matches(warning).count(), warnings);
        assert_eq!(outcome.stderr.matches("Widen").count(), warnings);
    }
}
