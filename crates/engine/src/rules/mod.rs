//! Rules, their assertions, and the order in which they fire.

mod agenda;
mod assignment;
mod rule;

pub(crate) use agenda::{Action, Agenda, NodeAction};
pub(crate) use assignment::{Assignment, Verb};
pub(crate) use rule::{Progress, Rule, Trigger};
