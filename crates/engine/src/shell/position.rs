//! Follows shell code just far enough to know how whatever comes next will be read.

use std::mem;
use std::path::Path;

const SHELLS: [&str; 6] = ["sh", "ash", "bash", "dash", "ksh", "zsh"];
const KEYWORDS: [&str; 9] = [
    "!", "{", "if", "then", "elif", "else", "while", "until", "do",
];

/// What the shell is in the middle of.
#[derive(Debug)]
pub(super) enum QuotingContext {
    Single,
    Double,
    /// It holds the words of the command that it interrupts.
    Parentheses(Words),
    Arithmetic,
}

/// The words so far of one simple command, without their quotes.
#[derive(Debug, Default)]
pub(super) struct Words {
    finished: Vec<String>,
    last: String,
}

#[derive(Debug, Default)]
pub(super) struct Position {
    stack: Vec<QuotingContext>,
    words: Words,
    /// A backslash or a `$` that would take the next character for its own.
    pub(super) pending: Option<char>,
    /// The code since an open backquote, as it will be read once its escapes are gone.
    pub(super) backquoted: Option<String>,
}

/// Whether the word after these is code, as it is after `sh -c`.
pub(super) fn expects_code(words: &[String]) -> bool {
    let is_option = |word: &&String| word.starts_with('-') || *word == "pipefail";
    let options = words.iter().rev().take_while(is_option);
    let program = words.iter().rev().find(|word| !is_option(word));
    let name = program.and_then(|program| Path::new(program).file_name()?.to_str());
    name.is_some_and(|name| SHELLS.contains(&name)) && { options }
        .any(|option| !option.starts_with("--") && option.contains('c'))
}

impl Position {
    pub(super) fn after(code: &str) -> Self {
        let mut position = Self::default();
        for (at, character) in code.char_indices() {
            position.pass(character, code[at..].starts_with("(("));
        }
        position
    }

    pub(super) fn within(&self) -> Option<&QuotingContext> {
        self.stack.last()
    }

    pub(super) fn is_in_arithmetic(&self) -> bool {
        self.stack
            .iter()
            .any(|it| matches!(it, QuotingContext::Arithmetic))
    }

    /// The code so far for a second reading, if this is in an argument of `sh -c` or `eval`.
    pub(super) fn inner_code(&self) -> Option<String> {
        let Words { finished, last } = &self.words;
        let words = finished.iter().map(String::as_str);
        let mut command = words.skip_while(|word| KEYWORDS.contains(word));
        if command.next() == Some("eval") {
            return Some(command.chain([&**last]).collect::<Vec<_>>().join(" "));
        }
        expects_code(finished).then(|| last.clone())
    }

    fn pass(&mut self, character: char, doubles_parenthesis: bool) {
        use QuotingContext::{Arithmetic, Double, Parentheses, Single};
        let pending = self.pending.take();
        if pending == Some('\\') {
            return self.pass_escaped(character);
        }
        if let Some(code) = &mut self.backquoted {
            match character {
                '\\' => self.pending = Some(character),
                '`' => self.backquoted = None,
                _ => code.push(character),
            }
            return;
        }
        match (self.within(), character) {
            (Some(Single), '\'') | (Some(Double), '"') => self.leave(),
            (Some(Single), _) => self.words.last.push(character),
            (_, '\\') => self.pending = Some(character),
            (_, '$') if pending.is_none() => {
                self.pending = Some(character);
                self.words.last.push(character);
            }
            (_, '`') => self.backquoted = Some(String::new()),
            (Some(Double), '(') if pending.is_none() => self.words.last.push(character),
            (_, '(') => {
                self.words.last.pop();
                self.stack.push(match doubles_parenthesis {
                    true => Arithmetic,
                    false => Parentheses(mem::take(&mut self.words)),
                });
            }
            (Some(Double), _) => self.words.last.push(character),
            (Some(Parentheses(_) | Arithmetic), ')') => self.leave(),
            (_, '\'') => self.stack.push(Single),
            (_, '"') => self.stack.push(Double),
            (_, ';' | '&' | '|' | '<' | '>') => self.words = Words::default(),
            (_, ' ' | '\t') => {
                let word = Some(mem::take(&mut self.words.last)).filter(|it| !it.is_empty());
                self.words.finished.extend(word);
            }
            _ => self.words.last.push(character),
        }
    }

    /// Between double quotes or backquotes, a backslash stays unless the character is special there.
    fn pass_escaped(&mut self, character: char) {
        let is_in_double = matches!(self.within(), Some(QuotingContext::Double));
        let is_special = matches!(character, '\\' | '$' | '`') || is_in_double && character == '"';
        let stays = !is_special && (is_in_double || self.backquoted.is_some());
        let text = self.backquoted.as_mut().unwrap_or(&mut self.words.last);
        text.extend(stays.then_some('\\'));
        text.push(character);
    }

    fn leave(&mut self) {
        if let Some(QuotingContext::Parentheses(outer)) = self.stack.pop() {
            self.words = outer;
        }
    }
}
