//! The detector nodes that take samples.

use nb_abi::Level;
use nb_engine::{Engine, NodeId};

use crate::Error;

/// A part of a node's verdict on a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facet {
    /// The value that it expected.
    Expected,
    /// The lowest normal value.
    Lower,
    /// The highest normal value.
    Upper,
    /// How unusual the value is.
    Score,
    /// 1 during an episode, and otherwise 0.
    Firing,
}

impl Facet {
    /// Every facet.
    pub const ALL: [Self; 5] = [
        Self::Expected,
        Self::Lower,
        Self::Upper,
        Self::Score,
        Self::Firing,
    ];

    /// Its name in rules.
    pub fn name(self) -> &'static str {
        match self {
            Self::Expected => "expected",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Score => "score",
            Self::Firing => "firing",
        }
    }
}

/// A top-level detector node.
#[derive(Clone)]
pub struct Detector {
    /// Its name in the rules.
    pub name: String,
    /// Its type, such as `baseline.rocc`.
    pub kind: String,
    pub(crate) id: NodeId,
    pub(crate) facets: [Option<nb_engine::Facet>; Facet::ALL.len()],
}

/// The engine's detector nodes in order of definition, or the one that `only` names.
pub(crate) fn detectors(engine: &mut Engine, only: Option<&str>) -> Result<Vec<Detector>, Error> {
    // Whoever writes a dot means to nest a node, but few know that an underscore does it too.
    for name in engine.nested_detectors() {
        if !name.contains('.') {
            let message = format!(
                "the node {name} gets no data, since _ nests a name as a dot does: leave the _ out"
            );
            engine.log(Level::Warning, message);
        }
    }
    let mut nodes = engine.detectors();
    if nodes.is_empty() {
        return Err(Error::NoDetector);
    }
    if let Some(name) = only {
        let known: Vec<_> = nodes.iter().map(|node| node.name.clone()).collect();
        nodes.retain(|node| node.name == name);
        if nodes.is_empty() {
            let (name, known) = (name.to_owned(), known.join(", "));
            return Err(Error::NoSuchNode { name, known });
        }
    }
    let describe = |node: nb_engine::Detector| Detector {
        facets: Facet::ALL.map(|facet| engine.facet(node.id, facet.name())),
        name: node.name,
        kind: node.kind,
        id: node.id,
    };
    Ok(nodes.into_iter().map(describe).collect())
}
