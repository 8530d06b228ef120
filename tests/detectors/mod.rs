//! The node types that share the detector adapter.
