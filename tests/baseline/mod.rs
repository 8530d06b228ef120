//! The `baseline` node type, its profiles and its restarts.
