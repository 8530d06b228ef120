//! Replaces the rules of a running engine.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashSet;

use crate::ffi::Instance;
use crate::graph::{Term, TermOrigin};
use crate::runtime::Runtime;
use crate::{Clock, Engine, Settings, Shell};

/// Why [`Engine::reload`] failed. The log has the details.
#[derive(Debug, thiserror::Error)]
pub enum ReloadError {
    /// The file cannot be read, and the old rules are still running.
    #[error("cannot read {}: {source}", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// The new rules have errors or end the run, and the old ones are still running.
    #[error("the new rules in {} have errors or stop the program", .0.display())]
    Refused(PathBuf),
    /// The new rules are running, but met an error that a trial cannot, such as a locked directory.
    #[error("the new rules in {} are running, but part of them failed", .0.display())]
    Incomplete(PathBuf),
}

fn identity(instance: &Instance) -> (String, String) {
    (
        instance.term.full_name().to_string(),
        instance.signature.clone(),
    )
}

impl Engine {
    /// Tries the rules in `path` in an engine that can harm nothing, and then puts them in the place
    /// of all present terms and rules. A node that they define just as before is kept with its id
    /// and all that it has learned. Ask again for the detectors, facets and routes afterwards.
    pub fn reload(&mut self, path: &Path) -> Result<(), ReloadError> {
        let unreadable = |source| ReloadError::Unreadable {
            path: path.to_owned(),
            source,
        };
        let (name, script) = (
            path.to_string_lossy(),
            std::fs::read(path).map_err(unreadable)?,
        );
        self.flush();
        let wanted = self
            .trial(&name, &script)
            .ok_or_else(|| ReloadError::Refused(path.to_owned()))?;

        let runtime = self.enter();
        let errors = runtime.log.errors.get();
        runtime.retire_nodes(|instance| !wanted.contains(&identity(instance)));
        runtime.clear_rules();
        runtime
            .nodes
            .instances()
            .iter()
            .for_each(|instance| instance.is_kept.set(true));
        self.run_reader(&name, script.as_slice())
            .map_err(unreadable)?;
        self.enter().retire_nodes(|instance| instance.is_kept.get());
        match self.error_count() == errors {
            true => Ok(()),
            false => Err(ReloadError::Incomplete(path.to_owned())),
        }
    }

    /// The nodes that a script defines, unless it fails.
    fn trial(&self, name: &str, script: &[u8]) -> Option<HashSet<(String, String)>> {
        let settings = Settings {
            clock: Clock::Data(self.now()),
            shell: Shell::LogOnly,
            read_only: true,
            bail: false,
            ..self.runtime.settings.clone()
        };
        let mut trial = Self::new(settings, self.runtime.nodes.linked);
        trial.mark_as_trial();
        let globals = &trial.runtime.sources.globals;
        trial.runtime.log.is_muted.set(true);
        for term in self.runtime.sources.globals.descendants() {
            if let Some(value) = term.constant() {
                trial
                    .runtime
                    .set_parameter(globals, &term.full_name().to_string(), value);
            }
        }
        trial.run_reader(name, script).ok()?;
        let passed = trial.error_count() == 0 && !trial.runtime.is_stopping();
        passed.then(|| {
            trial
                .runtime
                .nodes
                .instances()
                .iter()
                .map(|it| identity(it))
                .collect()
        })
    }
}

impl Runtime {
    /// Destroys the chosen nodes. What they queue as they go is dropped.
    pub(super) fn retire_nodes(&self, is_chosen: impl Fn(&Instance) -> bool) {
        for instance in self.nodes.instances().iter().filter(|it| is_chosen(it)) {
            if let Some(node) = instance.term.node() {
                self.destroy_instance(&node);
            }
        }
        self.drop_actions();
    }

    /// Forgets all that scripts have said, but for the nodes that have a type.
    pub(super) fn clear_rules(&self) {
        self.nodes.forget_declarations();
        self.pipes.identities.clear();
        self.nodes.routes.take();
        self.paging.selections.take();
        self.paging.polls.take();
        self.sources.used.take();
        self.graph.calendars.take();
        self.blank(&self.root);
        self.settle();
        self.drop_actions();
        let has_type = |term: &Rc<Term>| term.node().is_some_and(|node| node.instance().is_some());
        let is_kept = |term: &Rc<Term>| {
            has_type(term)
                || (term.standing.get() == TermOrigin::Attribute
                    && term.context().as_ref().is_some_and(has_type))
        };
        let terms = self.root.descendants();
        terms
            .iter()
            .chain([&self.root])
            .filter_map(|term| term.node())
            .for_each(|it| it.reset_options());
        self.remove_unreferenced(terms.into_iter().filter(|term| !is_kept(term)).collect());
    }
}
