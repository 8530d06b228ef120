//! What `define NAME node baseline(...):options` asks for.

use nb_abi::{Arguments, Cell, Host, Result, Value};
use nb_detectors::baseline::{Baseline, BaselineOptions, Cycle, Robust, Thresholds};
use nb_detectors::episode::Policy;
use nb_profile::Layout;
use nb_time::Span;

use super::restart::Settings;
use crate::adapter::read_policy;
use crate::common::Options;

const USAGE: &str = "baseline(\"directory\"[,weight[,tolerance[,cycle[,period]]]])";
const DEFAULT_CYCLE_MINUTES: f64 = 7.0 * 24.0 * 60.0;
const DEFAULT_PERIOD_MINUTES: f64 = 60.0;

/// Which element a list of keys means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lookup {
    /// The one with those keys.
    Exact,
    /// In a formula, the one that starts the range which holds them.
    Ranges,
    /// That one in an assertion too.
    Bins,
}

pub(super) struct Definition {
    pub(super) directory: String,
    pub(super) baseline: Baseline,
    pub(super) cycle: Cycle,
    pub(super) robust: Option<Robust>,
    pub(super) lookup: Lookup,
    pub(super) found: Cell,
    pub(super) not_found: Cell,
    pub(super) is_static: bool,
    /// Alerts follow the table of attributes in NodeBrain's manual, and not its released module.
    pub(super) as_manual: bool,
    pub(super) clears: bool,
    pub(super) has_absent: bool,
    pub(super) policy: Policy,
    /// Whether any option needs to know more of a measure's episode than its level.
    pub(super) has_episodes: bool,
}

impl Definition {
    pub(super) fn read(host: &Host, arguments: &Arguments, options: &Options) -> Result<Self> {
        let values = arguments.values();
        let Some(Value::Text(directory)) = values.first().map(Cell::value) else {
            return Err(format!("expected a directory, in quotes, as in {USAGE}").into());
        };
        if values.len() > 5 {
            let count = values.len();
            return Err(format!("expected at most 5 arguments, found {count}: {USAGE}").into());
        }
        let number = |index: usize, name, default| match values.get(index).map(Cell::value) {
            None => Ok(default),
            Some(Value::Number(number)) => Ok(number),
            Some(other) => Err(format!("{name} must be a number, found {other}: {USAGE}")),
        };
        let constant = |name| match options.formula(name) {
            Some(formula) => host.evaluate(formula),
            None => Ok(Cell::unknown()),
        };
        let (policy, clears) = (read_policy(options)?, options.flag("clears"));
        let has_absent = options.text("absent").is_some();
        if options.flag("sum") && policy.min_duration > Span::ZERO {
            return Err("option for does not go with sum, which judges a period's total and not its samples: use a longer period".into());
        }
        let defaults = BaselineOptions::default();
        let baseline = Baseline::new(BaselineOptions {
            weight: number(1, "weight", defaults.weight)?,
            tolerance: number(2, "tolerance", defaults.tolerance)?,
            thresholds: if options.flag("linear") {
                Thresholds::Linear
            } else {
                Thresholds::Doubling
            },
            sum: options.flag("sum"),
            fresh: options.flag("fresh"),
        })?;
        let cycle = Cycle::from_minutes(
            number(3, "cycle", DEFAULT_CYCLE_MINUTES)?,
            number(4, "period", DEFAULT_PERIOD_MINUTES)?,
            options.parsed("zone")?.unwrap_or_default(),
        )?;
        Ok(Self {
            directory: directory.into_owned(),
            robust: options
                .flag("robust")
                .then(|| Robust::new(baseline, &cycle)),
            baseline,
            cycle,
            lookup: match (options.flag("partition"), options.flag("bin")) {
                (false, false) => Lookup::Exact,
                (true, false) => Lookup::Ranges,
                (true, true) => Lookup::Bins,
                (false, true) => return Err("option bin needs the option partition".into()),
            },
            found: constant("found")?,
            not_found: constant("notfound")?,
            is_static: options.flag("static"),
            as_manual: options.flag("manual"),
            has_episodes: clears || has_absent || !policy.is_plain(),
            clears,
            has_absent,
            policy,
        })
    }

    pub(super) fn settings(&self) -> Settings {
        let options = self.baseline.options();
        let layout = Layout {
            cycle: self.cycle.length(),
            period: self.cycle.period(),
            zone: self.cycle.zone().to_string(),
            tolerance: options.tolerance,
        };
        Settings {
            layout,
            sum: options.sum,
            thresholds: options.thresholds,
        }
    }
}
