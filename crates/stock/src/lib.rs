//! NodeBrain's tree and cache node types.
