//! Other programs: the `-` and `=` commands, and consultants.

mod children;
mod position;
mod quoting;
mod spawn;
mod stream;

pub(crate) use children::Children;
