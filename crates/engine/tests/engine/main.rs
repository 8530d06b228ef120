//! The engine as a library, with a node type that only adds up its samples.

#![cfg(test)]

mod number_lines;
mod properties;
mod reload;

use nb_abi::{Arguments, Cell, Detail, Host, Manual, Node, Result, Skill, Value};
use nb_engine::{Clock, Engine, Modules, Settings, Shell, Verbosity};
use nb_time::Timestamp;

struct Total(f64);

impl Node for Total {
    type Facet = ();
    const FACETS: &[(&str, ())] = &[("firing", ())];
    const MANUAL: Manual = Manual {
        summary: "",
        example: "",
        options: &[],
        verbs: &[],
    };

    fn construct(host: &mut Host, arguments: &Arguments, options: &str) -> Result<Self> {
        host.watch(arguments);
        host.attribute("_total");
        if options.contains("bad") {
            Err("bad option".into())
        } else {
            Ok(Self(0.0))
        }
    }

    fn assert(&mut self, host: &mut Host, _keys: &[Cell], value: &Cell) -> Result {
        if let Value::Number(number) = value.value() {
            self.0 += number;
            let total = host.attribute("_total");
            host.alert(nb_abi::Delivery::Queued, [(total, self.0.into())]);
        }
        Ok(())
    }

    fn evaluate(&self, _host: &mut Host, _facet: Option<()>, _keys: &[Cell]) -> Cell {
        self.0.into()
    }

    fn command(&mut self, host: &mut Host, _keys: &[Cell], text: &str) -> Result {
        host.command(text);
        Ok(())
    }

    fn show(&self, _host: &mut Host, _detail: Detail) -> String {
        String::new()
    }
}

/// An engine that runs no program, and holds its output.
fn engine() -> Engine {
    const STOCK: &[Skill] = &[Skill::of::<Total>("total")];
    let settings = Settings {
        clock: Clock::Data(Timestamp::from_seconds(0)),
        verbosity: Verbosity::Problems,
        shell: Shell::LogOnly,
        ..Settings::default()
    };
    let mut engine = Engine::new(
        settings,
        Modules {
            baseline: &[],
            stock: STOCK,
        },
    );
    engine.hold_output(true);
    engine
}

/// What a script prints and logs.
fn run(engine: &mut Engine, script: &str) -> String {
    engine.run_reader("test", script.as_bytes()).unwrap();
    String::from_utf8(engine.take_output()).unwrap()
}
