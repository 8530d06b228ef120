//! `baseline.rocc`.

use nb_abi::{Cell, Item, Manual, Result};
use nb_detectors::Series;
use nb_detectors::rocc::{Implied, Rocc, RoccOptions};
use nb_time::Zone;

use super::{Kind, manual};
use crate::common::Options;

impl Kind for Rocc {
    const NAME: &str = "rocc";
    const ATTRIBUTES: &[&str] = &["_flag", "_message"];
    const REFUSED: &[(&str, &str)] = &[
        ("for", "it flags each record by itself"),
        ("clears", "it flags each record by itself"),
        (
            "orientation",
            "the sign of each threshold gives its direction",
        ),
        (
            "min_deviation",
            "its thresholds say how small a change is normal",
        ),
    ];
    const MANUAL: Manual = manual! {
        without_episodes,
        summary: "Flags each record that has changed faster than the quantity really can.",
        example: "define air node baseline.rocc:thresholds=\"10min:3 1h:8\",symmetric;\n\
                  air(\"roof\"):sample \"2026-05-04 09:00\",14.2;\n\
                  air(\"roof\"):sample \"2026-05-04 09:10\",9.7;\n\
                  show air",
        options: ["thresholds=", "symmetric", "flag=", "implied=", "accept_run="],
        verbs: [],
    };

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        let modes = [
            ("exact", Implied::Exact),
            ("always", Implied::Always),
            ("off", Implied::Off),
        ];
        let thresholds = options.text("thresholds").unwrap_or_default();
        let thresholds = thresholds
            .split_whitespace()
            .map(|text| text.trim_end_matches(','));
        let flag = match options.formula("flag") {
            Some(text) => Item { name: None, text }.string()?.to_owned(),
            None => RoccOptions::default().flag,
        };
        let detector = Self::new(RoccOptions {
            thresholds: thresholds
                .map(str::parse)
                .collect::<std::result::Result<_, _>>()?,
            symmetric: options.flag("symmetric"),
            implied: options.choice("implied", &modes)?.unwrap_or_default(),
            flag,
            zone,
        })?;
        match options.read("accept_run", "a whole number", |text| text.parse().ok())? {
            Some(length) => Ok(detector.accepting_runs(length)?),
            None => Ok(detector),
        }
    }

    fn attributes(&self, series: &Series<Self>) -> Vec<Cell> {
        let failure = series.last().zip(series.verdict().detail);
        let message = failure.map(|(record, excess)| self.message(record.time, &excess));
        vec![self.flag().into(), message.as_deref().into()]
    }
}
