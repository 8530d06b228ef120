//! Watches live metrics with NodeBrain rules.
