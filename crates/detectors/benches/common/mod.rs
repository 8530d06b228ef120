//! The detectors at their defaults, and five-minute data for them.

use std::error::Error;
use std::f64::consts::TAU;

use nb_detectors::against_periods::{GrowthRate, MeanStd};
use nb_detectors::auto_threshold::AutoThreshold;
use nb_detectors::banshee::Banshee;
use nb_detectors::ensemble::Ensemble;
use nb_detectors::rocc::{Rocc, RoccOptions};
use nb_detectors::triple_ewma::TripleEwma;
use nb_detectors::{Detector, Sample};
use nb_time::{Span, Timestamp};

pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// Something to do with each detector.
pub(crate) trait Measurement {
    fn measure<D: Detector>(&mut self, name: &str, detector: &D) -> Result;

    fn measure_all(&mut self) -> Result {
        let rocc = RoccOptions {
            thresholds: vec!["10min:10".parse()?, "20min:15".parse()?, "1h:40".parse()?],
            symmetric: true,
            ..RoccOptions::default()
        };
        self.measure("growth_rate", &GrowthRate::new(Default::default())?)?;
        self.measure("mean_std", &MeanStd::new(Default::default())?)?;
        self.measure("triple_ewma", &TripleEwma::new(Default::default())?)?;
        self.measure("banshee", &Banshee::new(Default::default())?)?;
        self.measure("auto_threshold", &AutoThreshold::new(Default::default())?)?;
        self.measure("ensemble", &Ensemble::new(Default::default())?)?;
        self.measure("rocc", &Rocc::new(rocc)?)
    }
}

/// Ten weeks of samples, which fill every detector's history.
pub(crate) const HISTORY: usize = 10 * 7 * 288;

/// A daily wave with noise, without end.
pub(crate) fn wave() -> impl Iterator<Item = Sample> {
    let curve: Vec<f64> = (0..288)
        .map(|slot| (f64::from(slot) / 288.0 * TAU).sin())
        .collect();
    let mut seed = 1_u64;
    (0..).map(move |step: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let noise = (seed >> 40) as f64 / f64::from(1 << 24) - 0.5;
        let time = Timestamp::default() + Span::MINUTE * 5 * step as i64;
        Sample::new(time, 100.0 + 30.0 * curve[step % 288] + 8.0 * noise)
    })
}
