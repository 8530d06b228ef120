//! The tree of a calendar expression.

use crate::parameter::{Join, Parameter};
use crate::set::Stretch;
use crate::unit::Unit;

/// A set of intervals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expression {
    /// A function without parameters.
    Every(Unit),
    /// A function with parameters.
    Picked(Vec<Parameter>),
    Prefix(Prefix, Box<Self>),
    Infix(Box<Self>, Infix, Box<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Conflict,
    Connect,
    Partition,
    Not,
    Overlap,
    Normalize,
    Unique,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Infix {
    Union,
    Select,
    Reject,
    Until,
    And,
    Or,
    Xor,
    Index(Vec<Index>),
}

/// One entry between brackets. Counts start at 1, or at -1 from the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Index {
    pub(crate) first: i64,
    pub(crate) join: Join,
    pub(crate) last: i64,
}

impl Expression {
    /// For each function with parameters, a time not long before or after `near` that it picks.
    pub(crate) fn landmarks(&self, near: i64) -> Vec<i64> {
        match self {
            Self::Every(_) => Vec::new(),
            Self::Picked(parameters) => {
                Vec::from_iter(parameters.iter().find_map(|it| it.start_near(near)))
            }
            Self::Prefix(_, operand) => operand.landmarks(near),
            Self::Infix(left, _, right) => [left.landmarks(near), right.landmarks(near)].concat(),
        }
    }

    /// Whether its intervals come out whole from any window. The others are made by joining or
    /// cutting what lies in the window, and so may stop short at its edges.
    pub(crate) fn ignores_window_edges(&self) -> bool {
        match self {
            Self::Every(_) | Self::Picked(_) => true,
            Self::Prefix(operator, _) => matches!(operator, Prefix::Conflict | Prefix::Partition),
            Self::Infix(left, Infix::Union, right) => {
                left.ignores_window_edges() && right.ignores_window_edges()
            }
            Self::Infix(_, operator, _) => !matches!(operator, Infix::And | Infix::Or | Infix::Xor),
        }
    }
}

impl Index {
    pub(crate) fn pick(self, candidates: &[Stretch]) -> Vec<Stretch> {
        let count = candidates.len() as i64;
        let place = |index: i64| if index < 0 { count + index } else { index - 1 };
        let from = place(self.first).clamp(0, count) as usize;
        let to = (place(self.last) + 1).clamp(0, count) as usize;
        match (candidates.get(from..to).unwrap_or_default(), self.join) {
            ([first, rest @ ..], Join::Span) => vec![first.hull(rest)],
            (chosen, _) => chosen.to_vec(),
        }
    }
}
