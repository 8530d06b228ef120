//! `baseline.triple_ewma`.

use nb_abi::{Manual, Result};
use nb_detectors::Series;
use nb_detectors::triple_ewma::{TripleEwma, TripleEwmaOptions};
use nb_time::Zone;

use super::{Facet, Kind, facets, manual, set};
use crate::common::Options;

const JUDGES_NOTHING: &str = "it judges no value: write a rule on its forecast";

impl Kind for TripleEwma {
    const NAME: &str = "triple_ewma";
    const FACETS: &[(&str, Facet<Self>)] = facets![
        "observed" => |series| series.last().map(|last| last.value).into(),
    ];
    const REFUSED: &[(&str, &str)] = &[
        ("for", JUDGES_NOTHING),
        ("clears", JUDGES_NOTHING),
        ("orientation", JUDGES_NOTHING),
        ("min_deviation", JUDGES_NOTHING),
    ];
    const MANUAL: Manual = manual! {
        without_episodes,
        summary: "Smooths and forecasts a seasonal series by Holt-Winters, for rules to read. It raises no alert.",
        example: "define load node baseline.triple_ewma:cycle_length=1d,step=12h,forecast=12h;\n\
                  load(\"grid\"):sample \"2026-01-05 00:00\",20;\n\
                  load(\"grid\"):sample \"2026-01-05 12:00\",80;\n\
                  load(\"grid\"):sample \"2026-01-06 00:00\",22;\n\
                  show load",
        options: [
            "num_cycles=", "cycle_length=", "alpha=", "beta=", "gamma=", "damping=", "forecast=",
            "step=",
        ],
        verbs: [],
    };

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        let mut chosen = TripleEwmaOptions {
            step: options.span("step")?,
            zone,
            ..TripleEwmaOptions::default()
        };
        set!(chosen, options.whole: num_cycles);
        set!(chosen, options.span: cycle_length, forecast);
        set!(chosen, options.number: alpha, beta, gamma, damping);
        Ok(Self::new(chosen)?)
    }

    fn warning(&self) -> Option<String> {
        TripleEwma::warning(self)
    }

    fn value(series: &Series<Self>) -> Option<f64> {
        series.verdict().detail.smoothed
    }
}
