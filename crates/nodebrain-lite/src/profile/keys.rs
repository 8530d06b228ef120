//! A measure's keys as cells of a table, or words of a command line.
//!
//! A spreadsheet rewrites whatever it takes for a number, a date or a formula. So only words and
//! small whole numbers stand bare. Other text is in double quotes, and other numbers follow a `#`.

use std::collections::BTreeSet;

use nb_profile::{Key, Spelling, check_keys, unescape};
use nb_text::did_you_mean;
use unicode_normalization::UnicodeNormalization;

use super::folder::Contents;

/// The keys of one measure.
pub(super) type MeasureKeys = Vec<Key<'static>>;

/// Spreadsheets show longer numbers with an exponent.
const LARGEST_BARE: f64 = 1e9;

/// What spreadsheets take for a truth value, and other programs for no value.
const RESERVED: &str = "true false wahr falsch vrai faux verdadero falso vero na n/a nan null none";

/// A spreadsheet reads one of these followed by a number, such as `SEPT2`, as a date.
const MONTHS: &str = "january february march april may june july august september october \
    november december";

fn is_plain_word(text: &str) -> bool {
    let lower = text.to_lowercase();
    let letters = lower.trim_end_matches(|c: char| c.is_ascii_digit() || " -./,".contains(c));
    let is_date = (3..lower.len()).contains(&letters.len())
        && MONTHS.split(' ').any(|month| month.starts_with(letters));
    text.starts_with(char::is_alphabetic)
        && !text.ends_with(char::is_whitespace)
        && !Spelling::of(&[text.into()]).is_escaped()
        && !is_date
        && !RESERVED.split(' ').any(|word| word == lower)
}

pub(super) fn write_key(key: &Key) -> String {
    let spelled = |key: Key| {
        let list = Spelling::of(&[key]).to_string();
        list[1..list.len() - 1].to_owned()
    };
    match key {
        Key::Text(text) if is_plain_word(text) => text.to_string(),
        // Quotes always mean that escapes are decoded.
        Key::Text(text) if !Spelling::of(&[key.borrowed()]).is_escaped() => {
            format!("\"{}\"", text.replace('%', "%25"))
        }
        Key::Number(number) if number.fract() != 0.0 || number.abs() >= LARGEST_BARE => {
            format!("#{}", spelled(key.borrowed()))
        }
        _ => spelled(key.borrowed()),
    }
}

fn read_key(text: &str) -> Key<'static> {
    let quoted = text.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    let number = text.strip_prefix('#').unwrap_or(text).parse().ok();
    match (
        text,
        quoted,
        number.filter(|number: &f64| number.is_finite()),
    ) {
        (_, Some(quoted), _) => unescape(&quoted.into()),
        (.., Some(number)) => Key::Number(number),
        ("?", ..) => Key::Unknown,
        ("!" | "!!", ..) => Key::Truth(text == "!!"),
        _ => Key::from(text).into_owned(),
    }
}

/// The measures that a directory's profiles name.
pub(super) struct KnownMeasures {
    names: BTreeSet<MeasureKeys>,
    may_add: bool,
}

impl KnownMeasures {
    pub(super) fn new(contents: &Contents, may_add: bool) -> Self {
        let names = BTreeSet::from_iter(contents.values().flat_map(|lines| lines.keys()));
        Self {
            may_add: may_add || names.is_empty(),
            names: names.into_iter().cloned().collect(),
        }
    }

    /// Finds the measure that these cells or arguments name. An unknown one may be a typo, or a key
    /// that a spreadsheet has rewritten, so it needs `--add`.
    pub(super) fn find(&self, words: &[&str]) -> Result<MeasureKeys, String> {
        let name = MeasureKeys::from_iter(words.iter().map(|word| read_key(word)));
        check_keys(&name).map_err(|error| error.to_string())?;
        // `007` means the text "007" if a measure has that key, and otherwise the number 7.
        let is_exact = name.iter().map(write_key).eq(words.iter().copied());
        if is_exact && self.names.contains(&name) {
            return Ok(name);
        }
        let text = |word: &str| Key::from(word.strip_prefix('\'').unwrap_or(word)).into_owned();
        let as_text = words.iter().map(|word| text(word)).collect();
        let as_dotted = words
            .iter()
            .flat_map(|it| it.split('.'))
            .map(text)
            .collect();
        // Some programs store an accent separately from its letter.
        let composed = words
            .iter()
            .map(|it| read_key(&String::from_iter(it.nfc())));
        let mut readings = [as_text, name.clone(), composed.collect(), as_dotted].into_iter();
        let known = readings.find(|reading| self.names.contains(reading));
        (known.or_else(|| self.may_add.then(|| name.clone()))).ok_or_else(|| {
            let spell = |name: &MeasureKeys| Vec::from_iter(name.iter().map(write_key)).join(" ");
            let others = Vec::from_iter(self.names.iter().take(10_000).map(spell));
            format!(
                "no profile has the measure {}{}. If it is new, give --add",
                Spelling::of(&name),
                did_you_mean(&spell(&name), others.iter().map(String::as_str)),
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_key_comes_back(text in "[ae2 %\"#'=.!?\n{é-]{0,5}", number in prop::num::f64::NORMAL) {
            for key in [Key::from(text.as_str()), Key::Number(number), Key::Number(number.round())] {
                prop_assert_eq!(read_key(write_key(&key).trim()), key);
            }
        }
    }

    #[test]
    fn what_a_spreadsheet_would_rewrite_is_quoted() {
        for text in [
            "=1+1", "007", "1e3", "1-2", "SEPT2", "Mar-1", "TRUE", "@a", " a", "",
        ] {
            assert_eq!(write_key(&text.into()), format!("\"{text}\""));
        }
        for text in ["web1", "march", "disk /var", "température"] {
            assert_eq!(write_key(&text.into()), text);
        }
    }
}
