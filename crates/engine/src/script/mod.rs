//! Source files: reading them, their `%` terms and directives, and check mode.

mod batch;
mod blocks;
mod check;
mod input;
mod lines;
mod parameters;
mod reading;

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashSet;
use nb_syntax::Source;

pub(crate) use reading::Style;

use crate::commands::{Echo, parameter};
use crate::data::shield;
use crate::graph::Term;
use crate::log::{Fault, Outcome};
use crate::runtime::{Runtime, deeper};
use crate::{Ending, limits};

pub(crate) struct Sources {
    /// The `%` terms of the program.
    pub(crate) globals: Rc<Term>,
    /// Those of the file or macro at hand.
    scope: RefCell<Rc<Term>>,
    /// The files that `%use` has read.
    pub(crate) used: RefCell<HashSet<PathBuf>>,
    depth: Cell<usize>,
    /// Set when files nest too deeply, so that all but the outermost give up.
    is_unwinding: Cell<bool>,
    /// Set by `quit`, which ends the input at hand.
    has_quit: Cell<bool>,
    pub(crate) check_failed: Cell<bool>,
}

impl Sources {
    pub(crate) fn new() -> Self {
        let globals = parameters::built_in();
        Self {
            scope: RefCell::new(Rc::clone(&globals)),
            globals,
            used: RefCell::default(),
            depth: Cell::new(0),
            is_unwinding: Cell::new(false),
            has_quit: Cell::new(false),
            check_failed: Cell::new(false),
        }
    }

    pub(crate) fn scope(&self) -> Rc<Term> {
        Rc::clone(&self.scope.borrow())
    }

    pub(crate) fn new_scope(&self) -> Rc<Term> {
        Term::scope(Some(&self.scope()))
    }
}

impl Runtime {
    /// Runs `work` with `scope` as the `%` terms, which end with it.
    pub(crate) fn in_scope<T>(&self, scope: Rc<Term>, work: impl FnOnce() -> T) -> T {
        let outer = self.sources.scope.replace(scope);
        let result = work();
        self.blank(&self.sources.scope.replace(outer));
        result
    }

    /// Runs commands that another command has brought in, unless they are too deep.
    pub(crate) fn nested(&self, work: impl FnOnce()) {
        if self.sources.depth.get() >= limits::SOURCE_DEPTH {
            self.sources.is_unwinding.set(true);
            let limit = limits::SOURCE_DEPTH;
            self.error(format_args!(
                "more than {limit} sources are inside one another: does a file include itself?"
            ));
        } else if !self.sources.is_unwinding.get() {
            deeper(&self.sources.depth, work);
            let is_inner = self.sources.depth.get() > 1;
            self.sources
                .is_unwinding
                .update(|is_unwinding| is_unwinding && is_inner);
        }
    }

    /// Runs a command that is a source of its own, so that `quit` ends nothing else.
    pub(crate) fn execute_alone(&self, context: &Rc<Term>, command: &str, echo: Echo) {
        self.nested(|| self.execute(context, command, echo));
        self.sources.has_quit.take();
    }

    /// With no file or pipe at hand, it is the prompt that ends.
    pub(crate) fn quit(&self) {
        match self.sources.depth.get() {
            0 => self.end(Ending::Stop),
            _ => self.sources.has_quit.set(true),
        }
    }

    /// `source` and `%include`. The parameters' values are worked out among the includer's terms.
    pub(crate) fn source<'a>(&self, context: &Rc<Term>, source: &Source<'a>) -> Outcome<'a> {
        let scope = self.sources.new_scope();
        for it in &source.parameters {
            self.set_parameter(
                &scope,
                parameter(it)?,
                self.compute(&self.sources.scope(), &it.value)?,
            );
        }
        let file = shield::reveal(source.file);
        let read = self.in_scope(scope, || match (source.file, file.strip_prefix('~')) {
            ("-" | "=", _) => {
                let input = io::stdin();
                self.read_commands(
                    context,
                    "<stdin>",
                    io::stdin(),
                    Some(input.as_fd()),
                    Style::Pipe,
                )
            }
            (_, Some(checked)) if source.file.starts_with('~') => {
                self.check_file(context, checked.as_ref())
            }
            _ => self.read_file(context, file.as_ref().as_ref(), Style::File),
        });
        read.map_err(|error| unreadable(source.file, &error))
    }

    /// `%use`.
    fn use_file<'a>(&self, file: &'a str) -> Outcome<'a> {
        let path = PathBuf::from(shield::reveal(file).as_ref());
        let canonical = path
            .canonicalize()
            .map_err(|error| unreadable(file, &error))?;
        if !self.sources.used.borrow_mut().insert(canonical) {
            return Ok(());
        }
        self.in_scope(self.sources.new_scope(), || {
            self.read_file(&self.root, &path, Style::File)
        })
        .map_err(|error| unreadable(file, &error))
    }

    pub(crate) fn read_file(
        &self,
        context: &Rc<Term>,
        path: &Path,
        style: Style,
    ) -> io::Result<()> {
        let file = File::open(path)?;
        let (name, metadata) = (path.to_string_lossy(), file.metadata()?);
        let may_wait = (!metadata.is_file()).then(|| file.as_fd());
        self.read_commands(context, &name, &file, may_wait, style)?;
        if !self.has_ended() && !self.log.is_checking() {
            self.note(format_args!(
                "Source file \"{name}\" included. size={}",
                metadata.len()
            ));
        }
        Ok(())
    }
}

fn unreadable<'a>(file: &'a str, error: &io::Error) -> Fault<'a> {
    Fault::new(
        file,
        match error.kind() {
            io::ErrorKind::NotFound => format!("Source file \"{file}\" not found."),
            _ => format!("cannot read \"{file}\": {error}"),
        },
    )
}
