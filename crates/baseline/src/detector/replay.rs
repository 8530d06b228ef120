//! Takes a detector node up from its saved state.
//!
//! Samples that were logged after a measure's checkpoint are judged again, under the options and
//! rules that they met the first time. Only then is the measure fitted to today's options.

use std::collections::BTreeMap;

use nb_abi::{Command, Host, Level, Result, items};
use nb_detectors::{Restored, Sample};
use nb_profile::state::{self, Damage};
use serde::{Deserialize, Serialize};

use super::Kind;
use super::node::{DetectorNode, DetectorWithPolicy, Measure};
use crate::adapter::{NodeState, take};
use crate::common::{Id, Options, Tree, Version1};
use crate::store::Replay;

/// What decides a node's verdicts, as the user wrote it.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    pub(super) options: String,
    /// The command that gave each pattern its rule.
    pub(super) rules: BTreeMap<String, String>,
}

impl Settings {
    /// Takes a detector from the rules of `earlier` to these.
    fn change_rules<K: Kind>(&self, earlier: &Self, detector: &mut K) -> Result {
        let mut run = |text: &str, verb| {
            let command = Command::parse(text, K::MANUAL.verbs)?;
            let items = command
                .items
                .into_iter()
                .take(if verb == "rule" { usize::MAX } else { 1 })
                .collect();
            detector
                .change_rules(&Command { verb, items }, &[])
                .map(drop)
        };
        let mut gone = earlier
            .rules
            .iter()
            .filter(|it| !self.rules.contains_key(it.0));
        gone.try_for_each(|(_, text)| run(text, "unrule"))?;
        self.rules.values().try_for_each(|text| run(text, "rule"))
    }
}

pub(crate) struct DetectorReplay<K> {
    settings: Settings,
    /// `None` in version 1, which logs no samples.
    judge: Option<DetectorWithPolicy<K>>,
    /// How many measures lack each thing.
    losses: BTreeMap<String, usize>,
}

impl<K> Default for DetectorReplay<K> {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            judge: None,
            losses: BTreeMap::new(),
        }
    }
}

impl<K: Kind> Replay for DetectorReplay<K> {
    type Measure = Measure<K>;

    fn version_1(&mut self, payload: &[u8]) -> std::result::Result<Tree<Measure<K>>, Damage> {
        let saved: (String, Version1<Measure<K>, _>) = state::decode_payload(payload)?;
        self.settings.options = saved.0;
        Ok(saved.1.0)
    }

    fn settings(&mut self, bytes: &mut &[u8]) -> std::result::Result<(), Damage> {
        let settings: Settings = take(bytes)?;
        let judge = match &mut self.judge {
            Some(_) if settings == self.settings => return Ok(()),
            // Other options start a new file, so the measures so far were checked under these.
            Some(judge) if normalized(&settings.options) == normalized(&self.settings.options) => {
                judge
            }
            Some(_) => return Err(Damage::Content),
            None => {
                let judge = Options::parse(&settings.options, K::MANUAL.options)
                    .and_then(|it| DetectorWithPolicy::new(&it));
                self.judge.insert(judge.map_err(|_| Damage::Content)?)
            }
        };
        let changed = settings.change_rules(&self.settings, &mut judge.detector);
        self.settings = settings;
        changed.map_err(|_| Damage::Content)
    }

    fn check(&mut self, measure: &mut Measure<K>) {
        if let Some(judge) = &self.judge {
            restore(&judge.detector, measure, &mut self.losses);
        }
    }

    fn sample(&mut self, measures: &mut Tree<Measure<K>>, id: Id, sample: Sample) {
        let (Some(judge), Some(measure)) = (&self.judge, measures.get_mut(id)) else {
            return;
        };
        if !K::HAS_RULES {
            measure
                .series
                .push_under(&judge.policy, &judge.detector, sample)
                .ok();
            return;
        }
        // The measure cannot stay in the tree while its keys are read from it.
        let mut series = std::mem::take(&mut measure.series);
        judge
            .detector
            .watches(series.state_mut(), &measures.keys(id));
        series
            .push_under(&judge.policy, &judge.detector, sample)
            .ok();
        if let Some(measure) = measures.get_mut(id) {
            measure.series = series;
        }
    }
}

fn restore<K: Kind>(detector: &K, measure: &mut Measure<K>, losses: &mut BTreeMap<String, usize>) {
    let loss = match measure.series.restore(detector) {
        Ok(Restored::Whole) => return,
        Ok(Restored::Without(what)) => what.to_owned(),
        Err(fault) => {
            *measure = Measure::default();
            format!("the history, because of {fault}")
        }
    };
    *losses.entry(loss).or_default() += 1;
}

/// Options without what does not change their meaning: spaces, quotes, comments and order.
fn normalized(options: &str) -> String {
    let spell = |item: &nb_abi::Item| match item.name {
        Some(name) => format!("{name}={}", item.unquoted()),
        None => item.text.to_owned(),
    };
    // Version 1 saved them in this form, which does not always parse again.
    let Ok(items) = items(options) else {
        return options.to_owned();
    };
    let mut options: Vec<_> = items.iter().map(spell).collect();
    options.sort_unstable();
    options.join(",")
}

impl<K: Kind> DetectorNode<K> {
    /// Fits the measures that were loaded to today's options.
    pub(super) fn resume(
        &self,
        host: &Host,
        shared: &mut NodeState<Self>,
        mut saved: DetectorReplay<K>,
    ) {
        let Some(store) = &mut shared.store else {
            return;
        };
        let directory = store.directory().path().display().to_string();
        let saved_with = match saved.judge {
            Some(_) => normalized(&saved.settings.options),
            None => saved.settings.options,
        };
        let has_changed = saved_with != normalized(&self.settings.options);
        if has_changed {
            let message = format_args!(
                "{directory} was saved with the options \"{saved_with}\", and what still applies is kept"
            );
            host.log(Level::Info, message);
        }
        if has_changed || saved.judge.is_none() || K::HAS_RULES {
            for (_, measure) in shared.measures.iter_mut() {
                restore(&self.judge.detector, measure, &mut saved.losses);
            }
        }
        if has_changed || !saved.losses.is_empty() {
            store.note_all();
        }
        let total = shared.measures.len();
        for (loss, count) in saved.losses {
            let message =
                format_args!("{directory}: {count} of {total} measures start without {loss}");
            host.log(Level::Warning, message);
        }
    }
}
