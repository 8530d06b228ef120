//! What the server keeps on disk beside the nodes' own state: alerts that are yet to be delivered,
//! and samples that are yet to be judged.

mod alerts;
mod location;
mod log_file;
mod samples;

pub(crate) use alerts::{AlertLog, Backlog, Entry};
pub(crate) use location::{default_node_directory, find_directory};
pub(crate) use samples::SampleLog;
