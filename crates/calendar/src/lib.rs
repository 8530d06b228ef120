//! NodeBrain's time expressions: when a calendar condition is true.
