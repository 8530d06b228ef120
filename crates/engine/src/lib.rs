//! A rule engine that runs NodeBrain scripts and loads NodeBrain modules.
