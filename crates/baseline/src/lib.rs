//! A drop-in Baseline module for NodeBrain, with further anomaly detectors.

#![forbid(unsafe_code)]

mod baseline;
mod common;
mod detector;
mod shell;
mod store;

use nb_detectors::against_periods::{GrowthRate, MeanStd};
use nb_detectors::auto_threshold::AutoThreshold;
use nb_detectors::banshee::Banshee;
use nb_detectors::ensemble::Ensemble;
use nb_detectors::rocc::Rocc;
use nb_detectors::triple_ewma::TripleEwma;

use baseline::BaselineNode;
pub use baseline::check_baseline_state;
use detector::DetectorNode;
use shell::Shell;

nb_abi::export_skills! {
    baseline => Shell<BaselineNode>,
    growth_rate => Shell<DetectorNode<GrowthRate>>,
    mean_std => Shell<DetectorNode<MeanStd>>,
    triple_ewma => Shell<DetectorNode<TripleEwma>>,
    banshee => Shell<DetectorNode<Banshee>>,
    auto_threshold => Shell<DetectorNode<AutoThreshold>>,
    rocc => Shell<DetectorNode<Rocc>>,
    ensemble => Shell<DetectorNode<Ensemble>>,
}
