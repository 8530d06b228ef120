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
    /// `=a`: the intervals that overlap another.
    Conflict,
    /// `|a`: joins intervals that touch or overlap.
    Connect,
    /// `#a`: from each start to the next.
    Partition,
    /// `!a`: the gaps.
    Not,
    /// `&a`: the times that several intervals cover.
    Overlap,
    /// `~a`: joins intervals that overlap.
    Normalize,
    /// `%a`: the times that just one interval covers.
    Unique,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Infix {
    /// `a,b`: the intervals of both.
    Union,
    /// `a.b`: those of `a` that overlap one of `b`.
    Select,
    /// `a!b`: those of `a` that overlap none of `b`.
    Reject,
    /// `a#b`: from each start of `a` to the next start of `b`.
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
    /// For each function with parameters, the start of an interval that it picks close to `near`.
    pub(crate) fn picked_times_near(&self, near: i64) -> Vec<i64> {
        match self {
            Self::Every(_) => Vec::new(),
            Self::Picked(parameters) => {
                Vec::from_iter(parameters.iter().find_map(|it| it.start_near(near)))
            }
            Self::Prefix(_, operand) => operand.picked_times_near(near),
            Self::Infix(left, _, right) => {
                [left.picked_times_near(near), right.picked_times_near(near)].concat()
            }
        }
    }

    /// Whether a window never clips its intervals. Other expressions join or cut what lies in the
    /// window, so their intervals may stop at its edges.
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
