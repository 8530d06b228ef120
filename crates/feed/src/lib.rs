//! Readers that turn data files into samples of time, keys and value.

pub mod wire;
