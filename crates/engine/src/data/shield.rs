//! Keeps data from being read as syntax while it travels inside the text of a command.
//!
//! When data is substituted, each of its ASCII characters is swapped for a private-use twin. No
//! parser gives a twin any meaning, so it passes through macros, further substitution and stored
//! rule commands. Only the place that finally uses the text swaps it back.

use std::borrow::Cow;

use nb_text::printable;

/// The twin of the character 0.
const FIRST_TWIN: u32 = 0x10_ff00;
/// In UTF-8, each of our characters starts with this.
pub(super) const FIRST_BYTE: u8 = 0xf4;
/// Stands before a character of data that is itself one of ours.
const ESCAPE: char = '\u{10ff80}';
/// Stands for empty data, which the shell must still see as a word.
const EMPTY: char = '\u{10ff81}';

fn is_ours(character: char) -> bool {
    (FIRST_TWIN..=u32::from(EMPTY)).contains(&u32::from(character))
}

/// Whether data has been substituted into `text`.
#[inline]
pub(crate) fn is_in(text: &str) -> bool {
    text.as_bytes().contains(&FIRST_BYTE) && text.contains(is_ours)
}

/// A word such as `web1.cpu` is nowhere syntax, and scripts use such words as names and numbers.
fn is_plain_word(data: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '_');
    data.starts_with(|c: char| c.is_ascii_alphanumeric()) && data.chars().all(is_plain)
}

/// Appends data to a command.
pub(crate) fn push(command: &mut String, data: &str) {
    if is_plain_word(data) {
        return command.push_str(data);
    }
    if data.is_empty() {
        command.push(EMPTY);
    }
    for character in data.chars() {
        if character.is_ascii() {
            command.extend(char::from_u32(FIRST_TWIN + u32::from(character)));
        } else {
            command.push(ESCAPE);
            command.push(character);
        }
    }
}

/// A stretch of a command.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Run<'a> {
    /// What the script's author wrote.
    Script(&'a str),
    /// What was substituted, as it was before.
    Data(String),
}

/// Splits a command by origin.
pub(crate) fn runs(mut rest: &str) -> impl Iterator<Item = Run<'_>> {
    std::iter::from_fn(move || {
        if !is_ours(rest.chars().next()?) {
            let script;
            (script, rest) = rest.split_at(rest.find(is_ours).unwrap_or(rest.len()));
            return Some(Run::Script(script));
        }
        let (mut data, mut characters) = (String::new(), rest.chars());
        while let Some(character) = characters.next().filter(|&c| is_ours(c)) {
            data.extend(match character {
                ESCAPE => characters.next(),
                EMPTY => None,
                twin => char::from_u32(u32::from(twin) - FIRST_TWIN),
            });
            rest = characters.as_str();
        }
        Some(Run::Data(data))
    })
}

/// A command with each run of data put through `render`.
fn map(text: &str, render: impl Fn(&str) -> Cow<'_, str>) -> Cow<'_, str> {
    if !is_in(text) {
        return Cow::Borrowed(text);
    }
    let mut rendered = String::with_capacity(text.len());
    for run in runs(text) {
        match run {
            Run::Script(script) => rendered.push_str(script),
            Run::Data(data) => rendered.push_str(&render(&data)),
        }
    }
    Cow::Owned(rendered)
}

/// The exact text, for a place where no character is syntax.
#[inline]
pub(crate) fn reveal(text: &str) -> Cow<'_, str> {
    map(text, |data| Cow::Borrowed(data))
}

/// The text for a line of output, which data must not be able to end.
#[inline]
pub(crate) fn display(text: &str) -> Cow<'_, str> {
    map(text, printable)
}

/// The text for a module to parse, unless data could be read there as anything but a string.
pub(crate) fn reveal_in_quotes(text: &str) -> Option<Cow<'_, str>> {
    let mut quoted = false;
    let is_safe = runs(text).all(|run| match run {
        Run::Script(script) => {
            quoted ^= script.matches('"').count() % 2 == 1;
            true
        }
        Run::Data(data) => quoted && !data.contains(|c: char| c == '"' || c.is_control()),
    });
    is_safe.then(|| reveal(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shielded(data: &str) -> String {
        let mut command = String::new();
        push(&mut command, data);
        command
    }

    #[test]
    fn any_data_comes_back_whole_and_shows_no_syntax() {
        for data in ["", "a b", "$(x)\"';\n", "é\u{10ff22}\u{10ff80}\u{10ff81}"] {
            let shielded = shielded(data);
            assert!(!shielded.contains(|c: char| c.is_ascii()), "{data:?}");
            assert_eq!(reveal(&format!("<{shielded}>")), format!("<{data}>"));
        }
    }

    #[test]
    fn a_module_gets_data_only_inside_quotes() {
        let (time, quote) = (shielded("2026-01-01 10:00"), shielded("a\",b"));
        assert!(reveal_in_quotes(&format!("sample \"{time}\",1")).is_some());
        assert!(reveal_in_quotes(&format!("sample {time},1")).is_none());
        assert!(reveal_in_quotes(&format!("sample \"{quote}\",1")).is_none());
    }
}
