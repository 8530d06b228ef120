//! Parsers for NodeBrain's rule language.
