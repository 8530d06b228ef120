//! The text that a host passes to a node: its options, and its commands.

use crate::Result;

/// One item of a list such as `static,zone="Europe/Athens"` or `"2026-10-06 14:30",24.5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item<'a> {
    /// The word before `=`, if there is one.
    pub name: Option<&'a str>,
    /// The rest, as it was written.
    pub text: &'a str,
}

impl<'a> Item<'a> {
    fn new(item: &'a str) -> Self {
        let is_word = |name: &str| {
            !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
        };
        match item.split_once('=') {
            Some((name, text)) if is_word(name.trim()) => Self {
                name: Some(name.trim()),
                text: text.trim(),
            },
            _ => Self {
                name: None,
                text: item.trim(),
            },
        }
    }

    fn quoted(&self) -> Option<&'a str> {
        ['"', '\''].into_iter().find_map(|quote| {
            let inner = self.text.strip_prefix(quote)?.strip_suffix(quote)?;
            Some(inner).filter(|inner| !inner.contains(quote))
        })
    }

    /// The text without the double or single quotes around it.
    pub fn unquoted(&self) -> &'a str {
        self.quoted().unwrap_or(self.text)
    }

    /// As [`Self::unquoted`], where any text would do, so that no later check could notice a missing
    /// comma or a curly quote. Without quotes, it must be one word.
    pub fn string(&self) -> Result<&'a str> {
        let is_stray = |c: char| c.is_whitespace() || "\"'“”„‘’".contains(c);
        match self.quoted() {
            None if self.text.contains(is_stray) => Err(format!(
                "expected one word or one string in straight quotes, and a comma before anything more, found {}",
                self.text
            )
            .into()),
            quoted => Ok(quoted.unwrap_or(self.text)),
        }
    }
}

/// Splits text at the commas outside quotes and brackets. It ends at `;` or at a comment.
///
/// ```
/// let items = nb_abi::items(r#"sum, zone = "Europe/Athens"; # local days"#)?;
/// assert_eq!((items[0].name, items[0].text), (None, "sum"));
/// assert_eq!((items[1].name, items[1].unquoted()), (Some("zone"), "Europe/Athens"));
/// # Ok::<(), nb_abi::Error>(())
/// ```
pub fn items(text: &str) -> Result<Vec<Item<'_>>> {
    let mut items = Vec::new();
    let (mut start, mut end, mut depth, mut quoted) = (0, text.len(), 0usize, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'"' => quoted = !quoted,
            _ if quoted => {}
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            b',' if depth == 0 => {
                items.push(Item::new(&text[start..at]));
                start = at + 1;
            }
            b';' | b'#' if byte == b';' || text[..at].trim_end().len() < at || at == 0 => {
                end = at;
                break;
            }
            _ => {}
        }
    }
    if quoted {
        return Err(format!("expected a closing quote in: {}", text.trim()).into());
    }
    if !(items.is_empty() && text[start..end].trim().is_empty()) {
        items.push(Item::new(&text[start..end]));
    }
    if items.iter().any(|item| item.text.is_empty()) {
        return Err(format!(
            "expected a value beside each comma and = in: {}",
            text.trim()
        )
        .into());
    }
    Ok(items)
}

/// A command to a node, such as `set 68,2;`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command<'a> {
    /// The verb, spelled as in the list that it was found in.
    pub verb: &'static str,
    /// What follows it.
    pub items: Vec<Item<'a>>,
}

impl<'a> Command<'a> {
    /// Reads a command whose verb, in any case, is one of `verbs`.
    pub fn parse(text: &'a str, verbs: &[&'static str]) -> Result<Self> {
        let text = text.trim_start();
        let length = text.find(|c: char| !c.is_ascii_alphabetic() && c != '_');
        let (word, rest) = text.split_at(length.unwrap_or(text.len()));
        let Some(verb) = verbs.iter().find(|verb| verb.eq_ignore_ascii_case(word)) else {
            let hint = nb_text::did_you_mean(word, verbs.iter().copied());
            return Err(format!(
                "unknown verb {word:?}{hint}: expected one of {}",
                verbs.join(", ")
            )
            .into());
        };
        Ok(Self {
            verb,
            items: items(rest)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(list: &str) -> Vec<&str> {
        items(list).unwrap().iter().map(Item::unquoted).collect()
    }

    #[test]
    fn quotes_and_brackets_hide_separators() {
        assert_eq!(
            texts(r#""a,b;c #d",found=t(1,2),x#1 # note"#),
            ["a,b;c #d", "t(1,2)", "x#1"]
        );
        assert_eq!(texts(r#""a=b""#), ["a=b"]);
        assert!(texts(" ; note").is_empty());
    }

    #[test]
    fn a_missing_piece_is_an_error() {
        for list in ["a,,b", "a,", "zone=", "\"open"] {
            assert!(items(list).is_err(), "{list}");
        }
    }

    #[test]
    fn a_misspelled_verb_gets_a_suggestion() {
        assert_eq!(Command::parse("SET 1,2", &["set"]).unwrap().verb, "set");
        let error = Command::parse("prnue", &["set", "prune"]).unwrap_err();
        assert!(
            error.to_string().contains("did you mean \"prune\""),
            "{error}"
        );
    }
}
