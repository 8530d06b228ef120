//! Makes a node of any [`Model`]. The adapter has what all types share: the measures, the verbs,
//! pauses and silences, the alerts, the timer and the saved state.

mod alerts;
mod exclusion;
mod facets;
mod holidays;
mod intake;
mod model;
mod paging;
mod pauses;
mod saving;
mod shared;
mod silence;

use nb_abi::{Arguments, Cell, Command, Detail, Host, Manual, Node, Result, Value};
use nb_detectors::Sample;
use nb_profile::Key;

use crate::common::{Options, Tree, Verb, keys_of, shown_name, store};
use crate::store::{Durability, Store};
pub(crate) use alerts::{Cause, Reason};
pub(crate) use facets::{Facet, all_facets};
pub(crate) use model::{MeasureState, Model, Name, Setup, TimeSource};
pub(crate) use paging::read_policy;
pub(crate) use saving::{Saved, take};
pub(crate) use shared::NodeState;

/// What a node says when it was given data that it had learned before.
pub(crate) fn repeats_skipped(count: u64) -> String {
    let (rows, were) = if count == 1 {
        ("row", "was")
    } else {
        ("rows", "were")
    };
    format!(
        "skipped {count} {rows} that {were} learned before. To learn them afresh, use a new directory"
    )
}

pub(crate) struct NodeAdapter<M: Model> {
    model: M,
    shared: NodeState<M>,
}

impl<M: Model> Node for NodeAdapter<M> {
    type Facet = Facet<M::Facet>;

    const FACETS: &[(&str, Self::Facet)] = M::FACETS;
    const MANUAL: Manual = M::MANUAL;
    const TAKES_SAMPLES: bool = true;

    fn construct(host: &mut Host, arguments: &Arguments, text: &str) -> Result<Self> {
        let options = Options::parse_refusing(text, M::MANUAL.options, M::REFUSED)?;
        let (model, setup) = M::define(host, arguments, &options)?;
        let measures = Tree::default().limited(&options)?;
        let silence = silence::Silence::new(paging::read_absent(&options)?, setup.resolve_after);
        let holidays = options
            .text("holidays")
            .map(|file| holidays::Holidays::read(host, file, setup.zone))
            .transpose()?;
        let open = |(path, if_locked): &(String, _)| {
            Store::open(host, path, M::NAME, &options, *if_locked)
        };
        let store = setup.directory.as_ref().map(open).transpose()?;
        if store.is_none() && options.text("save_every").is_some() {
            return Err("option save_every needs a state directory to save in".into());
        }
        let shared = NodeState {
            measures,
            store,
            alerts: alerts::Alerts::new(host, &setup.attributes),
            held: Default::default(),
            trace: options.flag("trace"),
            needs_timer: false,
            pauses: Default::default(),
            holidays,
            silence,
            has_open_gaps: false,
        };
        let mut node = Self { model, shared };
        node.start(host, &options)?;
        node.shared.pauses.node_start = host.now();
        node.set_timer(host);
        Ok(node)
    }

    #[inline]
    fn assert(&mut self, host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        let value = match value.value() {
            Value::Number(number) => number,
            Value::True => 1.0,
            Value::False => 0.0,
            Value::Unknown => {
                self.remove(host, &keys_of(keys));
                return Ok(());
            }
            text @ Value::Text(_) => {
                return Err(M::refusal(&shown_name(&keys_of(keys)), &text).into());
            }
        };
        let sample = Sample::new(host.sample_time(), value);
        self.take(host, Name::Cells(keys), sample, TimeSource::Host)
            .map(drop)
    }

    #[inline]
    fn sample(&mut self, host: &mut Host, sample: &mut nb_abi::Sample) -> Result {
        self.take_given(host, sample)
    }

    fn prepare(&self, samples: &mut [nb_abi::Sample]) {
        self.shared.measures.bookmark_all(samples);
    }

    fn evaluate(&self, host: &mut Host, facet: Option<Self::Facet>, keys: &[Cell]) -> Cell {
        self.read(host, facet, keys)
    }

