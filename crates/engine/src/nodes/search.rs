//! Where modules are looked for.

use std::env;
use std::path::{Path, PathBuf};

use memchr::memmem;
use nb_abi::Skill;

use crate::PIPE_SKILLS;
use crate::ffi::Library;

/// The node types that are linked into the program.
#[derive(Clone, Copy, Debug)]
pub struct Modules {
    /// Those of the `baseline` module, used when no file of it is found.
    pub baseline: &'static [Skill],
    /// Those that are each a module of their own name, and are never looked for.
    pub stock: &'static [Skill],
}

/// Why a module cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum ModuleError {
    /// No file has its name.
    #[error("cannot find the module file {file}: looked in {}", list(searched))]
    Missing {
        /// The file's name.
        file: String,
        /// The directories, in order.
        searched: Vec<PathBuf>,
    },
    /// The first file that has its name does not load.
    #[error("cannot load the module {}: {reason}; looked in {}", path.display(), list(searched))]
    Broken {
        /// The file.
        path: PathBuf,
        /// What the loader said.
        reason: String,
        /// The directories up to the file's own, in order.
        searched: Vec<PathBuf>,
    },
}

fn list(directories: &[PathBuf]) -> String {
    let names: Vec<_> = directories.iter().map(|it| it.to_string_lossy()).collect();
    names.join(", ")
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// `nb_NAME.so`, or Cargo's `libnb_NAME.so`.
    Module(String),
    File(PathBuf),
}

pub(super) enum Found {
    Linked(&'static [Skill]),
    File(Library),
}

impl Wanted {
    pub(super) fn module_name(&self) -> &str {
        match self {
            Self::Module(name) => name,
            Self::File(path) => {
                let file = path
                    .file_name()
                    .and_then(|name| name.to_str())
                    .unwrap_or_default();
                let stem = file.split('.').next().unwrap_or(file);
                stem.strip_prefix("libnb_")
                    .or(stem.strip_prefix("nb_"))
                    .unwrap_or(stem)
            }
        }
    }

    fn places(&self, declared: &[PathBuf]) -> (Vec<PathBuf>, Vec<PathBuf>) {
        match self {
            Self::Module(name) => {
                let files = ["nb", "libnb"].map(|prefix| format!("{prefix}_{name}.so").into());
                (directories(declared), files.into())
            }
            Self::File(path) => match (path.parent(), path.file_name()) {
                (Some(parent), Some(file)) if parent != Path::new("") => {
                    (vec![parent.into()], vec![file.into()])
                }
                _ => (directories(declared), vec![path.clone()]),
            },
        }
    }
}

fn directories(declared: &[PathBuf]) -> Vec<PathBuf> {
    let mut directories = declared.to_vec();
    let variable = env::var_os("NB_MODULE_PATH").unwrap_or_default();
    directories.extend(env::split_paths(&variable).filter(|it| it != Path::new("")));
    if let Some(home) = env::current_exe().ok().as_deref().and_then(Path::parent) {
        // In Cargo's target directory, the copy beside the program can be stale.
        directories.extend(Some(home.join("deps")).filter(|deps| deps.is_dir()));
        directories.push(home.into());
        directories.extend(
            home.parent()
                .map(|prefix| prefix.join("lib/nodebrain-lite")),
        );
    }
    directories
}

/// NodeBrain's modules that have no counterpart here.
pub(super) fn is_outside_lite(module: &str) -> bool {
    [
        "audit",
        "console",
        "mail",
        "message",
        "netflow",
        "peer",
        "servant",
        "set",
        "snmptrap",
        "string",
        "syslog",
        "toy",
        "translator",
        "udp",
        "webster",
    ]
    .contains(&module)
}

/// Whether a file is as small as NodeBrain's modules are, and names all these symbols.
fn has_symbols(path: &Path, symbols: [&[u8]; 2]) -> bool {
    let is_small = path
        .metadata()
        .is_ok_and(|metadata| metadata.is_file() && metadata.len() < 1 << 20);
    let has_all = |bytes: Vec<u8>| symbols.iter().all(|it| memmem::find(&bytes, it).is_some());
    is_small && std::fs::read(path).is_ok_and(has_all)
}

/// Scripts and environments that were made for NodeBrain lead to the module that ours replaces.
fn is_nodebrains_baseline(path: &Path) -> bool {
    has_symbols(path, [b"baselineBind\0", b"nbTreeLocate"])
}

/// NodeBrain's string module would load, but it drops cells twice, which here frees them twice.
fn open(path: &Path) -> Result<Library, String> {
    if has_symbols(path, [b"\0chrsubBind\0", b"\0utcBind\0"]) {
        return Err("NodeBrain's string module is not supported by nodebrain-lite".into());
    }
    Library::open(path)
}

impl Modules {
    /// The file from which `baseline` would be loaded, or `None` for the linked copy.
    pub fn baseline_origin(&self) -> Result<Option<PathBuf>, ModuleError> {
        Ok(
            match self.find(&Wanted::Module("baseline".into()), &[], |_| {})? {
                Found::File(library) => Some(library.path),
                Found::Linked(_) => None,
            },
        )
    }

    /// The skills of a module that is never looked for.
    pub(super) fn always_linked(&self, module: &str) -> Option<&'static [Skill]> {
        let is_stock = self.stock.iter().any(|skill| skill.name == module);
        (is_stock.then_some(self.stock)).or((module == "pipe").then_some(PIPE_SKILLS))
    }

    pub(super) fn find(
        &self,
        wanted: &Wanted,
        declared: &[PathBuf],
        passed_over: impl Fn(&Path),
    ) -> Result<Found, ModuleError> {
        let name = wanted.module_name();
        if let Some(skills) = self.always_linked(name) {
            return Ok(Found::Linked(skills));
        }
        let (mut searched, files) = wanted.places(declared);
        let mut has_fallback = name == "baseline" && matches!(wanted, Wanted::Module(_));
        for (index, directory) in searched.iter().enumerate() {
            let paths = files.iter().map(|file| directory.join(file));
            for path in paths.filter(|path| path.symlink_metadata().is_ok()) {
                if name == "baseline" && is_nodebrains_baseline(&path) {
                    passed_over(&path);
                    has_fallback = true;
                    continue;
                }
                searched.truncate(index + 1);
                let broken = |reason| ModuleError::Broken {
                    path: path.clone(),
                    reason,
                    searched,
                };
                return open(&path).map(Found::File).map_err(broken);
            }
        }
        match has_fallback {
            true => Ok(Found::Linked(self.baseline)),
            false => Err(ModuleError::Missing {
                file: files[0].display().to_string(),
                searched,
            }),
        }
    }
}
