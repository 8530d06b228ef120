//! Strings, with their origin.

use std::borrow::Cow;
use std::cell::Cell;
use std::ffi::c_char;

use super::shield;

/// Who wrote a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Script,
    /// A feed or a module.
    Data,
}

/// A string that C can read in place.
#[derive(Debug, Default)]
pub(crate) struct Text {
    /// The text, then a zero byte.
    terminated: String,
    /// Whether all of it came from a feed or a module.
    is_data: Cell<bool>,
    /// How it is written in a command, if the script built it around data.
    mixed: Option<Box<str>>,
}

impl Text {
    /// The text between the quotes of a command, into which data may have been substituted.
    pub(crate) fn from_script(literal: &str) -> Self {
        let mixed = shield::is_in(literal).then(|| literal.into());
        let mut text = Self {
            mixed,
            ..Self::default()
        };
        text.fill(&shield::reveal(literal));
        text
    }

    pub(crate) fn from_data(data: &str) -> Self {
        let mut text = Self::default();
        text.fill(data);
        text.is_data.set(true);
        text
    }

    /// Whether text has neither data nor a zero byte in it.
    #[inline]
    pub(crate) fn is_verbatim(text: &str) -> bool {
        memchr::memchr2(0, shield::FIRST_BYTE, text.as_bytes()).is_none()
    }

    /// Takes new text in the same memory. It has no zero byte, and a script's has no data in it.
    #[inline]
    pub(crate) fn rewrite(&mut self, text: &str, origin: Origin) {
        self.is_data.set(origin == Origin::Data);
        self.mixed = None;
        self.terminate(text);
    }

    /// C would end the string at a zero byte, and so take two strings for one.
    pub(crate) fn without_zeros(text: &str) -> Cow<'_, str> {
        match text.contains('\0') {
            true => text.replace('\0', "\u{fffd}").into(),
            false => text.into(),
        }
    }

    fn fill(&mut self, text: &str) {
        self.terminate(&Self::without_zeros(text));
    }

    #[inline]
    fn terminate(&mut self, text: &str) {
        self.terminated.clear();
        self.terminated.reserve_exact(text.len() + 1);
        self.terminated.push_str(text);
        self.terminated.push('\0');
    }

    #[inline]
    pub(crate) fn as_str(&self) -> &str {
        self.terminated.strip_suffix('\0').unwrap_or_default()
    }

    #[inline]
    pub(crate) fn as_c_string(&self) -> *const c_char {
        self.terminated.as_ptr().cast()
    }

    /// Whether any of it came from a feed or a module.
    pub(crate) fn holds_data(&self) -> bool {
        self.is_data.get() || self.mixed.is_some()
    }

    pub(crate) fn set_is_data(&self, is_data: bool) {
        self.is_data.set(is_data);
    }

    #[inline]
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        (&self.terminated, &self.is_data, &self.mixed)
            == (&other.terminated, &other.is_data, &other.mixed)
    }

    /// Appends it to a command, with the parts that are data shielded.
    pub(crate) fn substitute(&self, command: &mut String) {
        if self.is_data.get() {
            shield::push(command, self.as_str());
        } else {
            command.push_str(self.mixed.as_deref().unwrap_or(self.as_str()));
        }
    }
}
