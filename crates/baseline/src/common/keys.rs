//! From the host's values to keys, and from keys to names.

use std::borrow::Cow;

use nb_abi::{Cell, Value};
use nb_profile::Key;
use nb_text::{Number, printable};
use smallvec::SmallVec;

/// The keys of a sample. A name and fifteen labels need no allocation.
pub(crate) type SampleKeys<'a> = SmallVec<[Key<'a>; 16]>;

/// The keys that cells hold. Their text is borrowed.
#[inline(always)]
pub(crate) fn keys_of(cells: &[Cell]) -> SampleKeys<'_> {
    let mut keys = SampleKeys::new();
    for cell in cells {
        keys.push(match cell.value() {
            Value::Text(text) => Key::Text(text),
            Value::Number(number) => Key::Number(number),
            Value::True => Key::Truth(true),
            Value::False => Key::Truth(false),
            Value::Unknown => Key::Unknown,
        });
    }
    keys
}

/// A key as an alert spells it, with a number as C's `%f` writes it.
pub(crate) fn plain_key<'a>(key: &'a Key) -> Cow<'a, str> {
    match key {
        Key::Text(text) => Cow::Borrowed(text),
        Key::Number(number) => format!("{number:.6}").into(),
        Key::Truth(_) | Key::Unknown => "?".into(),
    }
}

/// The `_measure` of an alert: the keys joined by dots.
pub(crate) fn measure_name(keys: &[Key]) -> String {
    let mut name = String::with_capacity(64);
    for key in keys {
        name.extend([&plain_key(key), "."]);
    }
    name.pop();
    name
}

/// A key for `show` and the log, on one line.
pub(crate) fn shown_key(key: &Key) -> String {
    match key {
        Key::Text(text) => format!("\"{}\"", printable(text)),
        Key::Number(number) => Number(*number).to_string(),
        Key::Truth(true) => "!!".to_owned(),
        Key::Truth(false) => "!".to_owned(),
        Key::Unknown => "?".to_owned(),
    }
}

/// Keys for `show` and the log: `("web1",443)`.
pub(crate) fn shown_name(keys: &[Key]) -> String {
    let shown: Vec<_> = keys.iter().map(shown_key).collect();
    format!("({})", shown.join(","))
}
