//! End-to-end tests: each drives the real program, which loads the real module.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod baseline;
mod detectors;
mod docs;
mod ensemble;
mod formats;
mod language;
mod paging;
mod replay;
mod serve;
mod shell;
mod stock;
pub mod support;
