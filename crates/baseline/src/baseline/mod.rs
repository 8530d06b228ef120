//! The `baseline` node type: a drop-in for NodeBrain's Baseline module.

mod alerts;
mod definition;
mod periods;
mod profiles;
mod restart;
mod samples;
mod show;

use nb_abi::{Arguments, Cell, Command, Detail, Host, Manual, Node, Result, Value};
use nb_detectors::Status;
use nb_detectors::baseline::{Measure, Origin};
use nb_profile::{Layout, read_statistics};

use self::alerts::Alerts;
use self::definition::{Definition, Lookup};
use self::periods::Progress;
use self::profiles::ProfileCache;
pub use self::restart::check_baseline_state;
use crate::common::{Keeper, Options, Shortcuts, Tree, Verb, keys_of, shown_name, store};

/// Learns what is normal for each measure in each period of a cycle, and alerts on what is not.
pub(crate) struct BaselineNode {
    definition: Definition,
    measures: Tree<Measure>,
    shortcuts: Shortcuts,
    progress: Progress,
    profiles: ProfileCache,
    keeper: Keeper,
    alerts: Alerts,
}

#[derive(Clone, Copy)]
pub(crate) enum Facet {
    Expected,
    Lower,
    Upper,
    Score,
    Firing,
}

impl Node for BaselineNode {
    type Facet = Facet;

    const FACETS: &[(&str, Facet)] = &[
        ("expected", Facet::Expected),
        ("lower", Facet::Lower),
        ("upper", Facet::Upper),
        ("score", Facet::Score),
        ("firing", Facet::Firing),
    ];

    const MANUAL: Manual = Manual {
        summary: "Learns what is normal for each period of a day or week, in profiles that you can edit.",
        example: "define indoor node baseline(\"indoor\",0,0.8,60,60):static;\n\
                  indoor(\"temperature\"):set 68,2;\n\
                  indoor. define report if(1):$ ^${_measure} is ${_value}, past ${_limit}\n\
                  assert indoor(\"temperature\")=73;",
        options: &[
            "found=",
            "notfound=",
            "order",
            "partition",
            "bin",
            "static",
            "sum",
            "fresh",
            "linear",
            "manual",
            "zone=",
            "trace",
            "save_every=",
            "max_measures=",
        ],
        verbs: &[
            "set", "store", "restore", "prune", "save", "trace", "balance", "flatten",
        ],
    };

    fn construct(host: &mut Host, arguments: &Arguments, options: &str) -> Result<Self> {
        let options = Options::parse(options, Self::MANUAL.options)?;
        let definition = Definition::read(host, arguments, &options)?;
        let empty = Tree::default().limited(&options)?;
        let open = if definition.is_static {
            Keeper::open_or_share
        } else {
            Keeper::open
        };
        let keeper = open(host, &definition.directory, Layout::NODE_TYPE, &options)?;
        let (measures, stop) = match restart::load(host, &keeper) {
            Some((stop, measures)) => (measures.limited(&options)?, Some(stop)),
            None => (empty, None),
        };
        let mut node = Self {
            progress: Progress::starting(&definition.cycle, host.now()),
            alerts: Alerts::new(host, options.flag("manual")),
            shortcuts: Shortcuts::default(),
            profiles: ProfileCache::new(host.mode()),
            definition,
            measures,
            keeper,
        };
        if node.definition.lookup != Lookup::Exact {
            node.measures.keep_ranges();
        }
        match stop {
            Some(stop) => node.resume(host, &stop),
            None => node.open_period(host),
        }
        node.set_timer(host);
        Ok(node)
    }

    #[inline]
    fn assert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        self.catch_up(host);
        let sample = match value.value() {
            Value::Number(number) if number.is_finite() => number,
            Value::True => 1.0,
            Value::False => 0.0,
            Value::Unknown => {
                self.measures.remove(&keys_of(keys));
                self.note_change(host);
                return Ok(());
            }
            other => {
                let name = shown_name(&keys_of(keys));
                return Err(format!("{name} must be a finite number or ?, found {other}").into());
            }
        };
        let id = match self.shortcuts.find(&self.measures, keys) {
            Some(id) if self.measures.get(id).is_some() => id,
            _ => self.find_or_add(keys)?,
        };
        self.sample(host, id, sample);
        Ok(())
    }

    fn evaluate(&self, _: &mut Host, facet: Option<Facet>, keys: &[Cell]) -> Cell {
        let (baseline, id) = (&self.definition.baseline, self.locate(keys));
        let measure = id.and_then(|id| self.measures.get(id));
        let Some(facet) = facet else {
            return match measure.and_then(|measure| baseline.value(measure)) {
                Some(value) => value.into(),
                None if id.is_some() => self.definition.found.clone(),
                None => self.definition.not_found.clone(),
            };
        };
        let verdict = measure.map(|measure| baseline.verdict(measure));
        let verdict = verdict.unwrap_or_default();
        match facet {
            _ if verdict.status == Status::Undecided => Cell::unknown(),
            Facet::Expected => verdict.expected.into(),
            Facet::Lower => verdict.lower.into(),
            Facet::Upper => verdict.upper.into(),
            Facet::Score => verdict.score.into(),
            Facet::Firing => (verdict.status == Status::Anomalous).into(),
        }
    }

    fn command(&mut self, host: &mut Host, keys: &[Cell], text: &str) -> Result {
        let (keys, command) = (keys_of(keys), Command::parse(text, Self::MANUAL.verbs)?);
        match Verb::read(&command, &keys)? {
            Some(Verb::Trace(on)) => self.definition.trace = on,
            Some(Verb::Save) => self.save(host),
            Some(Verb::SaveIfDue) => self.save_if_due(host),
            Some(Verb::Store(file)) => {
                let value = |measure: &Measure| self.definition.baseline.value(measure);
                store(host, file, &self.measures, value)?;
            }
            Some(Verb::Restore(keys, value)) => {
                self.catch_up(host);
                let id = self.destination(&keys)?;
                self.sample(host, id, value);
                host.publish();
            }
            Some(Verb::Prune) => {
                self.measures.prune(&keys)?;
                self.note_change(host);
                host.publish();
            }
            None if command.verb == "set" => {
                let statistics = read_statistics(&text.trim_start()[command.verb.len()..])?;
                let (_, measure) = self.measures.entry(&keys, Measure::default)?;
                measure.set(statistics, Origin::Given);
                self.note_change(host);
                host.publish();
            }
            // `balance` and `flatten` reshape a binary tree, and there is none.
            None => {}
        }
        Ok(())
    }

    fn show(&self, _: &mut Host, detail: Detail) -> String {
        match detail {
            Detail::Item => self.summary(),
            Detail::Report => self.listing(),
        }
    }

    fn timer(&mut self, host: &mut Host) -> Result {
        let open = self.progress.period;
        self.follow_clock(host);
        self.alerts.deliver(host);
        // A period's alerts are not kept waiting for a save. The next timer is a second away.
        if self.progress.period == open || self.keeper.deadline().is_none() {
            self.save_if_due(host);
        }
        self.set_timer(host);
        Ok(())
    }

    fn finish(&mut self, host: &mut Host) {
        self.save_at_exit(host);
        self.warn_of_warm_up(host);
    }
}
