//! A drop-in Baseline module for NodeBrain, with further anomaly detectors.

mod common;
