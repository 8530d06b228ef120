//! Patterns with `*` inside a part, and with Prometheus's label matchers: `*_total{code=~'5..'}`.

use std::str::FromStr;

use super::labels::KeyHeaders;
use crate::data::shield::{self, Run, reveal};
use crate::log::{Fault, Outcome};
use crate::regex::Regex;

const EXAMPLE: &str = "as in \"up{job='api',code=~'5..'}\"";
/// Stands for the series' name in a matcher.
const NAME_LABEL: &str = "__name__";

/// Chooses series by their names and labels.
pub struct Selector {
    /// For each dotted part of the name, the text around its stars. No parts match any name.
    parts: Vec<Vec<String>>,
    matchers: Vec<Matcher>,
}

struct Matcher {
    label: String,
    test: Test,
    is_negated: bool,
}

enum Test {
    Equals(String),
    Matches(Regex),
}

/// Whether a pattern's braces are meant as matchers, and are not part of a name.
pub(super) fn has_matchers(text: &str) -> bool {
    (text.split_once('{'))
        .is_some_and(|(_, rest)| rest.contains(['=', '!', '~']) || rest.trim() == "}")
}

impl FromStr for Selector {
    type Err = String;

    /// Reads a pattern as `route` and `ignore` do.
    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text).map_err(|it| it.to_string())
    }
}

impl Selector {
    /// Data that was substituted into `text` is never read as a star, a quote or an operator.
    pub(super) fn parse(text: &str) -> Outcome<'_, Self> {
        let (name, matchers) = match text.split_once('{').filter(|_| has_matchers(text)) {
            Some((name, rest)) => (name.trim_end(), matchers(rest)?),
            None if text.is_empty() => {
                return Err(Fault::new(text, "expected a pattern, such as \"go_*\""));
            }
            None => (text, Vec::new()),
        };
        let mut parts = vec![vec![String::new()]];
        for run in shield::runs(name) {
            let (text, is_script) = match &run {
                Run::Script(script) => (*script, true),
                Run::Data(data) => (data.as_str(), false),
            };
            for character in text.chars() {
                match (character, parts.last_mut()) {
                    ('*', Some(pieces)) if is_script => pieces.push(String::new()),
                    ('.', _) | (_, None) => parts.push(vec![String::new()]),
                    (_, Some(pieces)) => pieces
                        .last_mut()
                        .into_iter()
                        .for_each(|it| it.push(character)),
                }
            }
        }
        if name.is_empty() {
            parts.clear();
        } else if parts.iter().any(|pieces| pieces == &[""]) {
            return Err(Fault::new(
                name,
                "bad pattern: expected a name or a * on each side of a dot",
            ));
        }
        Ok(Self { parts, matchers })
    }

    /// Whether it takes the series that has these keys.
    pub fn matches(&self, keys: &[&str], headers: &KeyHeaders) -> bool {
        let names = headers.names(keys);
        let has_name = |name: &String| {
            let mut parts = name.split('.');
            let all = self
                .parts
                .iter()
                .all(|pieces| parts.next().is_some_and(|it| fits(pieces, it)));
            all && parts.next().is_none()
        };
        let holds = |matcher: &Matcher| {
            let mut labels = headers.labels(keys);
            let passes = match matcher.label.as_str() {
                NAME_LABEL => names[1..].iter().any(|name| matcher.test.passes(name)),
                label => matcher
                    .test
                    .passes(labels.find(|it| it.0 == label).unwrap_or_default().1),
            };
            passes != matcher.is_negated
        };
        (self.parts.is_empty() || names.iter().any(has_name)) && self.matchers.iter().all(holds)
    }

    /// How much it says: the number of its matchers, and then of the characters of its name.
    pub fn exactness(&self) -> (usize, usize) {
        (
            self.matchers.len(),
            self.parts.iter().flatten().map(String::len).sum(),
        )
    }
}

impl Test {
    /// A value on which an expression takes too many steps does not match.
    fn passes(&self, value: &str) -> bool {
        match self {
            Self::Equals(wanted) => wanted == value,
            Self::Matches(regex) => regex.is_match(value).unwrap_or(false),
        }
    }
}

