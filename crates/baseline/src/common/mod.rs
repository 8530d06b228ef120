//! What every node type is built from: a tree of measures, its keys, options and verbs.

mod keys;
mod options;
mod tree;
mod verbs;

pub(crate) use keys::{SampleKeys, keys_of, measure_name, plain_key, shown_key, shown_name};
pub(crate) use options::{Options, finite};
pub(crate) use tree::{Id, Tree, Version1};
pub(crate) use verbs::{Verb, store, write_file};
