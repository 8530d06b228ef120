//! NodeBrain period profiles and saved detector state on disk.
