//! `baseline.growth_rate` and `baseline.mean_std`.

use nb_abi::{Manual, Result};
use nb_detectors::against_periods::{
    CalculationMode, Comparison, GrowthRate, GrowthRateOptions, MeanStd, MeanStdOptions,
    Orientation,
};
use nb_time::Zone;

use super::{Facet, Kind, facets, manual, set};
use crate::common::Options;

/// The facets of both types.
macro_rules! four_thresholds {
    () => {
        facets![
            "clear_lower" => |series| series.verdict().detail.map(|clear| clear.lower).into(),
            "clear_upper" => |series| series.verdict().detail.map(|clear| clear.upper).into(),
        ]
    };
}

/// A manual with the options of both types.
macro_rules! comparing_manual {
    ($summary:expr, $example:expr, $($option:expr),+) => {
        manual! {
            summary: $summary,
            example: $example,
            options: [
                "window_to_compare=", "space_between_windows=", "num_windows=", $($option,)+
                "discard_historical_outliers", "auto_resolve_after=",
            ],
            verbs: [],
        }
    };
}

impl Kind for GrowthRate {
    const NAME: &str = "growth_rate";
    const FACETS: &[(&str, Facet<Self>)] = four_thresholds!();
    const HAS_OWN_ORIENTATION: bool = true;
    const MANUAL: Manual = comparing_manual!(
        "Fires when the last minutes are a percentage away from the same minutes of earlier weeks.",
        "define orders node baseline.growth_rate:orientation=out_of_band;\n\
         orders(\"shop\"):sample \"2026-01-05 09:00\",100;\n\
         orders(\"shop\"):sample \"2026-01-12 09:00\",70;\n\
         show orders",
        "fire_growth_rate_threshold=",
        "clear_growth_rate_threshold="
    );

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        let mut chosen = GrowthRateOptions {
            comparison: comparison(options, zone)?,
            ..GrowthRateOptions::default()
        };
        set!(chosen, options.number: fire_growth_rate_threshold, clear_growth_rate_threshold);
        Ok(Self::new(chosen)?)
    }
}

impl Kind for MeanStd {
    const NAME: &str = "mean_std";
    const FACETS: &[(&str, Facet<Self>)] = four_thresholds!();
    const HAS_OWN_ORIENTATION: bool = true;
    const MANUAL: Manual = comparing_manual!(
        "Fires when the last minutes are some standard deviations from the same minutes of earlier weeks.",
        "define latency node baseline.mean_std;\n\
         latency(\"api\"):sample \"2026-01-05 08:55\",48;\n\
         latency(\"api\"):sample \"2026-01-05 09:00\",52;\n\
         latency(\"api\"):sample \"2026-01-12 09:00\",57;\n\
         show latency",
        "fire_num_stddev=",
        "clear_num_stddev=",
        "calculation_mode="
    );

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        let modes = [
            ("within", CalculationMode::Within),
            ("across", CalculationMode::Across),
        ];
        let mut chosen = MeanStdOptions {
            comparison: comparison(options, zone)?,
            calculation_mode: options
                .choice("calculation_mode", &modes)?
                .unwrap_or_default(),
            ..MeanStdOptions::default()
        };
        set!(chosen, options.number: fire_num_stddev, clear_num_stddev);
        Ok(Self::new(chosen)?)
    }
}

fn comparison(options: &Options, zone: Zone) -> Result<Comparison> {
    let sides = [
        ("above", Orientation::Above),
        ("below", Orientation::Below),
        ("out_of_band", Orientation::OutOfBand),
    ];
    let mut chosen = Comparison {
        discard_historical_outliers: options.text("discard_historical_outliers") != Some("false"),
        orientation: options.choice("orientation", &sides)?.unwrap_or_default(),
        auto_resolve_after: options.span("auto_resolve_after")?,
        zone,
        ..Comparison::default()
    };
    set!(chosen, options.span: window_to_compare, space_between_windows);
    set!(chosen, options.whole: num_windows);
    Ok(chosen)
}
