//! Each streaming detector against a direct, slow implementation of its formulas.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod against_periods;
mod auto_threshold;
mod banshee;
mod data;
mod episode;
mod fast;
mod rocc;
mod series;
mod triple_ewma;
