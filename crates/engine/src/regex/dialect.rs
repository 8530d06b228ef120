//! From a script's pattern to PCRE2's. NodeBrain uses the first PCRE, which takes as plain characters
//! some things that PCRE2 refuses or has since given a meaning.

use std::fmt::Write;

use crate::data::shield::{self, Run};

/// Escapes that stand for a set of characters.
const SETS: &str = "dDhHsSvVwWpP";
/// Letters that mean nothing after a backslash, and so stand for themselves.
const IDLE_LETTERS: &str = "ijmqyFIJMOTY";
/// Further letters that stand for themselves after a backslash in a class.
const IDLE_IN_CLASS: &str = "gkzABCGKRXZ";

/// Spells out the data in a pattern so that it matches only itself.
pub(super) fn escape_data(pattern: &str) -> String {
    let mut escaped = String::with_capacity(pattern.len());
    for run in shield::runs(pattern) {
        match run {
            Run::Script(script) => escaped.push_str(script),
            Run::Data(data) => {
                let is_quoted = ends_in_quotation(&escaped);
                escaped.push_str(if is_quoted { "\\E" } else { "" });
                for character in data.chars() {
                    _ = match character {
                        plain if plain.is_ascii_alphanumeric() => escaped.write_char(plain),
                        mark if mark.is_ascii() => write!(escaped, "\\x{:02x}", u32::from(mark)),
                        other => write!(escaped, "\\Q{other}\\E"),
                    };
                }
                escaped.push_str(if is_quoted { "\\Q" } else { "" });
            }
        }
    }
    escaped
}

/// Whether the pattern leaves a `\Q` open.
fn ends_in_quotation(pattern: &str) -> bool {
    let last = tokens(pattern).last();
    last.is_some_and(|token| token.starts_with("\\Q") && !token.ends_with("\\E"))
}

/// Cuts a pattern into quotations, escapes and single characters.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let characters = |count| rest.chars().take(count).map(char::len_utf8).sum();
        let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let length = match rest.as_bytes() {
            [b'\\', b'Q', ..] => through("\\E"),
            [b'\\', b'p' | b'P', b'{', ..] => through("}"),
            [b'\\', b'c' | b'p' | b'P', ..] => characters(3),
            [b'\\', ..] => characters(2),
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some(token)
    })
}

/// The length of the `[:name:]` that `text` starts with.
fn named_set(text: &str) -> Option<usize> {
    let (name, _) = text.strip_prefix("[:")?.split_once(":]")?;
    let is_name = name.chars().all(|c| c == '^' || c.is_ascii_alphabetic());
    is_name.then_some(name.len() + 4)
}

/// Whether what follows a `{` is a count to PCRE2 alone, as `{,2}` and `{1, 2}` are.
fn is_new_count(after: &str) -> bool {
    let is_loose = |c: char| c.is_ascii_digit() || ", \t".contains(c);
    let (inside, rest) = after.split_at(after.find(|c| !is_loose(c)).unwrap_or(after.len()));
    rest.starts_with('}') && (inside.starts_with(',') || inside.contains([' ', '\t']))
}

/// Rewrites a pattern so that PCRE2 reads it as the first PCRE does.
pub(super) fn for_pcre2(pattern: &str) -> String {
    let mut written = String::with_capacity(pattern.len());
    // Where the members of the open class begin.
    let mut class: Option<usize> = None;
    let (mut at, mut follows_set) = (0, false);
    while let Some(mut token) = tokens(&pattern[at..]).next() {
        let named = class.and_then(|_| named_set(&pattern[at..]));
        token = named.map_or(token, |length| &pattern[at..at + length]);
        let after = &pattern[at + token.len()..];
        let letter = token.strip_prefix('\\').and_then(|it| it.chars().next());
        let is_among = |letters: &str| letter.is_some_and(|letter| letters.contains(letter));
        let has_digits = || after.starts_with(|c: char| c == '{' || c.is_ascii_hexdigit());
        let is_idle = is_among(IDLE_LETTERS) || class.is_some() && is_among(IDLE_IN_CLASS);
        match token {
            "{" if is_new_count(after) => written.push_str("\\{"),
            "-" if follows_set => written.push_str("\\-"),
            "\\x" if !has_digits() => written.push_str("\\x00"),
            _ if is_idle => _ = write!(written, "\\x{:02x}", token.as_bytes()[1]),
            // It only moves the reported start of a match, and PCRE2 refuses it in a look-around.
            "\\K" => written.push_str("(?:)"),
            _ => written.push_str(token),
        }
        follows_set = class.is_some() && (named.is_some() || is_among(SETS));
        match (token, class) {
            ("[", None) => class = Some(at + 1 + usize::from(after.starts_with('^'))),
            ("]", Some(start)) if at > start => class = None,
            _ => {}
        }
        at += token.len();
    }
    written
}
