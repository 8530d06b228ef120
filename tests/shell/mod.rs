//! The ways to run scripts, and the interactive shell.

mod agent;
mod arguments;
mod beside_nodebrain;
mod help;
mod pipes;
mod process;
mod program;
mod signals;
mod terminal;
mod time_conditions;
