//! A whole module: `define p node peak;` alerts at each new record.

#![forbid(unsafe_code)]

use nb_abi::{
    Arguments, Attribute, Cell, Command, Delivery, Detail, Host, Manual, Node, Result, Value,
};

struct Peak {
    highest: Option<f64>,
    value: Attribute,
}

impl Node for Peak {
    type Facet = ();
    const FACETS: &[(&str, ())] = &[];
    const MANUAL: Manual = Manual {
        summary: "Alerts at each new record.",
        example: "define p node peak;",
        options: &[],
        verbs: &["reset"],
    };

    fn construct(host: &mut Host, _: &Arguments, _options: &str) -> Result<Self> {
        Ok(Self {
            highest: None,
            value: host.attribute("_value"),
        })
    }

    fn assert(&mut self, host: &mut Host, _keys: &[Cell], value: &Cell) -> Result {
        let Value::Number(number) = value.value() else {
            return Err(format!("expected a number, found {}", value.value()).into());
        };
        if self.highest.is_none_or(|highest| number > highest) {
            self.highest = Some(number);
            host.alert(Delivery::Queued, [(self.value, value.clone())]);
        }
        Ok(())
    }

    fn evaluate(&self, _: &mut Host, _: Option<()>, _keys: &[Cell]) -> Cell {
        self.highest.into()
    }

    fn command(&mut self, host: &mut Host, _keys: &[Cell], text: &str) -> Result {
        Command::parse(text, Self::MANUAL.verbs)?;
        self.highest = None;
        host.publish();
        Ok(())
    }

    fn show(&self, host: &mut Host, detail: Detail) -> String {
        match (detail, self.highest) {
            (Detail::Report, Some(highest)) => format!("{} peaked at {highest}\n", host.name()),
            _ => String::new(),
        }
    }
}

nb_abi::export_skills! { peak => Peak }
