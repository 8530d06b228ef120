//! The `tree` and `cache` node types.

mod cache;
mod tree;

use crate::support::Sandbox;

/// What a script prints.
#[track_caller]
fn printed(script: &str) -> String {
    Sandbox::new().script(script).ok().stdout
}
