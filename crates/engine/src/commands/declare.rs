//! `declare` and `route`.

use std::rc::Rc;

use nb_syntax::{Declaration, ModuleFile, Name};

use crate::data::shield::reveal;
use crate::graph::Term;
use crate::log::{Fault, Outcome};
use crate::nodes::{ModuleDeclaration, SkillDeclaration, Wanted, module_text};
use crate::runtime::Runtime;

impl Runtime {
    pub(super) fn declare<'a>(
        &self,
        context: &Rc<Term>,
        name: &'a str,
        declaration: &Declaration<'a>,
    ) -> Outcome<'a> {
        match declaration {
            Declaration::Calendar(text) => {
                let declared = self.graph.calendars.borrow_mut().declare(name, text);
                declared.map_err(|error| Fault::in_time(text, &error))?;
            }
            Declaration::Skill(skill) => self.nodes.declare_skill(
                name,
                SkillDeclaration {
                    target: skill.name.to_owned(),
                    arguments: self.compile_list(context, skill.arguments.as_deref())?,
                    options: module_text(skill.options)?.trim_start().to_owned(),
                },
            ),
            Declaration::Module {
                directories,
                file,
                arguments,
                options,
            } => {
                let directories = reveal(directories.unwrap_or_default());
                let directories = directories.split([':', ';']).filter(|it| !it.is_empty());
                let declaration = ModuleDeclaration {
                    directories: directories.map(Into::into).collect(),
                    wanted: match file {
                        None => Wanted::Module(name.to_owned()),
                        Some(ModuleFile::Module(module)) => Wanted::Module(reveal(module).into()),
                        Some(ModuleFile::Path(path)) => Wanted::File(reveal(path).as_ref().into()),
                    },
                    arguments: self.compile_list(context, arguments.as_deref())?,
                    options: module_text(options)?.into_owned(),
                };
                if !self.nodes.declare_module(name, declaration) {
                    return Err(Fault::new(
                        name,
                        format!("the module \"{name}\" is already declared"),
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn route<'a>(
        &self,
        context: &Rc<Term>,
        pattern: &'a str,
        node: Name<'a>,
        rate: bool,
    ) -> Outcome<'a> {
        let instance = self
            .require(context, node)?
            .node()
            .and_then(|node| node.instance());
        let Some(instance) = instance.filter(|it| self.is_top_detector(it)) else {
            let message = "expected a top-level detector, such as a node of type baseline";
            return Err(Fault::new(node.text, message));
        };
        self.add_route(pattern, instance.id, rate)
    }
}
