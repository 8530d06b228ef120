//! Gets data to a shell command as exactly its text.
//!
//! Data never enters the shell's code. It goes into an environment variable, and the code gets a
//! reference to that, quoted to suit its position. A shell does not parse what a variable holds, so
//! even a misjudged position cannot make data run. Where the script passes the result to `sh -c` or
//! `eval`, the variable holds the data quoted for that second reading.

use super::position::{Position, QuotingContext};
use crate::data::shield::{self, Run};

/// Code for `sh -c`, and the variables that it refers to.
#[derive(Debug, Default)]
pub(super) struct Script {
    pub(super) code: String,
    pub(super) variables: Vec<(String, String)>,
}

/// Backquotes, `sh -c` and `eval` around one piece of data. Each multiplies the quoting.
const READINGS: usize = 6;

/// Fails for data in arithmetic, which some shells do evaluate as code.
pub(super) fn script(command: &str) -> Result<Script, &'static str> {
    let Script {
        mut code,
        mut variables,
    } = Script::default();
    for run in shield::runs(command) {
        match run {
            Run::Script(text) => code.push_str(text),
            Run::Data(data) => {
                let name = format!("NB_DATA_{}", variables.len() + 1);
                code += &spell(&code, data, 0, |position, value| {
                    let text = reference(position, &name);
                    variables.push((name, value));
                    text
                })?;
            }
        }
    }
    Ok(Script { code, variables })
}

/// What to write after `code`, so that `data` is what the last reading of it gives. `write` spells
/// a value for the first reading.
fn spell(
    code: &str,
    data: String,
    readings: usize,
    write: impl FnOnce(&Position, String) -> String,
) -> Result<String, &'static str> {
    let position = Position::after(code);
    if readings > READINGS {
        return Err("data stands inside too many backquotes and shells");
    }
    if position.is_in_arithmetic() && data.parse::<f64>().is_err() {
        return Err("expected a number in the shell's arithmetic, found text from data");
    }
    let guard = match position.pending {
        Some('\\') => "\\",
        Some(_) => "\"\"",
        None => "",
    };
    let text = match (&position.backquoted, position.inner_code()) {
        (Some(inner), _) => {
            let text = spell(&format!("{inner}{guard}"), data, readings + 1, write)?;
            escaped(&text, "\\`")
        }
        (None, Some(mut inner)) => {
            inner.extend(position.pending.filter(|&it| it == '\\'));
            write(&position, spell(&inner, data, readings + 1, literal)?)
        }
        (None, None) => write(&position, data),
    };
    Ok(format!("{guard}{text}"))
}

fn reference(position: &Position, variable: &str) -> String {
    let (open, close) = match position.within() {
        Some(QuotingContext::Single) => ("'\"", "\"'"),
        Some(QuotingContext::Double) => ("", ""),
        _ if position.is_in_arithmetic() => ("", ""),
        _ => ("\"", "\""),
    };
    format!("{open}${{{variable}}}{close}")
}

fn literal(position: &Position, value: String) -> String {
    let quoted = format!("'{}'", value.replace('\'', r"'\''"));
    match position.within() {
        // The open quote is closed first, since it may be Bash's `$'`, in which escapes count.
        Some(QuotingContext::Single) => format!("'{quoted}'"),
        Some(QuotingContext::Double) => escaped(&value, "\\\"$`"),
        _ if position.is_in_arithmetic() => value,
        _ => quoted,
    }
}

fn escaped(text: &str, special: &str) -> String {
    let escape = |character| special.contains(character).then_some('\\');
    text.chars()
        .flat_map(|character| escape(character).into_iter().chain([character]))
        .collect()
}

/// The arguments of a program that is run without a shell. Double quotes hold a word together.
/// Data in them is still shielded.
pub(super) fn arguments(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quoted) = (Vec::new(), None::<String>, false);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            ' ' | '\t' if !quoted => words.extend(word.take()),
            '\\' if quoted && characters.next_if_eq(&'"').is_some() => {
                word.get_or_insert_default().push('"');
            }
            '"' => {
                quoted = !quoted;
                word.get_or_insert_default();
            }
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}
