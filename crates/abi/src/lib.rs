//! NodeBrain 0.9.04's C module interface, and a safe way to write node types for it.
//!
//! Implement [`Node`], list the type in [`export_skills!`], and build a `cdylib`. The file loads in
//! NodeBrain and in `nodebrain-lite`. No panic leaves a node: it is logged as an error.
//!
//! [`raw`] has the C declarations, for modules to import and for a host to define.

#![allow(unsafe_code, reason = "this crate is the boundary with C")]

mod arguments;
mod cell;
mod exit;
mod extras;
mod host;
mod node;
mod prefetch;
pub mod raw;
mod sample;
mod skill;
mod slot;
mod subject;
mod words;
mod workarounds;

pub use arguments::Arguments;
pub use cell::{Cell, Value};
pub use extras::Mode;
pub use host::{Attribute, Delivery, Host, Level};
pub use node::{Detail, Error, Manual, Node, Result};
#[doc(hidden)]
pub use prefetch::prefetch;
pub use sample::{Bookmark, Sample};
pub use skill::Skill;
pub use subject::{Subject, Transition};
pub use words::{Command, Item, items};
