//! NodeBrain's `tree` and `cache` node types, which a host links in.

#![forbid(unsafe_code)]

mod cache;
mod tree;

use nb_abi::Skill;

/// The node types of this crate.
pub const SKILLS: &[Skill] = &[
    Skill::of::<tree::Tree>("tree"),
    Skill::of::<cache::Cache>("cache"),
];

/// The most keys that an element or a row can have. It bounds every recursion here.
const MAX_KEYS: usize = 128;
