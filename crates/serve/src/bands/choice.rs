//! Which measures a scrape asks for with `match[]`.

use nb_engine::{KeyHeaders, Selector};

use super::FAMILY_PREFIX;
use crate::labels::{self, Labels};
use crate::log;

/// Each is compiled again for every page, since a compiled one cannot pass between threads.
const MOST_SELECTORS: usize = 32;

/// Selectors, in the spelling of the rules. With none, every measure is chosen.
pub(crate) struct MeasureSelectors(Vec<String>);

/// Each selector, and whether its name is that of a family on `/metrics` and not of a series.
pub(super) struct Compiled(Vec<(Selector, bool)>);

impl MeasureSelectors {
    pub(crate) fn new<'a>(selectors: impl Iterator<Item = &'a str>) -> Self {
        Self(selectors.map(with_single_quotes).collect())
    }

    /// Says what is wrong with it, if anything is.
    pub(crate) fn check(&self) -> Result<(), String> {
        self.compile().map(drop)
    }

    pub(super) fn compile(&self) -> Result<Compiled, String> {
        if self.0.len() > MOST_SELECTORS {
            return Err(format!("expected {MOST_SELECTORS} selectors at most"));
        }
        let compile = |text: &String| {
            // Braces with no operator would be read as part of a name, and match nothing.
            let is_unfinished = text
                .split_once('{')
                .is_some_and(|(_, rest)| !rest.contains(['=', '!', '~']) && rest.trim() != "}");
            let selector = match is_unfinished {
                true => Err("expected =, !=, =~ or !~ in the braces".to_owned()),
                false => text.trim().parse(),
            };
            let shown = log::excerpt(text.as_bytes());
            let selector = selector.map_err(|cause| format!("bad selector {shown}: {cause}"))?;
            Ok((selector, text.contains(FAMILY_PREFIX)))
        };
        self.0
            .iter()
            .map(compile)
            .collect::<Result<_, _>>()
            .map(Compiled)
    }
}

impl Compiled {
    /// Whether the line of this family, node and labels is chosen.
    pub(super) fn has(&self, family: &str, node: &str, labels: &Labels) -> bool {
        if self.0.is_empty() {
            return true;
        }
        let pairs = labels
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()));
        let pairs = pairs.chain([(labels::DETECTOR, node)]);
        let tags = Vec::from_iter(pairs.map(|(name, value)| format!("{name}={value}")));
        let (family, headers) = (format!("nodebrain_{family}"), KeyHeaders::default());
        self.0.iter().any(|(selector, names_family)| {
            let name = match names_family {
                true => &family,
                false => &labels[labels::METRIC],
            };
            let keys = Vec::from_iter([name].into_iter().chain(&tags).map(String::as_str));
            selector.matches(&keys, &headers)
        })
    }
}

/// Respells PromQL's `"value"` as the rules' `'value'`, which stands inside a string there.
fn with_single_quotes(selector: &str) -> String {
    let (mut text, mut quote) = (String::new(), None);
    let mut characters = selector.chars();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None, '"' | '\'' | '`') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            (Some('"'), '\'') => text.push('\\'),
            (Some('"' | '\''), '\\') => {
                match characters.next() {
                    Some('"') => text.push('"'),
                    Some('n') => text.push('\n'),
                    Some('t') => text.push('\t'),
                    other => text.extend(['\\'].into_iter().chain(other)),
                }
                continue;
            }
            _ => {}
        }
        let is_delimiter = character == '"' && quote.is_none_or(|open| open == '"');
        text.push(if is_delimiter { '\'' } else { character });
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_quotes_keeps_its_meaning() {
        for (given, meant) in [
            (r#"up{a="x",b=~"5\\d"}"#, r"up{a='x',b=~'5\\d'}"),
            (r#"{a="it's \"so\""}"#, r#"{a='it\'s "so"'}"#),
            (r#"{a='"\'',b=`"\`}"#, r#"{a='"\'',b=`"\`}"#),
        ] {
            assert_eq!(with_single_quotes(given), meant);
        }
    }
}
