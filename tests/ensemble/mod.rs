//! `baseline.ensemble`.

mod accuracy;
mod episodes;
mod faults;
mod harness;
mod node;
mod production;
mod quiet;
