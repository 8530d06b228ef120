//! The parts of a measure's name.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// The most keys that name one measure.
pub const MAX_KEY_PARTS: usize = 48;

/// The most bytes of text in the keys of one measure.
pub const MAX_KEY_BYTES: usize = 4096;

/// The keys of one measure. The usual few need no allocation.
pub type Keys<'a> = SmallVec<[Key<'a>; 4]>;

/// One part of a measure's name. Numbers sort first, then text, then the truth values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Key<'a> {
    /// A number. The two zeros are one key.
    Number(f64),
    /// A string.
    Text(Cow<'a, str>),
    /// `!!` or `!`.
    Truth(bool),
    /// `?`.
    Unknown,
}

/// Keys that can name no measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KeyError {
    /// There are none.
    #[error("a measure needs at least one key, as in (\"temperature\")")]
    Empty,
    /// There are more than [`MAX_KEY_PARTS`].
    #[error("a measure has {0} keys, and the limit is {MAX_KEY_PARTS}")]
    TooMany(usize),
    /// They hold more than [`MAX_KEY_BYTES`].
    #[error("a measure's keys hold {0} bytes, and the limit is {MAX_KEY_BYTES}")]
    TooLong(usize),
    /// One is infinite or not a number.
    #[error("a number that is a key must be finite")]
    NotFinite,
}

/// Checks that keys can name a measure.
pub fn check_keys(keys: &[Key]) -> Result<(), KeyError> {
    let bytes = keys.iter().map(|key| key.text().len()).sum();
    let is_infinite = |key: &Key| matches!(key, Key::Number(number) if !number.is_finite());
    match keys.len() {
        0 => Err(KeyError::Empty),
        parts if parts > MAX_KEY_PARTS => Err(KeyError::TooMany(parts)),
        _ if bytes > MAX_KEY_BYTES => Err(KeyError::TooLong(bytes)),
        _ if keys.iter().any(is_infinite) => Err(KeyError::NotFinite),
        _ => Ok(()),
    }
}

impl Key<'_> {
    /// The same key, with text of its own.
    pub fn into_owned(self) -> Key<'static> {
        match self {
            Self::Number(number) => Key::Number(number),
            Self::Text(text) => Key::Text(text.into_owned().into()),
            Self::Truth(truth) => Key::Truth(truth),
            Self::Unknown => Key::Unknown,
        }
    }

    /// The same key, with this one's text.
    #[inline]
    pub fn borrowed(&self) -> Key<'_> {
        match self {
            Self::Text(text) => Key::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }

    /// Its text, which is empty unless it is a string.
    #[inline]
    pub(crate) fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    /// Its place among the kinds of key, and its number. Adding zero turns -0 into 0.
    #[inline]
    fn rank(&self) -> (u8, f64) {
        match *self {
            Self::Number(number) => (0, number + 0.0),
            Self::Text(_) => (1, 0.0),
            Self::Truth(truth) => (2, f64::from(truth)),
            Self::Unknown => (3, 0.0),
        }
    }
}

impl<'a> From<&'a str> for Key<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl Ord for Key<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right) = (self.rank(), other.rank());
        (left.0.cmp(&right.0))
            .then(left.1.total_cmp(&right.1))
            .then_with(|| self.text().cmp(other.text()))
    }
}

impl PartialOrd for Key<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Text(left), Self::Text(right)) => left == right,
            _ => self.cmp(other).is_eq(),
        }
    }
}

impl Eq for Key<'_> {}

impl Hash for Key<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Text(text) => text.hash(hasher),
            other => other.rank().1.to_bits().hash(hasher),
        }
    }
}
