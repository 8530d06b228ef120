//! Gets data to a shell command as exactly its text.
//!
//! Data never enters the shell's code. It goes into an environment variable, and the code gets a
//! reference to that, quoted to suit its position. A shell does not parse what a variable holds, so
//! even a misjudged position cannot make data run.

use std::fmt::Write;

use crate::data::shield::{self, Run};

/// Code for `sh -c`, and the variables that it refers to.
#[derive(Debug, Default)]
pub(super) struct Script {
    pub(super) code: String,
    pub(super) variables: Vec<(String, String)>,
}

/// What the shell is in the middle of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Within {
    Single,
    Double,
    Parentheses,
    Backticks,
    Arithmetic,
}

#[derive(Default)]
struct Position {
    stack: Vec<Within>,
    /// A backslash or a `$` that would take the next character for its own.
    pending: Option<char>,
}

impl Position {
    fn pass(&mut self, code: &str) {
        for (at, character) in code.char_indices() {
            let (top, pending) = (self.stack.last().copied(), self.pending.take());
            match (top, character) {
                (Some(Within::Single), '\'') => self.leave(),
                (Some(Within::Single), _) => {}
                _ if pending == Some('\\') => {}
                (_, '\\') => self.pending = Some(character),
                (_, '$') if pending.is_none() => self.pending = Some(character),
                (Some(Within::Double), '"') | (Some(Within::Backticks), '`') => self.leave(),
                (_, '`') => self.stack.push(Within::Backticks),
                (Some(Within::Double), '(') if pending.is_none() => {}
                (_, '(') if code[at..].starts_with("((") => self.stack.push(Within::Arithmetic),
                (_, '(') => self.stack.push(Within::Parentheses),
                (Some(Within::Double), _) => {}
                (Some(Within::Parentheses | Within::Arithmetic), ')') => self.leave(),
                (_, '\'') => self.stack.push(Within::Single),
                (_, '"') => self.stack.push(Within::Double),
                _ => {}
            }
        }
    }

    fn leave(&mut self) {
        self.stack.pop();
    }
}

/// Fails for data in arithmetic, which some shells do evaluate as code.
pub(super) fn script(command: &str) -> Result<Script, &'static str> {
    let (mut script, mut position) = (Script::default(), Position::default());
    for run in shield::runs(command) {
        let data = match run {
            Run::Script(code) => {
                position.pass(code);
                script.code.push_str(code);
                continue;
            }
            Run::Data(data) => data,
        };
        if position.stack.contains(&Within::Arithmetic) && data.parse::<f64>().is_err() {
            return Err("expected a number in the shell's arithmetic, found text from data");
        }
        if let Some(pending) = position.pending.take() {
            script.code.pop();
            script.code.extend(['\\', pending]);
        }
        let (open, close) = match position.stack.last() {
            Some(Within::Single) => ("'\"", "\"'"),
            Some(Within::Double) => ("", ""),
            _ if position.stack.contains(&Within::Arithmetic) => ("", ""),
            _ => ("\"", "\""),
        };
        let name = format!("NB_DATA_{}", script.variables.len() + 1);
        write!(script.code, "{open}${{{name}}}{close}").unwrap_or_default();
        script.variables.push((name, data));
    }
    Ok(script)
}

/// The arguments of a program that is run without a shell. Double quotes hold a word together.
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
    words
        .into_iter()
        .chain(word)
        .map(|word| shield::reveal(&word).into_owned())
        .collect()
}
