//! Makes any [`Kind`] of detector a node type.

mod alerts;
mod intake;
mod report;
mod sample_verb;
mod saving;
mod silence;

use nb_abi::{Arguments, Cell, Command, Detail, Host, Level, Manual, Node, Result, Value};
use nb_detectors::{Detector, Sample, Series};
use nb_time::{Timestamp, Zone};
use serde::{Deserialize, Serialize};

use super::{Facet, Kind};
use crate::common::{Keeper, Options, Tree, Verb, keys_of, shown_name, store};
use alerts::Attributes;
use report::Refusals;
use silence::Silence;

/// `define NAME node baseline.KIND[("state directory")][:options];`
pub(crate) struct DetectorNode<K: Kind> {
    detector: K,
    /// The options as they were written, to be compared with those of saved state.
    options: String,
    zone: Zone,
    trace: bool,
    measures: Tree<Measure<K>>,
    attributes: Attributes,
    refusals: Refusals,
    silence: Silence,
    keeper: Option<Keeper>,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct Measure<D: Detector> {
    series: Series<D>,
    /// The host's clock at the last sample that left the measure firing.
    heard: Timestamp,
    /// Whether it has had a sample since it was loaded.
    #[serde(skip)]
    is_live: bool,
}

impl<D: Detector> Default for Measure<D> {
    fn default() -> Self {
        Self {
            series: Series::default(),
            heard: Timestamp::default(),
            is_live: false,
        }
    }
}

impl<K: Kind> Node for DetectorNode<K> {
    type Facet = Facet<K>;

    const FACETS: &[(&str, Facet<K>)] = K::FACETS;
    const MANUAL: Manual = K::MANUAL;

    fn construct(host: &mut Host, arguments: &Arguments, text: &str) -> Result<Self> {
        let options = Options::parse(text, K::MANUAL.options)?;
        let zone = options.parsed("zone")?.unwrap_or_default();
        let mut node = Self {
            detector: K::configure(&options, zone)?,
            options: saving::normalized(text)?,
            zone,
            trace: options.flag("trace"),
            measures: Tree::default().limited(&options)?,
            attributes: Attributes::define(host, K::ATTRIBUTES),
            refusals: Refusals::default(),
            silence: Silence::default(),
            keeper: None,
        };
        if let Some(warning) = node.detector.warning() {
            host.log(Level::Warning, warning);
        }
        let arguments = arguments.values();
        match &arguments.iter().map(Cell::value).collect::<Vec<_>>()[..] {
            [] if options.text("save_every").is_none() => {}
            [] => return Err("option save_every needs a state directory to save in".into()),
            [Value::Text(directory)] => node.open(host, directory, &options)?,
            _ => {
                let usage = format!("baseline.{}(\"state directory\"):options", K::NAME);
                return Err(format!("expected one argument at most, as in {usage}").into());
            }
        }
        Ok(node)
    }

    #[inline]
    fn assert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        let keys = keys_of(keys);
        let value = match value.value() {
            Value::Number(number) => number,
            Value::True => 1.0,
            Value::False => 0.0,
            Value::Unknown => {
                self.measures.remove(&keys);
                self.note_change(host);
                return Ok(());
            }
            text @ Value::Text(_) => {
                let name = shown_name(&keys);
                return Err(format!("expected a number for {name}, found {text}").into());
            }
        };
        self.take(host, &keys, Sample::new(host.sample_time(), value))
    }

    fn evaluate(&self, _: &mut Host, facet: Option<Facet<K>>, keys: &[Cell]) -> Cell {
        match (series(&self.measures, &keys_of(keys)), facet) {
            (Some(series), Some(read)) => read(series),
            (series, _) => series.and_then(K::value).into(),
        }
    }

    fn command(&mut self, host: &mut Host, keys: &[Cell], text: &str) -> Result {
        let (command, keys) = (Command::parse(text, K::MANUAL.verbs)?, keys_of(keys));
        match Verb::read(&command, &keys)? {
            Some(Verb::Trace(on)) => self.trace = on,
            Some(Verb::Save) => self.save(host),
            Some(Verb::SaveIfDue) => self.save_if_due(host),
            Some(Verb::Store(file)) => {
                let last_value = |measure: &Measure<K>| Some(measure.series.last()?.value);
                store(host, file, &self.measures, last_value)?;
            }
            Some(Verb::Prune) => {
                self.measures.prune(&keys)?;
                self.note_change(host);
                host.publish();
            }
            Some(Verb::Restore(keys, value)) => {
                self.take(host, &keys, Sample::new(host.sample_time(), value))?;
                host.publish();
            }
            None if command.verb == "sample" => {
                let last = series(&self.measures, &keys).and_then(Series::last);
                if let Some(sample) = sample_verb::read(host, &command, self.zone, last)? {
                    self.take(host, &keys, sample)?;
                    host.publish();
                }
            }
            None => {
                let series = series(&self.measures, &keys);
                self.detector.command(host, &command, &keys, series)?;
            }
        }
        Ok(())
    }

    fn show(&self, _: &mut Host, detail: Detail) -> String {
        match detail {
            Detail::Item => String::new(),
            Detail::Report => self.report(),
        }
    }

    fn timer(&mut self, host: &mut Host) -> Result {
        self.clear_the_silent(host);
        self.save_if_due(host);
        self.set_timer(host);
        Ok(())
    }

    fn finish(&mut self, host: &mut Host) {
        self.log_summary(host);
        if let Some(keeper) = &mut self.keeper {
            keeper.finish(host, &(&self.options, &self.measures));
        }
    }
}

impl<K: Kind> DetectorNode<K> {
    /// A node has one timer, for both saving and silence.
    fn set_timer(&self, host: &mut Host) {
        let save = self.keeper.as_ref().and_then(Keeper::deadline);
        if let Some(time) = save.into_iter().chain(self.silence.next()).min() {
            host.set_timer(time);
        }
    }
}

fn series<'a, D: Detector>(
    measures: &'a Tree<Measure<D>>,
    keys: &[nb_profile::Key],
) -> Option<&'a Series<D>> {
    Some(&measures.get(measures.find(keys)?)?.series)
}
