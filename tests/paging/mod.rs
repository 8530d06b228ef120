//! The options and verbs of a node that decide what pages.

mod baseline;
mod data;
mod definitions;
mod hosts;
mod options;
mod pauses;
mod rule_files;
mod silence;
