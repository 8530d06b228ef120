//! A drop-in Baseline module for NodeBrain, with further anomaly detectors.

#![forbid(unsafe_code)]

mod baseline;
mod common;
mod detector;

use nb_detectors::against_periods::{GrowthRate, MeanStd};
use nb_detectors::auto_threshold::AutoThreshold;
use nb_detectors::banshee::Banshee;
use nb_detectors::ensemble::Ensemble;
use nb_detectors::rocc::Rocc;
use nb_detectors::triple_ewma::TripleEwma;

use baseline::BaselineNode;
pub use baseline::check_baseline_state;
use detector::DetectorNode;

nb_abi::export_skills! {
    baseline => BaselineNode,
    growth_rate => DetectorNode<GrowthRate>,
    mean_std => DetectorNode<MeanStd>,
    triple_ewma => DetectorNode<TripleEwma>,
    banshee => DetectorNode<Banshee>,
    auto_threshold => DetectorNode<AutoThreshold>,
    rocc => DetectorNode<Rocc>,
    ensemble => DetectorNode<Ensemble>,
}
