//! Routes samples to detector nodes and writes out their alerts.
