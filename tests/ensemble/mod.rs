//! `baseline.ensemble`.

mod accuracy;
mod faults;
mod harness;
mod node;
mod production;
mod quiet;
