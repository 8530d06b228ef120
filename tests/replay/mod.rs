//! The `replay` command and its report.

mod contract;
mod faults;
mod fixture;
mod forms;
mod order;
mod output;
mod paging;
mod replacing;
mod report;
mod routing;