    fn command(&mut self, host: &mut Host, keys: &[Cell], text: &str) -> Result {
        let (command, keys) = (Command::parse(text, M::MANUAL.verbs)?, keys_of(keys));
        let shared = &mut self.shared;
        match Verb::read(&command, &keys)? {
            Some(Verb::Trace(on)) => shared.trace = on,
            Some(Verb::Save) => self.save(host, Durability::Synced),
            Some(Verb::SaveIfDue) => self.save_if_due(host),
            Some(Verb::Store(file)) => {
                store(host, file, &shared.measures, |it| self.model.last_value(it))?;
            }
            Some(Verb::Prune) => {
                shared.measures.prune(&keys)?;
                shared
                    .store
                    .iter_mut()
                    .for_each(|it| it.note_pruning(&keys));
                self.publish_change(host);
            }
            Some(Verb::Pause(length)) => {
                self.pause(host, &keys, length);
                self.publish_change(host);
            }
            Some(Verb::Resume) => {
                self.resume(host, &keys)?;
                self.publish_change(host);
            }
            Some(Verb::Repeat) => {
                shared.repeat_fire(&self.model, &keys, host.now());
                self.settle(host);
            }
            Some(Verb::Outage(from, until)) => shared.silence.excuse(from, until),
            Some(Verb::Restore(keys, value)) => {
                let sample = Sample::new(host.sample_time(), value);
                self.take(host, Name::Keys(&keys), sample, TimeSource::Host)?;
                host.publish();
            }
            None => {
                if let Some(sample) = self.model.command(host, shared, &keys, (&command, text))? {
                    self.take(host, Name::Keys(&keys), sample, TimeSource::Stated)?;
                    host.publish();
                }
            }
        }
        // Alerts from the definition go on waiting, since the rules may not all be defined yet.
        self.attend_timer(host);
        Ok(())
    }

    fn show(&self, host: &mut Host, detail: Detail) -> String {
        let mut text = self.model.show(&self.shared, detail);
        if detail == Detail::Report {
            self.list_pauses(host, &mut text);
        }
        text
    }

    fn timer(&mut self, host: &mut Host) -> Result {
        let is_busy = self.model.follow_clock(host, &mut self.shared);
        if self.end_silences(host) {
            self.publish_change(host);
        }
        self.shared.alerts.deliver(host);
        if !is_busy {
            self.save_unless_host_does(host);
        }
        self.set_timer(host);
        Ok(())
    }

    fn finish(&mut self, host: &mut Host) {
        self.model.finish(host, &mut self.shared);
        self.save_at_exit(host);
    }
}

impl<M: Model> NodeAdapter<M> {
    /// `assert ?NAME(keys)`.
    #[cold]
    fn remove(&mut self, host: &mut Host, keys: &[Key]) {
        self.model.follow_clock(host, &mut self.shared);
        self.shared.measures.remove(keys);
        (self.shared.store.iter_mut()).for_each(|store| store.note_removal(keys));
        self.shared.touch(host);
        self.settle(host);
    }

    fn publish_change(&mut self, host: &mut Host) {
        self.shared.touch(host);
        self.shared.alerts.deliver(host);
        host.publish();
    }

    /// Ends a call that may have raised alerts or changed the node.
    #[inline]
    fn settle(&mut self, host: &mut Host) {
        if self.shared.alerts.waiting() > 0 {
            self.shared.alerts.deliver(host);
        }
        self.attend_timer(host);
    }

    #[inline]
    fn attend_timer(&mut self, host: &mut Host) {
        if self.shared.needs_timer {
            self.save_unless_host_does(host);
            self.set_timer(host);
        }
    }

    fn save_unless_host_does(&mut self, host: &mut Host) {
        if (self.shared.store.as_ref()).is_some_and(|store| !store.is_saved_by_host()) {
            self.save_if_due(host);
        }
    }

    /// A node has one timer for all its purposes.
    fn set_timer(&mut self, host: &mut Host) {
        let shared = &mut self.shared;
        shared.needs_timer = false;
        let times = [
            (shared.alerts.waiting() > 0).then(|| host.now()),
            (shared.store.as_ref()).and_then(|store| store.deadline(shared.measures.len())),
            shared.silence.next(),
            self.model.next_timer(),
        ];
        if let Some(time) = times.into_iter().flatten().min() {
            host.set_timer(time);
        }
    }
}
