//! What an alert is about, as values that a host need not work out from the alert's text.

/// Room for the keys of most measures.
const USUAL_LENGTH: usize = 64;

/// What an alert does to its measure's episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum Transition {
    /// It stands alone, and no clear will follow.
    Single,
    /// It opens an episode.
    Fire,
    /// It says that an open episode goes on, or has got worse.
    Update,
    /// It ends the episode.
    Clear,
}

/// The measure that an alert is about, and its part in that measure's episode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subject {
    transition: Transition,
    keys: String,
}

impl Subject {
    /// Keys that came from a host hold no zero byte, which here parts them.
    pub fn new(transition: Transition, keys: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut packed = String::with_capacity(USUAL_LENGTH);
        for key in keys {
            packed.extend([key.as_ref(), "\0"]);
        }
        packed.pop();
        Self {
            transition,
            keys: packed,
        }
    }

    /// Reads the arguments of a [`SubjectFn`](crate::raw::extra::SubjectFn).
    pub fn from_raw(transition: u8, keys: &[u8]) -> Option<Self> {
        use Transition::{Clear, Fire, Single, Update};
        Some(Self {
            transition: *[Single, Fire, Update, Clear].get(usize::from(transition))?,
            keys: String::from_utf8_lossy(keys).into_owned(),
        })
    }

    /// What the alert does to the episode.
    pub fn transition(&self) -> Transition {
        self.transition
    }

    /// The measure's keys.
    pub fn keys(&self) -> impl Iterator<Item = &str> + Clone {
        self.keys.split('\0')
    }

    pub(crate) fn packed_keys(&self) -> &[u8] {
        self.keys.as_bytes()
    }
}
