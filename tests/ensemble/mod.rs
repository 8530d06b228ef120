//! The `baseline.ensemble` node type.
