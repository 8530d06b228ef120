//! The detectors as node types.
//!
//! To add one, implement [`Kind`] for it in a file here, and list it in `export_skills!`.

mod against_periods;
mod auto_threshold;
mod banshee;
mod ensemble;
mod kind;
mod node;
mod replay;
mod report;
mod rocc;
mod sample_verb;
mod triple_ewma;

use kind::{Facet, Kind, ReadFacet, RuleChange, facets, manual, set};
pub(crate) use node::DetectorNode;
