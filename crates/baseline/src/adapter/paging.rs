//! The options that decide what pages, and counts of what they held back.

use nb_abi::Result;
use nb_detectors::against_periods::Orientation;
use nb_detectors::episode::{Hold, Margin, Policy};
use nb_time::Span;

use super::Reason;
use crate::common::{Options, finite};

/// Reads `for`, `orientation` and `min_deviation`.
pub(crate) fn read_policy(options: &Options) -> Result<Policy> {
    let sides = [
        ("above", Orientation::Above),
        ("below", Orientation::Below),
        ("out_of_band", Orientation::OutOfBand),
    ];
    let margin = |text: &str| {
        let size = |text: &str| finite(text.trim_end()).filter(|&size| size >= 0.0);
        match text.strip_suffix('%') {
            Some(percent) => Some(Margin::Relative(size(percent)? / 100.0)),
            None => size(text).map(Margin::Absolute),
        }
    };
    let expected = "a distance such as 5, or a percentage such as 10%";
    let mut policy = Policy::default();
    policy.min_duration = options.span("for")?.unwrap_or_default();
    policy.orientation = (options.choice("orientation", &sides)?).unwrap_or(policy.orientation);
    policy.min_deviation = options.read("min_deviation", expected, margin)?;
    Ok(policy)
}

pub(super) fn read_absent(options: &Options) -> Result<Option<Span>> {
    let span = |text: &str| text.parse().ok().filter(|&span| span > Span::ZERO);
    options.read("absent", "a duration above 0, such as 10m", span)
}

/// How many episodes the policy kept from opening, and how many samples were passed over.
#[derive(Default)]
pub(crate) struct HeldBack {
    too_short: u64,
    other_side: u64,
    too_small: u64,
    paused: u64,
    on_holidays: u64,
}

impl HeldBack {
    #[inline]
    pub(crate) fn count_episode(&mut self, hold: Option<Hold>) {
        match hold {
            Some(Hold::TooShort) => self.too_short += 1,
            Some(Hold::OtherSide) => self.other_side += 1,
            Some(Hold::TooSmall) => self.too_small += 1,
            _ => {}
        }
    }

    pub(super) fn count_sample(&mut self, reason: Reason) {
        match reason {
            Reason::Holiday => self.on_holidays += 1,
            _ => self.paused += 1,
        }
    }

    /// The count for an option, or for the verb `pause`.
    pub(super) fn get(&self, name: &str) -> Option<u64> {
        Some(match name {
            "for" => self.too_short,
            "orientation" => self.other_side,
            "min_deviation" => self.too_small,
            "pause" => self.paused,
            "holidays" => self.on_holidays,
            _ => return None,
        })
    }
}
