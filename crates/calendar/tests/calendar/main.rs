//! Time expressions, through the crate's public interface.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod examples;
mod naive;
mod properties;

use nb_time::{Timestamp, Zone};

fn utc(text: &str) -> Timestamp {
    Timestamp::parse(text, Zone::Utc).unwrap()
}
