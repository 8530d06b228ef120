//! Pieces of messages.

use std::borrow::Cow;
use std::cmp::Reverse;

/// `text` with its control characters spelled out, so that it stays on one line of a log and sends
/// nothing to a terminal.
///
/// ```
/// assert_eq!(nb_text::printable("a\nb\x1b"), r"a\nb\u{1b}");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_hazard = |c: char| (c.is_control() && c != '\t') || matches!(c, '\u{2028}' | '\u{2029}');
    let is_plain = text
        .bytes()
        .fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~'));
    if is_plain || !text.contains(is_hazard) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_hazard(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    Cow::Owned(safe)
}

/// The candidate that `word` is most likely a misspelling of. A dropped letter wins a tie.
///
/// ```
/// assert_eq!(nb_text::closest("asert", ["alert", "assert"]), Some("assert"));
/// assert_eq!(nb_text::closest("banana", ["alert", "assert"]), None);
/// ```
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let allowed = (word.len() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed && distance < word.len())
        .min_by_key(|&(distance, candidate)| (distance, Reverse(candidate.len())))
        .map(|(_, candidate)| candidate)
}

/// ` (did you mean "x"?)` for the [`closest`] candidate, or nothing.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    closest(word, candidates).map_or_else(String::new, |name| format!(" (did you mean {name:?}?)"))
}
