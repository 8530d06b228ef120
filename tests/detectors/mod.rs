//! The detector node types other than `baseline` and `ensemble`.

mod against_periods;
mod auto_threshold;
mod banshee;
mod fast_samples;
mod faults;
mod formats;
mod harness;
mod nodes;
mod options;
mod restarts;
mod rocc;
mod triple_ewma;
mod zones;
