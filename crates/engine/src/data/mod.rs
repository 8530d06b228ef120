//! Values, and how a string remembers whether the script wrote it.

mod datum;
pub(crate) mod shield;
mod strings;
mod text;

pub(crate) use datum::Datum;
pub(crate) use strings::Strings;
pub(crate) use text::{Origin, Text};
