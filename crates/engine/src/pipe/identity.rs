//! Identities, which here do one thing: they say what the writers of a pipe may ask.

use std::cell::RefCell;

use foldhash::HashMap;
use nb_syntax::{Command, Prefix, Show};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rank {
    /// Any command.
    Owner,
    /// Only `show`.
    Guest,
    /// `peer`, or any other rank, whose limits are not enforced here.
    Unsupported,
}

#[derive(Default)]
pub(crate) struct Identities(RefCell<HashMap<String, Rank>>);

impl Identities {
    /// Carries out `declare NAME identity [RANK]` or `rank NAME RANK`, and returns whether it was one.
    pub(crate) fn run(&self, command: &str) -> bool {
        let body = command.split([';', '#']).next().unwrap_or_default();
        let words: Vec<_> = body.split_ascii_whitespace().collect();
        let verb = words.first().map(|verb| verb.to_ascii_lowercase());
        let (name, rank) = match (verb.as_deref(), words.get(1..).unwrap_or_default()) {
            (Some("declare"), &[name, "identity"]) => (name, "guest"),
            (Some("declare"), &[name, "identity", rank, ..])
            | (Some("rank"), &[name, rank, ..]) => (name, rank),
            _ => return false,
        };
        let rank = match rank {
            "owner" => Rank::Owner,
            "guest" => Rank::Guest,
            _ => Rank::Unsupported,
        };
        self.0.borrow_mut().insert(name.to_owned(), rank);
        true
    }

    /// `default` is the script's own identity.
    pub(super) fn rank(&self, name: &str) -> Option<Rank> {
        let declared = self.0.borrow().get(name).copied();
        declared.or((name == "default").then_some(Rank::Owner))
    }

    pub(crate) fn clear(&self) {
        self.0.take();
    }
}

/// Whether a command only shows things. One that has a formula does not count, since `@prune` acts.
pub(super) fn only_shows(mut command: &str) -> bool {
    while let Ok(Some(Prefix::Context(_, rest))) = nb_syntax::prefix(command) {
        command = rest;
    }
    match (nb_syntax::prefix(command), nb_syntax::command(command)) {
        (Ok(None), Ok(Command::Comment)) => true,
        (Ok(None), Ok(Command::Show(items))) => {
            !items.iter().any(|it| matches!(it, Show::Formula(..)))
        }
        _ => false,
    }
}
