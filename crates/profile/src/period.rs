//! Which file belongs to which period.

use nb_time::Span;
use serde::{Deserialize, Serialize};

use crate::state;

/// The name of the profile of the period that starts `offset` into its cycle.
///
/// ```
/// assert_eq!(nb_profile::file_name(nb_time::Span::HOUR), "00003600.nb");
/// ```
pub fn file_name(offset: Span) -> String {
    format!("{:08}.nb", offset.seconds())
}

/// The offset whose [`file_name`] this is.
pub fn period_of(name: &str) -> Option<Span> {
    let seconds: u32 = name.strip_suffix(".nb")?.parse().ok()?;
    Some(Span::from_seconds(seconds.into())).filter(|&offset| file_name(offset) == name)
}

/// What it takes to interpret a directory of profiles. A `baseline` node's state starts with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// The length of the cycle.
    pub cycle: Span,
    /// The length of a period.
    pub period: Span,
    /// The name of the zone whose clocks the periods follow.
    pub zone: String,
    /// The half-width of the normal range, in standard deviations.
    pub tolerance: f64,
}

impl Layout {
    /// The type of node whose state has one.
    pub const NODE_TYPE: &str = "baseline";

    /// Reads it from a state file.
    pub fn from_state(bytes: &[u8]) -> Option<Self> {
        let (kind, body) = state::open(bytes).ok()?;
        let (layout, _) = postcard::take_from_bytes::<Self>(body).ok()?;
        (kind == Self::NODE_TYPE && layout.period > Span::ZERO).then_some(layout)
    }
}
