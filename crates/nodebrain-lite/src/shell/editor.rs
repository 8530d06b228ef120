//! The line editor, with its history and its completion.

use std::borrow::Cow;
use std::path::PathBuf;
use std::{env, fs, io};

use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, ExternalPrinter, Helper};

use super::Typed;
use super::complete::Vocabulary;
use crate::run::color_is_welcome;

const HISTORY_LINES: usize = 5_000;

pub(super) struct Editor {
    inner: rustyline::Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    /// The editor, and a way to print above the line that it is editing.
    pub(super) fn open() -> io::Result<(Self, impl ExternalPrinter + Send)> {
        let open = || {
            let config = Config::builder()
                .auto_add_history(true)
                .history_ignore_space(true)
                .max_history_size(HISTORY_LINES)?
                .completion_type(CompletionType::List);
            let mut inner = rustyline::Editor::with_config(config.build())?;
            let history = history_file();
            if let Some(file) = &history {
                // There is none on the first run.
                let _ = inner.load_history(file);
            }
            let printer = inner.create_external_printer()?;
            Ok::<_, ReadlineError>((Self { inner, history }, printer))
        };
        open().map_err(io::Error::other)
    }

    pub(super) fn read(&mut self, prompt: &str, vocabulary: Vocabulary) -> io::Result<Typed> {
        self.inner.set_helper(Some(Assistant(vocabulary)));
        match self.inner.readline(prompt) {
            Ok(text) => {
                if let Some(file) = &self.history {
                    // A home that cannot be written costs the history, and must not cost the command.
                    let _ = self.inner.append_history(file);
                }
                Ok(Typed::Text(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Typed::Dropped),
            // A byte that is not UTF-8, from a terminal set to another encoding.
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Ok(Typed::Dropped)
            }
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    let directory = chosen
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?
        .join("nodebrain-lite");
    fs::create_dir_all(&directory).ok()?;
    Some(directory.join("history"))
}

struct Assistant(Vocabulary);

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        if let Some(words) = self.0.complete(&line[..cursor]) {
            return Ok(words);
        }
        let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
        Ok((
            start,
            files.into_iter().map(|file| file.replacement).collect(),
        ))
    }
}

impl Highlighter for Assistant {
    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        if color_is_welcome() {
            format!("\x1b[1;32m{prompt}\x1b[0m").into()
        } else {
            prompt.into()
        }
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {}

impl Helper for Assistant {}
