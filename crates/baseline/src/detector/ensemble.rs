//! `baseline.ensemble`.

use nb_abi::{Manual, Result};
use nb_detectors::Series;
use nb_detectors::ensemble::{Ensemble, EnsembleOptions};
use nb_time::Zone;

use super::{Facet, Kind, facets, manual, set};
use crate::common::Options;

impl Kind for Ensemble {
    const NAME: &str = "ensemble";
    const FACETS: &[(&str, Facet<Self>)] = facets![
        "season" => |series| {
            let season = series.verdict().detail.season.to_string();
            series.verdict().expected.map(|_| season.as_str()).into()
        },
    ];
    const MANUAL: Manual = manual! {
        summary: "Finds spikes, dips, level shifts, changes of variance, flat lines and missing peaks, with no settings.",
        example: "define watch node baseline.ensemble;\n\
                  watch(\"web\"):sample \"2026-01-05 09:00\",120;\n\
                  watch(\"web\"):sample \"2026-01-05 10:00\",135;\n\
                  show watch",
        options: ["sensitivity="],
        verbs: [],
    };

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        let mut chosen = EnsembleOptions {
            zone,
            ..EnsembleOptions::default()
        };
        set!(chosen, options.number: sensitivity);
        Ok(Self::new(chosen)?)
    }

    fn reason(&self, series: &Series<Self>) -> Option<String> {
        let reason = series.verdict().detail.reason;
        Some(reason.map_or_else(|| "back to normal".to_owned(), |reason| reason.to_string()))
    }
}
