//! The detectors as node types.
//!
//! To add one, implement [`Kind`] for it in a file here, and list `DetectorNode<It>` in
//! `export_skills!`. The adapter does the rest.

mod adapter;
mod against_periods;
mod auto_threshold;
mod banshee;
mod ensemble;
mod kind;
mod rocc;
mod triple_ewma;

pub(crate) use adapter::DetectorNode;
use kind::{Facet, Kind, facets, manual, set};
