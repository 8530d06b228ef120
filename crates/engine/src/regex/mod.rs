//! Regular expressions, which match as NodeBrain's do: by PCRE's rules, a byte at a time.

mod dialect;

use std::cell::OnceCell;

use pcre2::Error;
use pcre2::bytes::Regex as Compiled;

use crate::limits;

/// Steps from one place in the text after which a match counts as a hard one.
const EASY_STEPS: usize = 1_000;

pub(crate) struct Regex {
    /// The pattern in the script's own dialect, with substituted data escaped.
    text: String,
    easy: Compiled,
    /// PCRE2 counts steps afresh from each place in the text. This form has one count for them all.
    hard: OnceCell<Result<Compiled, Error>>,
}

impl Regex {
    /// Compiles a pattern, into which data may have been substituted. The error is for the user.
    pub(crate) fn new(pattern: &str) -> Result<Self, String> {
        let text = dialect::escape_data(pattern);
        let easy = compile(&dialect::for_pcre2(&text), EASY_STEPS).map_err(|it| reason(&it))?;
        Ok(Self {
            text,
            easy,
            hard: OnceCell::new(),
        })
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    /// Fails if the match would take too many steps or too much memory.
    pub(crate) fn is_match(&self, text: &str) -> Result<bool, String> {
        self.easy.is_match(text.as_bytes()).or_else(|_| {
            let hard = self.hard.get_or_init(|| {
                let pattern = from_one_place(&dialect::for_pcre2(&self.text));
                compile(&pattern, limits::MATCH_STEPS)
            });
            let found = hard.as_ref().map_err(reason)?.is_match(text.as_bytes());
            found.map_err(|error| reason(&error))
        })
    }
}

/// Splits a pattern after its leading settings, such as `(*UTF)`, which must stay at the front.
fn split_settings(pattern: &str) -> (&str, &str) {
    const VERBS: [&str; 7] = ["ACCEPT", "COMMIT", "F", "FAIL", "PRUNE", "SKIP", "THEN"];

    let mut rest = pattern;
    while let Some((name, after)) = rest.strip_prefix("(*").and_then(|it| it.split_once(')'))
        && !name.contains(':')
        && !VERBS.contains(&name)
    {
        rest = after;
    }
    pattern.split_at(pattern.len() - rest.len())
}

/// Our limits follow the pattern's own settings, and so have the last word.
fn compile(pattern: &str, steps: usize) -> Result<Compiled, Error> {
    let (settings, rest) = split_settings(pattern);
    let kibibytes = limits::MATCH_BYTES >> 10;
    Compiled::new(&format!(
        "{settings}(*LIMIT_MATCH={steps})(*LIMIT_HEAP={kibibytes}){rest}"
    ))
}

/// A pattern that starts at the front of the text and looks for `pattern` from there. One that calls
/// itself or steers the search would change its meaning, and stays as it is.
fn from_one_place(pattern: &str) -> String {
    let (settings, rest) = split_settings(pattern);
    let marks = ["(?R", "(?0", "\\g<0", "\\g'0", "(*"];
    if marks.iter().any(|mark| rest.contains(mark)) {
        return pattern.to_owned();
    }
    // The ending closes a `\Q` or a comment that the pattern leaves open.
    format!("{settings}\\A(?s:.*?)(?:{rest}\\E(?x)\r\n)")
}

/// PCRE2's message without its offset, which is into a pattern that the user has not seen.
fn reason(error: &Error) -> String {
    let message = error.to_string();
    message
        .splitn(3, ": ")
        .last()
        .unwrap_or_default()
        .to_owned()
}
