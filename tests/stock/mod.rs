//! The `tree` and `cache` node types.
