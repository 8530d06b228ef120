//! Material from outside the repository. A test that lacks it says so and passes.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io, thread};

use super::{PROGRAM, Sandbox, repository};

/// A path under `../shared`, if that folder is there.
pub fn shared(path: &str) -> Option<PathBuf> {
    let found = repository("../shared").join(path).canonicalize().ok();
    found.or_else(|| skip(&format!("../shared/{path} is missing")))
}

/// The shared object built with the program. The copy one directory up can be stale.
pub fn module_file() -> PathBuf {
    Path::new(PROGRAM).with_file_name("deps/libnb_baseline.so")
}

/// An installed NodeBrain 0.9.04, named by the variable `NODEBRAIN_NB`.
pub struct RealNodeBrain {
    /// The `nb` program.
    pub program: PathBuf,
}

impl RealNodeBrain {
    /// The installation, if the variable names one.
    pub fn find() -> Option<Self> {
        match env::var_os("NODEBRAIN_NB") {
            Some(program) => Some(Self {
                program: program.into(),
            }),
            None => skip("NODEBRAIN_NB does not name an installed nb"),
        }
    }

    /// A path in NodeBrain's source tree, if `NODEBRAIN_SOURCE` names one.
    pub fn source(path: &str) -> Option<PathBuf> {
        match env::var_os("NODEBRAIN_SOURCE") {
            Some(top) => Some(Path::new(&top).join(path)),
            None => skip("NODEBRAIN_SOURCE does not name NodeBrain's source tree"),
        }
    }

    /// The directory of NodeBrain's own modules.
    pub fn own_modules(&self) -> PathBuf {
        self.program.with_file_name("../lib/nb-0")
    }

    /// Copies our module into the sandbox under the name that `nb` looks for, and returns its directory.
    pub fn install_ours(&self, sandbox: &Sandbox) -> PathBuf {
        let directory = sandbox.path("modules");
        fs::create_dir_all(&directory).unwrap();
        fs::copy(module_file(), directory.join("nb_baseline.so")).unwrap();
        directory
    }

    /// `nb`, set to run in the sandbox with modules from one directory.
    pub fn command(&self, sandbox: &Sandbox, modules: &Path) -> Command {
        let mut command = sandbox.tool(&self.program);
        command.env("NB_MODULE_PATH", modules);
        command
    }
}

/// Says why a test does nothing, past the harness, which hides the output of a passing test.
pub fn skip<T>(reason: &str) -> Option<T> {
    let test = thread::current().name().unwrap_or("a test").to_owned();
    let line = format!("skipped {test}: {reason}\n");
    io::stderr().write_all(line.as_bytes()).unwrap();
    None
}
