//! From the name of a node type to its bound skill.

use std::path::PathBuf;
use std::rc::Rc;

use nb_text::did_you_mean;

use super::search::{Found, is_outside_lite};
use super::{Nodes, Wanted};
use crate::data::shield;
use crate::ffi::{Library, Module, Skill};
use crate::graph::{List, Term, View};
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

pub(crate) struct ModuleDeclaration {
    pub(crate) directories: Vec<PathBuf>,
    pub(crate) wanted: Wanted,
    pub(crate) arguments: Option<Rc<List>>,
    pub(crate) options: String,
}

pub(crate) struct SkillDeclaration {
    /// `module.skill`, or one word for both.
    pub(crate) target: String,
    pub(crate) arguments: Option<Rc<List>>,
    pub(crate) options: String,
}

impl Nodes {
    /// Returns false if the name is declared as something else.
    pub(crate) fn declare_module(&self, name: &str, new: ModuleDeclaration) -> bool {
        let mut declarations = self.module_declarations.borrow_mut();
        let is_other = |old: &Rc<ModuleDeclaration>| {
            (&old.directories, &old.wanted) != (&new.directories, &new.wanted)
        };
        let is_free = !declarations.get(name).is_some_and(is_other);
        if is_free {
            declarations.insert(name.to_owned(), Rc::new(new));
        }
        is_free
    }

    pub(crate) fn declare_skill(&self, name: &str, declaration: SkillDeclaration) {
        self.skills.borrow_mut().remove(name);
        self.skill_declarations
            .borrow_mut()
            .insert(name.to_owned(), Rc::new(declaration));
    }

    /// Nodes that exist keep their skills.
    pub(crate) fn forget_declarations(&self) {
        self.module_declarations.take();
        self.skill_declarations.take();
        self.modules.take();
        self.skills.take();
    }

    pub(crate) fn skills_in_use(&self) -> Vec<String> {
        let describe = |skill: &Rc<Skill>| format!("{} = {}", skill.name, skill.module.origin());
        let mut lines: Vec<_> = self.skills.borrow().values().map(describe).collect();
        lines.sort();
        lines
    }
}

impl Runtime {
    pub(super) fn skill<'a>(&self, node: &Rc<Term>, name: &'a str) -> Outcome<'a, Rc<Skill>> {
        if let Some(skill) = self.nodes.skills.borrow().get(name) {
            return Ok(Rc::clone(skill));
        }
        let declared = self.nodes.skill_declarations.borrow().get(name).cloned();
        let target = declared.as_ref().map_or(name, |it| &it.target);
        let (module_name, skill_name) = target.split_once('.').unwrap_or((target, target));
        let module = self
            .module(module_name)
            .map_err(|message| Fault::new(name, message))?;
        let arguments = declared.as_ref().and_then(|it| it.arguments.as_ref());
        let options = declared.as_ref().map_or("", |it| &it.options);
        let view = View::of(self, &self.root);
        let shown = view.sentence(&self.root, "", arguments.map(Rc::as_ref));
        let signature = format!("{} {target}{shown}:{options}", module.origin());
        let skill = Skill::new(target, signature, Rc::clone(&module));
        // A module that is declared under another name still has a skill of its own name.
        let is_bound = skill.bind(skill_name, node, arguments, options)
            || (!target.contains('.') && skill.bind(&module.name, node, arguments, options));
        if !is_bound {
            let hint = did_you_mean(target, self.type_names().iter().map(String::as_str));
            let message = format!(
                "unknown node type \"{target}\"{hint}: {} has no {skill_name}Bind",
                module.origin()
            );
            return Err(Fault::new(name, message));
        }
        self.nodes
            .skills
            .borrow_mut()
            .insert(name.to_owned(), Rc::clone(&skill));
        Ok(skill)
    }

    fn type_names(&self) -> Vec<String> {
        let linked = self.nodes.linked;
        let detectors = linked.baseline.iter().map(|skill| match skill.name {
            "baseline" => skill.name.to_owned(),
            name => format!("baseline.{name}"),
        });
        detectors
            .chain(linked.stock.iter().map(|skill| skill.name.to_owned()))
            .chain(["pipe", "pipe.server"].map(str::to_owned))
            .collect()
    }

    fn module(&self, name: &str) -> Result<Rc<Module>, String> {
        if let Some(module) = self.nodes.modules.borrow().get(name) {
            return Ok(Rc::clone(module));
        }
        let is_stock = self.nodes.linked.always_linked(name).is_some();
        let declared = self
            .nodes
            .module_declarations
            .borrow()
            .get(name)
            .filter(|_| !is_stock)
            .cloned();
        let undeclared = Wanted::Module(name.to_owned());
        let wanted = declared.as_ref().map_or(&undeclared, |it| &it.wanted);
        let directories = declared.as_ref().map_or(&[][..], |it| &it.directories);
        let passed_over = |path: &std::path::Path| {
            if !self.log.is_checking() {
                self.note(format_args!(
                    "Passing over {}, which is NodeBrain's own module",
                    path.display()
                ));
            }
        };
        let found = self.nodes.linked.find(wanted, directories, passed_over);
        let module = Rc::new(match found {
            Ok(Found::Linked(skills)) => Module::linked(wanted.module_name(), skills),
            Ok(Found::File(library)) => {
                if wanted.module_name() != "baseline" {
                    self.strings.start_interning();
                }
                let arguments = declared.as_ref().and_then(|it| it.arguments.as_ref());
                let options = declared.as_ref().map_or("", |it| &it.options);
                Module::loaded(
                    wanted.module_name(),
                    library,
                    &self.root,
                    arguments,
                    options,
                )
            }
            Err(_) if is_outside_lite(name) => {
                return Err(format!(
                    "NodeBrain's {name} module is not supported by nodebrain-lite"
                ));
            }
            Err(error) => {
                let names = self.type_names();
                let short = format!("baseline.{name}");
                let hint = match names.contains(&short) {
                    true => format!(" (did you mean {short:?}?)"),
                    false => did_you_mean(name, names.iter().map(String::as_str)),
                };
                return Err(format!("{error}{hint}"));
            }
        });
        self.nodes
            .modules
            .borrow_mut()
            .insert(name.to_owned(), Rc::clone(&module));
        Ok(module)
    }

    /// `load`: makes a library's symbols available to the modules that follow.
    pub(crate) fn load_library<'a>(&self, file: &'a str) -> Outcome<'a> {
        Library::preload(&shield::reveal(file))
            .map_err(|reason| Fault::new(file, format!("cannot load {file}: {reason}")))
    }
}
