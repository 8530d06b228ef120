//! The node types that a script can name.

use nb_abi::Skill;
use nb_engine::PIPE_SKILLS;

use crate::MODULES;

/// Each node type, under the name that follows `node` in a definition.
pub(super) fn node_types() -> impl Iterator<Item = (String, &'static Skill)> {
    let detectors = MODULES.baseline.iter().map(|skill| match skill.name {
        "baseline" => (skill.name.to_owned(), skill),
        name => (format!("baseline.{name}"), skill),
    });
    let stock = MODULES
        .stock
        .iter()
        .map(|skill| (skill.name.to_owned(), skill));
    // The other two are second names for these.
    let pipes = PIPE_SKILLS.iter().filter_map(|skill| match skill.name {
        "pipe" => Some(("pipe".to_owned(), skill)),
        "server" => Some(("pipe.server".to_owned(), skill)),
        _ => None,
    });
    detectors.chain(stock).chain(pipes)
}

/// The node type with this name, which may leave out `baseline.`.
pub(super) fn node_type(name: &str) -> Option<(String, &'static Skill)> {
    node_types().find(|(full, skill)| name == full || name == skill.name)
}
