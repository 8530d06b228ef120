//! Files of rows and columns: CSV in its many dialects, and JSON Lines.

mod cells;
mod evidence;
mod header;
mod json;
mod kind;
mod layout;
mod names;
mod notation;
mod number;
mod probe;
mod roles;
mod rows;

pub(crate) use cells::Delimiter;
pub(crate) use json::JsonRows;
pub(crate) use kind::Kind;
pub(crate) use layout::Layout;
pub(crate) use rows::Rows;
