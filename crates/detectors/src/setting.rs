//! The checking of settings.

use std::fmt::Display;
use std::ops::RangeInclusive;

use nb_time::Span;

/// A setting that a detector refuses.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} must be {allowed}, found {found}")]
pub struct SettingError {
    /// The setting's name.
    pub name: &'static str,
    /// What it may be.
    pub allowed: String,
    /// What it was.
    pub found: String,
}

impl SettingError {
    pub(crate) fn new(name: &'static str, allowed: impl Display, found: impl Display) -> Self {
        Self {
            name,
            allowed: allowed.to_string(),
            found: found.to_string(),
        }
    }
}

/// The longest duration that a setting can have: about ten years.
pub(crate) const LONGEST: Span = Span::from_seconds(520 * Span::WEEK.seconds());

/// Refuses a value outside a range, and NaN.
pub(crate) fn within<T: PartialOrd + Display>(
    name: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), SettingError> {
    if range.contains(&value) {
        return Ok(());
    }
    let allowed = format_args!("from {} to {}", range.start(), range.end());
    Err(SettingError::new(name, allowed, value))
}

/// Refuses a duration that is not positive, or is beyond any use.
pub(crate) fn duration(name: &'static str, value: Span) -> Result<(), SettingError> {
    within(name, value, Span::from_millis(1)..=LONGEST)
}

/// Refuses a multiplier that is negative, or is beyond any use.
pub(crate) fn multiplier(name: &'static str, value: f64) -> Result<(), SettingError> {
    within(name, value, 0.0..=1e9)
}

/// Refuses a setting that is below another.
pub(crate) fn at_least<T: PartialOrd + Display>(
    (name, value): (&'static str, T),
    (other_name, other): (&'static str, T),
) -> Result<(), SettingError> {
    if value >= other {
        return Ok(());
    }
    let allowed = format_args!("at least {other_name} ({other})");
    Err(SettingError::new(name, allowed, value))
}
