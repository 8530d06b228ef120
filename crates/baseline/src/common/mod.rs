//! What every node type is built from: a tree of measures, options, verbs and saved state.

mod keeper;
mod keys;
mod options;
mod tree;
mod verbs;

pub(crate) use keeper::Keeper;
pub(crate) use keys::{keys_of, measure_name, shown_key, shown_name};
pub(crate) use options::Options;
pub(crate) use tree::{Id, Shortcuts, Tree};
pub(crate) use verbs::{Verb, store, write_file};
