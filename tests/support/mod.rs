//! What the end-to-end tests share.

mod peers;
mod sandbox;

pub use peers::{RealNodeBrain, module_file, shared};
pub use sandbox::{Outcome, PROGRAM, Sandbox, repository};
