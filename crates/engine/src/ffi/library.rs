//! Modules: linked in, or loaded from a shared object. None is ever unloaded.

use std::borrow::Cow;
use std::error::Error;
use std::ffi::{c_char, c_void};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::rc::Rc;

use libloading::os::unix::{self, RTLD_GLOBAL, RTLD_LOCAL, RTLD_NOW};
use nb_abi::raw::{self, BindFn, CellPtr};

use super::handle::Handle;
use super::scratch;
use crate::graph::{List, Term};

/// `nbBind(context, name, arguments, text)`, which a module may have, and which returns its handle.
type StartFn = unsafe extern "C" fn(CellPtr, *mut c_char, CellPtr, *mut c_char) -> raw::Handle;

pub(crate) struct Library {
    pub(crate) path: PathBuf,
    /// It stays loaded, since it may have left an exit handler or a thread behind.
    handle: ManuallyDrop<unix::Library>,
}

pub(crate) struct Module {
    pub(crate) name: String,
    code: Code,
    pub(super) handle: raw::Handle,
}

enum Code {
    Linked(&'static [nb_abi::Skill]),
    Loaded(Library),
}

fn open(path: &Path, flags: i32) -> Result<ManuallyDrop<unix::Library>, String> {
    // SAFETY: loading runs the file's code, which is what the user asked for by naming it.
    let opened = unsafe { unix::Library::open(Some(path), flags) };
    opened.map(ManuallyDrop::new).map_err(|error| {
        let reason = error
            .source()
            .map_or_else(|| error.to_string(), ToString::to_string);
        reason
            .strip_prefix(&format!("{}: ", path.display()))
            .unwrap_or(&reason)
            .to_owned()
    })
}

fn has_symbol(library: &unix::Library, name: &[u8]) -> bool {
    // SAFETY: the symbol is not used.
    unsafe { library.get::<*mut c_void>(name) }.is_ok()
}

impl Library {
    /// Binds every symbol at once, so that a missing one is an error now and not a crash later.
    pub(crate) fn open(path: &Path) -> Result<Self, String> {
        let library = Self {
            handle: open(path, RTLD_NOW | RTLD_LOCAL)?,
            path: path.to_owned(),
        };
        match library.borrowed_from_libnb() {
            Some(name) => Err(format!(
                "it needs {name}, which nodebrain-lite does not provide"
            )),
            None => Ok(library),
        }
    }

    pub(crate) fn preload(file: &str) -> Result<(), String> {
        open(Path::new(file), RTLD_NOW | RTLD_GLOBAL).map(drop)
    }

    /// A module that is linked against NodeBrain's library gets from it whatever we lack, and that
    /// code would crash on our cells.
    fn borrowed_from_libnb(&self) -> Option<String> {
        if !has_symbol(&self.handle, b"nbStart") {
            return None;
        }
        let (file, program) = (std::fs::read(&self.path).ok()?, unix::Library::this());
        let mut names = file
            .split(|&byte| byte == 0)
            .filter(|it| it.starts_with(b"nb") && *it != b"nbBind");
        let name =
            names.find(|name| has_symbol(&self.handle, name) && !has_symbol(&program, name))?;
        Some(String::from_utf8_lossy(name).into_owned())
    }
}

impl Module {
    pub(crate) fn linked(name: &str, skills: &'static [nb_abi::Skill]) -> Self {
        Self {
            name: name.to_owned(),
            code: Code::Linked(skills),
            handle: null_mut(),
        }
    }

    pub(crate) fn loaded(
        name: &str,
        library: Library,
        context: &Rc<Term>,
        arguments: Option<&Rc<List>>,
        options: &str,
    ) -> Self {
        let (context, arguments) = (
            Handle::lend_term(context).raw(),
            Handle::lend_list(arguments).raw(),
        );
        // SAFETY: that is the type of `nbBind`, and its arguments outlive the call.
        let handle = unsafe {
            library
                .handle
                .get::<StartFn>(b"nbBind".as_slice())
                .map_or(null_mut(), |start| {
                    start(
                        context,
                        scratch(name).as_mut_ptr(),
                        arguments,
                        scratch(options).as_mut_ptr(),
                    )
                })
        };
        Self {
            name: name.to_owned(),
            code: Code::Loaded(library),
            handle,
        }
    }

    pub(crate) fn origin(&self) -> Cow<'_, str> {
        match &self.code {
            Code::Linked(_) => Cow::Owned(format!("the built-in {} module", self.name)),
            Code::Loaded(library) => library.path.to_string_lossy(),
        }
    }

    pub(super) fn bind_function(&self, skill: &str) -> Option<BindFn> {
        match &self.code {
            Code::Linked(skills) => skills.iter().find(|it| it.name == skill).map(|it| it.bind),
            Code::Loaded(library) => {
                // SAFETY: that is the type of a function of this name, and it is never unloaded.
                unsafe {
                    library
                        .handle
                        .get::<BindFn>(format!("{skill}Bind").as_bytes())
                }
                .ok()
                .map(|it| *it)
            }
        }
    }
}
