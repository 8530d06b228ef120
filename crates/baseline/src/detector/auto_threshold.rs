//! `baseline.auto_threshold`.

use std::io::{self, Write};

use nb_abi::{Cell, Command, Host, Item, Manual, Result};
use nb_detectors::Series;
use nb_detectors::auto_threshold::{AutoThreshold, AutoThresholdOptions, Limits, Model};
use nb_profile::Key;
use nb_text::Number;
use nb_time::Zone;

use super::{Facet, Kind, facets, manual, set};
use crate::common::{Options, shown_name, write_file};

impl Kind for AutoThreshold {
    const NAME: &str = "auto_threshold";
    const ATTRIBUTES: &[&str] = &["_model"];
    const FACETS: &[(&str, Facet<Self>)] = facets!["model" => model];
    const MANUAL: Manual = manual! {
        summary: "Finds out whether a series is periodical, static or random, and sets each day's limits to suit.",
        example: "define disk node baseline.auto_threshold:gain=1d,bond_upper=100;\n\
                  disk(\"sda\"):sample \"2026-01-05\",61;\n\
                  disk(\"sda\"):sample \"2026-01-06\",63;\n\
                  show disk",
        options: [
            "gain=", "day=", "n=", "cor_mean=", "n_p=", "k=", "k_point=", "n_iqr=", "n_diff_lim=",
            "bond_upper=", "bond_lower=",
        ],
        verbs: ["thresholds"],
    };

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        // The method's description gives the gain in seconds.
        let gain = |text: &str| text.parse().or_else(|_| format!("{text}s").parse()).ok();
        let mut chosen = AutoThresholdOptions {
            gain: options.read("gain", "a duration such as 5m, or seconds", gain)?,
            bond_upper: options.number("bond_upper")?,
            bond_lower: options.number("bond_lower")?,
            zone,
            ..AutoThresholdOptions::default()
        };
        set!(chosen, options.whole: day, n, k, k_point, n_diff_lim);
        set!(chosen, options.number: cor_mean, n_p, n_iqr);
        Ok(Self::new(chosen)?)
    }

    fn attributes(&self, series: &Series<Self>) -> Vec<Cell> {
        vec![model(series)]
    }

    fn command(
        &mut self,
        host: &Host,
        command: &Command,
        keys: &[Key],
        series: Option<&Series<Self>>,
    ) -> Result {
        let [file @ Item { name: None, .. }] = &command.items[..] else {
            return Err("expected thresholds FILE".into());
        };
        let (file, name) = (file.string()?, shown_name(keys));
        let series =
            series.ok_or_else(|| format!("{name} has no thresholds: it is not in the node"))?;
        let limits = self.next_day(series.state());
        if limits.is_empty() {
            let reason = series.warm_up(self).map(|reason| format!(": it {reason}"));
            return Err(
                format!("{name} has no thresholds yet{}", reason.unwrap_or_default()).into(),
            );
        }
        write_file(host, file, |out| write_csv(out, &limits))
    }
}

fn model(series: &Series<AutoThreshold>) -> Cell {
    series.verdict().detail.map(Model::name).into()
}

fn write_csv(out: &mut impl Write, limits: &[Limits]) -> io::Result<()> {
    writeln!(out, "time,lower,expected,upper,model")?;
    for slot in limits {
        let [lower, expected, upper] = [slot.lower, slot.expected, slot.upper].map(Number);
        writeln!(
            out,
            "{},{lower},{expected},{upper},{}",
            slot.time, slot.model
        )?;
    }
    out.flush()
}
