//! Intervals in whole seconds, and the operations on sorted lists of them.

/// The seconds from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stretch {
    pub(crate) start: i64,
    pub(crate) end: i64,
}

impl Stretch {
    pub(crate) fn new(start: i64, end: i64) -> Self {
        Self { start, end }
    }

    pub(crate) fn second(start: i64) -> Self {
        Self::new(start, start + 1)
    }

    pub(crate) fn length(self) -> i64 {
        self.end - self.start
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub(crate) fn widened(self, margin: i64) -> Self {
        Self::new(self.start - margin, self.end + margin)
    }

    /// The shortest stretch that holds this one and all of `others`.
    pub(crate) fn hull(self, others: &[Self]) -> Self {
        others.iter().fold(self, |hull, other| {
            Self::new(hull.start.min(other.start), hull.end.max(other.end))
        })
    }
}

/// Stretches in order of start and then of end, none empty and no two equal. They may overlap.
pub(crate) type Set = Vec<Stretch>;

/// Makes a set of those `stretches` that overlap `window`.
pub(crate) fn within(window: Stretch, mut stretches: Vec<Stretch>) -> Set {
    stretches.retain(|stretch| stretch.length() > 0 && stretch.overlaps(window));
    stretches.sort();
    stretches.dedup();
    stretches
}

/// Joins stretches that overlap, and keeps apart those that only touch.
pub(crate) fn normalize(set: Set) -> Set {
    join(set, |earlier, later| later.start < earlier.end)
}

/// Joins stretches that overlap or touch.
pub(crate) fn connect(set: Set) -> Set {
    join(set, |earlier, later| later.start <= earlier.end)
}

fn join(mut set: Set, belong_together: fn(Stretch, Stretch) -> bool) -> Set {
    set.dedup_by(|later, earlier| {
        let joined = belong_together(*earlier, *later);
        if joined {
            earlier.end = earlier.end.max(later.end);
        }
        joined
    });
    set
}

/// Whether `stretch` overlaps any member of a set that has no overlaps of its own.
pub(crate) fn overlaps_any(normal: &[Stretch], stretch: Stretch) -> bool {
    let first = normal.partition_point(|member| member.end <= stretch.start);
    normal
        .get(first)
        .is_some_and(|member| member.overlaps(stretch))
}

/// Cuts `window` at every start and end. `keep` chooses pieces by how many stretches cover them.
pub(crate) fn by_cover_count(stretches: &[Stretch], window: Stretch, keep: fn(i32) -> bool) -> Set {
    let mut edges: Vec<(i64, i32)> = stretches
        .iter()
        .flat_map(|stretch| [(stretch.start, 1), (stretch.end, -1)])
        .chain([(window.end, 0)])
        .collect();
    edges.sort_unstable();
    let mut pieces = Set::new();
    let (mut from, mut depth) = (window.start, 0);
    for (edge, step) in edges {
        let edge = edge.clamp(window.start, window.end);
        if edge > from && keep(depth) {
            pieces.push(Stretch::new(from, edge));
        }
        (from, depth) = (edge, depth + step);
    }
    pieces
}
