//! Check mode: compares what each command logs with the `~` lines that follow it.

use std::collections::VecDeque;
use std::io;
use std::path::Path;
use std::rc::Rc;

use super::Style;
use crate::graph::Term;
use crate::log::{Place, Transcript};
use crate::runtime::Runtime;

pub(crate) struct Checker {
    /// A script whose name does not end in `~` is only recorded.
    is_enforced: bool,
    /// What the last command logged that no `~` line has accounted for.
    unmatched: VecDeque<String>,
    /// One difference puts the lines of a command out of step, so only the first is reported.
    has_differed: bool,
    command_line: usize,
    /// The script with the transcript that it really gave.
    record: String,
}

impl Runtime {
    /// Also writes the record, under the script's name with a `~` added.
    pub(crate) fn check_file(&self, context: &Rc<Term>, path: &Path) -> io::Result<()> {
        let mut record_path = path.as_os_str().to_owned();
        let mut checker = Checker {
            is_enforced: record_path.as_encoded_bytes().ends_with(b"~"),
            unmatched: VecDeque::new(),
            has_differed: false,
            command_line: 0,
            record: String::new(),
        };
        let outer = self.log.transcript.replace(Some(Transcript::default()));
        let read = self.read_file(context, path, Style::Check(&mut checker));
        let file = Some(path.to_string_lossy().into());
        self.at_place(Place { file, line: 0 }, || checker.end_command(self));
        self.log.transcript.replace(outer);
        read?;
        record_path.push("~");
        if let Err(error) = std::fs::write(&record_path, checker.record) {
            self.warning(format_args!(
                "cannot write {}: {error}",
                record_path.display()
            ));
        }
        Ok(())
    }
}

impl Checker {
    /// Sees each line before it runs.
    pub(super) fn line(&mut self, runtime: &Runtime, text: &str) {
        let line = runtime.log.place.borrow().line;
        self.collect(runtime);
        match text.strip_prefix('~') {
            None => {
                self.end_command(runtime);
                self.command_line = line;
            }
            Some(rest) if rest.starts_with('#') => {}
            Some(rest) if rest.starts_with('^') => self.unmatched.clear(),
            Some(rest) => {
                return self.compare(runtime, line, rest.strip_prefix(' ').unwrap_or(rest));
            }
        }
        self.record.extend([text, "\n"]);
    }

    fn collect(&mut self, runtime: &Runtime) {
        if let Some(transcript) = &mut *runtime.log.transcript.borrow_mut() {
            self.unmatched
                .extend(std::mem::take(transcript).text.lines().map(str::to_owned));
        }
    }

    fn compare(&mut self, runtime: &Runtime, line: usize, expected: &str) {
        let Some(logged) = self.unmatched.pop_front() else {
            return self.differ(
                runtime,
                line,
                &format!("expected \"{expected}\", found no more output"),
            );
        };
        self.record.extend(["~ ", &logged, "\n"]);
        // Editors strip the blanks that some of NodeBrain's lines end in.
        if logged.trim_end() != expected.trim_end() {
            self.differ(
                runtime,
                line,
                &format!("expected \"{expected}\", found \"{logged}\""),
            );
        }
    }

    fn end_command(&mut self, runtime: &Runtime) {
        self.collect(runtime);
        if let Some(extra) = self.unmatched.front().cloned() {
            self.differ(
                runtime,
                self.command_line,
                &format!("expected no more output, found \"{extra}\""),
            );
        }
        for logged in self.unmatched.drain(..) {
            self.record.extend(["~ ", &logged, "\n"]);
        }
        self.has_differed = false;
    }

    fn differ(&mut self, runtime: &Runtime, line: usize, difference: &str) {
        if !self.is_enforced || std::mem::replace(&mut self.has_differed, true) {
            return;
        }
        let transcript = runtime.log.transcript.take();
        runtime.message("NB000C", format_args!("Check error - {difference}"));
        runtime.show_place(&Place {
            line,
            ..runtime.log.place.borrow().clone()
        });
        runtime.log.transcript.replace(transcript);
        runtime.sources.check_failed.set(true);
    }
}