/// Whether `text` is these pieces in order, with anything between two of them.
fn fits(pieces: &[String], text: &str) -> bool {
    let [first, middle @ .., last] = pieces else {
        return pieces == [text];
    };
    let inner = text
        .strip_prefix(first)
        .and_then(|rest| rest.strip_suffix(last));
    let after = |rest, piece: &String| Some(str::split_once(rest, piece.as_str())?.1);
    inner.is_some_and(|inner| middle.iter().try_fold(inner, after).is_some())
}

/// Reads from after the opening brace to the end.
fn matchers(mut rest: &str) -> Outcome<'_, Vec<Matcher>> {
    let mut matchers = Vec::new();
    loop {
        rest = rest.trim_start();
        match rest.strip_prefix('}').map(str::trim) {
            Some("") => return Ok(matchers),
            Some(more) => return Err(Fault::new(more, "expected nothing after the closing brace")),
            None => {}
        }
        let (matcher, after) = matcher(rest)?;
        matchers.push(matcher);
        rest = after.trim_start();
        if !rest.starts_with('}') {
            let missing = || {
                Fault::new(
                    rest,
                    format!("expected a comma or a closing brace, {EXAMPLE}"),
                )
            };
            rest = rest.strip_prefix(',').ok_or_else(missing)?;
        }
    }
}

fn matcher(text: &str) -> Outcome<'_, (Matcher, &str)> {
    let bare = || {
        let (label, rest) = text.split_at(
            text.find(['=', '!', '~', ',', '}', '<', '>', '\''])
                .unwrap_or(text.len()),
        );
        (label.trim_end().to_owned(), rest)
    };
    let (label, rest) = quoted(text).unwrap_or_else(bare);
    if label.is_empty() {
        return Err(Fault::new(
            text,
            format!("expected a label's name, {EXAMPLE}"),
        ));
    }
    let rest = rest.trim_start();
    let operator = ["=~", "!~", "!=", "="]
        .into_iter()
        .find(|it| rest.starts_with(it));
    let operator =
        operator.ok_or_else(|| Fault::new(rest, format!("expected =, !=, =~ or !~, {EXAMPLE}")))?;
    let at = rest[operator.len()..].trim_start();
    let (value, rest) = quoted(at)
        .ok_or_else(|| Fault::new(at, format!("expected a value in single quotes, {EXAMPLE}")))?;
    let test = if operator.ends_with('~') {
        let bad = |error| {
            Fault::new(
                &at[..at.len() - rest.len()],
                format!("bad regular expression: {error}"),
            )
        };
        // Alone first, so that a stray bracket cannot pair with those that anchor it.
        Regex::new(&format!("(*UTF8){value}")).map_err(bad)?;
        Test::Matches(Regex::new(&format!("(*UTF8)\\A(?s:{value})\\z")).map_err(bad)?)
    } else {
        Test::Equals(reveal(&value).into_owned())
    };
    let matcher = Matcher {
        label: reveal(&label).into_owned(),
        test,
        is_negated: operator.starts_with('!'),
    };
    Ok((matcher, rest))
}

/// Text in single quotes, where a backslash escapes a quote or another backslash, or in backquotes,
/// where it does not.
fn quoted(text: &str) -> Option<(String, &str)> {
    if let Some(rest) = text.strip_prefix('`') {
        return rest
            .split_once('`')
            .map(|(value, rest)| (value.to_owned(), rest));
    }
    let (mut value, mut characters) = (String::new(), text.strip_prefix('\'')?.chars());
    loop {
        match characters.next()? {
            '\'' => return Some((value, characters.as_str())),
            '\\' if characters.as_str().starts_with(['\\', '\'']) => {
                value.extend(characters.next())
            }
            other => value.push(other),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn naive(pattern: &[u8], name: &[u8]) -> bool {
        match (pattern, name) {
            ([b'*', rest @ ..], _) if naive(rest, name) => true,
            ([b'*', ..], [first, more @ ..]) => *first != b'.' && naive(pattern, more),
            ([wanted, rest @ ..], [first, more @ ..]) => wanted == first && naive(rest, more),
            _ => pattern.is_empty() && name.is_empty(),
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(3), ..Default::default() })]

        #[test]
        fn stars_match_as_backtracking_does(pattern in r"[ab*]{1,4}(\.[ab*]{1,3})?", name in r"[ab]{1,5}(\.[ab]{1,3})?") {
            let matches = Selector::parse(&pattern).is_ok_and(|it| it.matches(&[&name], &KeyHeaders::default()));
            prop_assert_eq!(matches, naive(pattern.as_bytes(), name.as_bytes()));
        }
    }
}
