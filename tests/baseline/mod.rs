//! The `baseline` node type, its profiles and its saved state.

mod constants;
mod data;
mod definition;
mod departures;
mod editing;
mod examples;
mod faults;
mod fitting;
mod forms;
mod hostile;
mod inspection;
mod jumps;
mod nodebrain;
mod number_lines;
mod options;
mod recorded;
mod restarts;
mod robust;
mod session;
mod setting;
mod stability;
mod table;
