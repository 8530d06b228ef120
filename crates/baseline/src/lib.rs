//! A drop-in Baseline module for NodeBrain, with further anomaly detectors.

#![forbid(unsafe_code)]

mod adapter;
mod baseline;
mod common;
mod detector;
mod store;

use nb_detectors::against_periods::{GrowthRate, MeanStd};
use nb_detectors::auto_threshold::AutoThreshold;
use nb_detectors::banshee::Banshee;
use nb_detectors::ensemble::Ensemble;
use nb_detectors::rocc::Rocc;
use nb_detectors::triple_ewma::TripleEwma;

use adapter::NodeAdapter;
use baseline::BaselineNode;
pub use baseline::check_baseline_state;
use detector::DetectorNode;

nb_abi::export_skills! {
    baseline => NodeAdapter<BaselineNode>,
    growth_rate => NodeAdapter<DetectorNode<GrowthRate>>,
    mean_std => NodeAdapter<DetectorNode<MeanStd>>,
    triple_ewma => NodeAdapter<DetectorNode<TripleEwma>>,
    banshee => NodeAdapter<DetectorNode<Banshee>>,
    auto_threshold => NodeAdapter<DetectorNode<AutoThreshold>>,
    rocc => NodeAdapter<DetectorNode<Rocc>>,
    ensemble => NodeAdapter<DetectorNode<Ensemble>>,
}
