//! Material from outside the repository. A test that uses any says so with `#[needs(...)]`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use nb_needs::path_of;

use super::{PROGRAM, Sandbox};

/// A path under `../shared`.
pub fn shared(path: &str) -> PathBuf {
    path_of!(shared).join(path)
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
    /// The installation.
    pub fn find() -> Self {
        let program = path_of!(nodebrain).into();
        Self { program }
    }

    /// A path in NodeBrain's source tree, which `NODEBRAIN_SOURCE` names.
    pub fn source(path: &str) -> PathBuf {
        path_of!(nodebrain_source).join(path)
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
