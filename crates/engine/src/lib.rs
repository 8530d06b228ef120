//! A rule engine that runs NodeBrain scripts and loads NodeBrain modules.
//!
//! [`Engine`] is the whole surface. It is single-threaded, and knows no terminal, socket or
//! detector. A program that uses it must export its `nb*` symbols, so that modules can call back.
//!
//! ```
//! use nb_engine::{Engine, Ending, Modules, Settings};
//!
//! let mut engine = Engine::new(Settings::default(), Modules { baseline: &[], stock: &[] });
//! engine.run_line("define hot on(heat>30):exit 3");
//! engine.run_line("assert heat=31;");
//! assert_eq!(engine.ending(), Some(Ending::Exit(3)));
//! ```

mod agent;
mod api;
mod commands;
mod data;
mod ffi;
mod graph;
mod limits;
mod log;
mod nodes;
mod paging;
mod pipe;
mod regex;
mod rules;
mod runtime;
mod script;
mod settings;
mod shell;

pub use api::{Alert, Detector, Engine, Facet, Raised, ReloadError, Reply, Route, Value};
pub use nb_abi::Transition;
pub use nb_syntax::VERBS;
pub use nodes::{Keys, ModuleError, Modules, NodeId};
pub use paging::{KeyHeaders, Page, Poll, Selection, Selector};
pub use pipe::PIPE_SKILLS;
pub use settings::{Clock, Ending, Output, Requests, Settings, Shell, Verbosity};
