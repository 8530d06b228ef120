//! Gives samples to the nodes, and ties their alerts back to series.

use std::path::Path;
use std::vec::Drain;

use nb_engine::{Engine, Raised};
use nb_time::Timestamp;

use crate::advice::Advice;
use crate::counter::Counter;
use crate::routes::{Plan, Router, Target};
use crate::series::{Series, Table};
use crate::{
    Alert, Audience, Detector, Error, Event, Facet, MAX_KEYS, MAX_NAME_BYTES, SeriesId, SeriesName,
    Transition, nodes,
};

/// What a [`Monitor`] may take.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Gives samples to this node alone.
    pub only_node: Option<String>,
    /// The most series that it holds at once.
    pub max_series: usize,
}

impl Settings {
    /// The default of [`Self::max_series`].
    pub const MAX_SERIES: usize = 2_000_000;
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            only_node: None,
            max_series: Self::MAX_SERIES,
        }
    }
}

/// An engine whose rules are loaded, and the series that it watches.
///
/// The id of a forgotten series is ignored: it has no name, no keys and no nodes.
pub struct Monitor {
    pub(crate) series: Table,
    pub(crate) engine: Engine,
    settings: Settings,
    nodes: Vec<Detector>,
    pub(crate) router: Router,
    pub(crate) advice: Advice,
    events: Vec<Event>,
    /// What [`Self::alerts`] lends out.
    alerts: Vec<Alert>,
}

impl Monitor {
    /// Takes over an engine that has run its rules.
    pub fn new(mut engine: Engine, settings: Settings) -> Result<Self, Error> {
        engine.keep_alerts();
        let nodes = nodes::detectors(&mut engine, settings.only_node.as_deref())?;
        Ok(Self {
            series: Table::default(),
            router: Router::new(&engine, &nodes),
            engine,
            settings,
            nodes,
            alerts: Vec::new(),
            advice: Advice::default(),
            events: Vec::new(),
        })
    }

    /// The engine.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The engine, for its log, its child processes and its shutdown.
    pub fn engine_mut(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Has the engine load the rules again, and routes every series afresh. Ids stay valid.
    ///
    /// If the new rules are sound but have no detector, they run, and no series has a node.
    pub fn reload(&mut self, path: &Path) -> Result<(), Error> {
        // Some failures leave the new rules running, so the nodes are looked up in any case.
        let reloaded = self.engine.reload(path);
        let routed = self.route_afresh();
        reloaded.map_err(Error::from).and(routed)
    }

    /// Goes on with another engine that has run its rules. Ids stay valid.
    pub(crate) fn replace_engine(&mut self, engine: Engine) -> Result<(), Error> {
        self.engine = engine;
        self.route_afresh()
    }

    pub(crate) fn route_afresh(&mut self) -> Result<(), Error> {
        self.nodes.clear();
        let found = nodes::detectors(&mut self.engine, self.settings.only_node.as_deref());
        let result = found.map(|nodes| self.nodes = nodes);
        self.router = Router::new(&self.engine, &self.nodes);
        for series in self.series.iter_mut() {
            series.plan = self.router.plan(series.keys.iter());
        }
        result
    }

    /// The nodes that can be given samples, in order of definition.
    pub fn nodes(&self) -> &[Detector] {
        &self.nodes
    }

    /// The series that has these keys, if there is one. It allocates nothing.
    pub fn find(&mut self, keys: &[impl AsRef<str>]) -> Option<SeriesId> {
        self.series.find(keys.iter().map(AsRef::as_ref))
    }

    /// Whether any node would take a series that has these keys. It adds no series.
    pub fn is_routed(&mut self, keys: &[impl AsRef<str>]) -> bool {
        let plan = self.router.plan(keys.iter().map(AsRef::as_ref));
        !self.router.targets(plan).is_empty()
    }

    /// Whether the rules `ignore` a series.
    pub fn is_ignored(&self, id: SeriesId) -> bool {
        self.series
            .get(id)
            .is_some_and(|it| it.plan == Plan::IGNORED)
    }

    /// The series that has these keys, which is added if it is new.
    pub fn series(&mut self, keys: &[impl AsRef<str>]) -> Result<SeriesId, Error> {
        let parts = || keys.iter().map(AsRef::as_ref);
        let name_bytes = parts().map(str::len).sum::<usize>() + keys.len().saturating_sub(1);
        if let Some(id) = self.find(keys) {
            Ok(id)
        } else if keys.len() > MAX_KEYS {
            Err(Error::TooManyKeys(keys.len()))
        } else if name_bytes > MAX_NAME_BYTES {
            Err(Error::NameTooLong(name_bytes))
        } else if self.series.len() >= self.settings.max_series {
            Err(Error::TooManySeries(self.settings.max_series))
        } else {
            Ok(self.series.insert(Series {
                dotted: Default::default(),
                keys: self.engine.keys(parts()),
                plan: self.router.plan(parts()),
                counter: None,
                climb: Default::default(),
            }))
        }
    }

    /// How many series there are.
    pub fn series_count(&self) -> usize {
        self.series.len()
    }

    /// Every series.
    pub fn all_series(&self) -> impl Iterator<Item = SeriesId> {
        self.series.ids()
    }

    /// A series' keys joined by dots.
    pub fn name(&self, id: SeriesId) -> &str {
        let join = || Vec::from_iter(self.keys(id)).join(".").into();
        self.series
            .get(id)
            .map_or("", |it| it.dotted.get_or_init(join))
    }

    /// A series' identity.
    pub fn series_name(&self, id: SeriesId) -> SeriesName {
        SeriesName::new(self.keys(id))
    }

    /// A series' keys.
    pub fn keys(&self, id: SeriesId) -> impl Iterator<Item = &str> {
        self.series
            .get(id)
            .into_iter()
            .flat_map(|it| it.keys.iter())
    }

    /// The nodes that a series goes to, as indices into [`Self::nodes`].
    pub fn nodes_of(&self, id: SeriesId) -> impl Iterator<Item = usize> {
        let plan = self.series.get(id).map(|it| self.router.targets(it.plan));
        plan.into_iter().flatten().map(|target| target.node)
    }

    /// What `node` was given for the series' latest sample, which had this value: the value
    /// itself, or its rate if it has one.
    pub fn input(&self, node: usize, id: SeriesId, value: f64) -> Option<f64> {
        let series = self.series.get(id)?;
        let targets = self.router.targets(series.plan);
        input(targets.iter().find(|it| it.node == node)?, series, value)
    }

    /// A part of a node's verdict on a series' latest sample, if it has one yet.
    pub fn facet(&mut self, node: usize, id: SeriesId, facet: Facet) -> Option<f64> {
        let facet = self.nodes.get(node)?.facets[facet as usize]?;
        match self.engine.read_facet(facet, &self.series.get(id)?.keys) {
            nb_engine::Value::True => Some(1.0),
            nb_engine::Value::False => Some(0.0),
            other => other.number(),
        }
    }

    /// Removes a series, from its nodes too.
    pub fn forget(&mut self, id: SeriesId) {
        let Some(series) = self.series.remove(id) else {
            return;
        };
        for target in self.router.targets(series.plan) {
            self.engine.forget(self.nodes[target.node].id, &series.keys);
        }
        self.collect_alerts(None);
        let orphans = self.events.iter_mut().map(|it| &mut it.alert.series);
        orphans.for_each(|series| _ = series.take_if(|it| *it == id));
    }

    /// Removes a series that has had no sample, and leaves its nodes alone.
    pub(crate) fn remove(&mut self, id: SeriesId) {
        self.series.remove(id);
    }

    /// Has a series' next sample give no rate, since its times have been set.
    pub(crate) fn restart_rate(&mut self, id: SeriesId) {
        self.series.get_mut(id).and_then(|it| it.counter.take());
    }

    /// Moves the clock forward, and runs every timer on the way.
    #[inline]
    pub fn advance_to(&mut self, time: Timestamp) {
        self.engine.advance_to(time);
        self.collect_alerts(None);
    }

    /// Gives a sample to its nodes. It keeps its own time, and the clock stays where it is.
    #[inline]
    pub fn sample(&mut self, id: SeriesId, time: Timestamp, value: f64) {
        self.sample_where(id, time, value, |_| true);
    }

    /// The same, for the nodes that `takes` chooses. A counter is read in any case.
    #[inline]
    pub(crate) fn sample_where(
        &mut self,
        id: SeriesId,
        time: Timestamp,
        value: f64,
        takes: impl Fn(usize) -> bool,
    ) {
        let Some(series) = self.series.get_mut(id) else {
            return;
        };
        let (targets, mut is_raw_counter) = (self.router.targets(series.plan), false);
        if targets.iter().any(|target| target.rate) {
            match &mut series.counter {
                Some(counter) => counter.read(time, value),
                None => series.counter = Some(Box::new(Counter::new(time, value))),
            }
        } else if !series.climb.is_settled() && !targets.is_empty() {
            let name = series.keys.iter().filter(|key| !key.contains('=')).last();
            is_raw_counter = series.climb.observe(name.unwrap_or_default(), value);
        }
        for target in targets.iter().filter(|it| takes(it.node)) {
            if let Some(input) = input(target, series, value) {
                let node = self.nodes[target.node].id;
                self.engine.assert_sample(node, &series.keys, input, time);
            }
        }
        if is_raw_counter {
            self.advise_rate(id);
        }
        self.collect_alerts(Some(id));
    }

    /// Whether [`Self::alerts`] would yield any.
    #[inline]
    pub fn has_alerts(&self) -> bool {
        !self.events.is_empty() || self.engine.has_alerts()
    }

    /// Takes the alerts that nodes have raised so far, oldest first, whatever rules have said of them.
    pub fn alerts(&mut self) -> Drain<'_, Alert> {
        self.alerts = self
            .events()
            .filter(|it| !it.is_from_rule)
            .map(|it| it.alert)
            .collect();
        self.alerts.drain(..)
    }

    pub(crate) fn events(&mut self) -> Drain<'_, Event> {
        self.collect_alerts(None);
        self.events.drain(..)
    }

    /// Ties the engine's alerts to their series. `cause` is the one whose sample raised them.
    #[inline(always)]
    fn collect_alerts(&mut self, cause: Option<SeriesId>) {
        if self.engine.has_alerts() {
            self.keep_alerts(cause);
        }
    }

    #[cold]
    fn keep_alerts(&mut self, cause: Option<SeriesId>) {
        for raised in self.engine.take_raised() {
            let event = self.event(raised, cause);
            self.events.push(event);
        }
    }

    fn event(&self, raised: Raised, cause: Option<SeriesId>) -> Event {
        let node = self.nodes.iter().position(|it| it.id == raised.alert.node);
        let cause = cause.filter(|&id| self.nodes_of(id).any(|it| Some(it) == node));
        let mut alert = Alert::from_engine(raised.alert);
        let (series, transition) = match &raised.subject {
            Some(subject) => (SeriesName::new(subject.keys()), subject.transition().into()),
            None => self.subject_by_looks(&alert, cause),
        };
        alert.series = self
            .series
            .find(series.keys())
            .filter(|_| !raised.is_from_rule);
        let columns = self.router.headers.of_columns(series.keys());
        // Only a paged alert lists its key columns, so rules that page nothing keep their output.
        let labels = columns
            .filter(|_| raised.page.is_some() && !raised.is_from_rule)
            .chain(series.labels());
        alert.labels = labels.map(|it| (it.0.into(), it.1.into())).collect();
        Event {
            audience: if raised.is_dropped {
                Audience::Nobody
            } else {
                Audience::Everyone
            },
            page: raised.page.map(Into::into).unwrap_or_default(),
            is_from_rule: raised.is_from_rule,
            ..Event::new(alert, series, transition)
        }
    }

    /// Somebody else's module does not say what its alerts are about.
    fn subject_by_looks(&self, alert: &Alert, cause: Option<SeriesId>) -> (SeriesName, Transition) {
        let measure = alert.text("measure");
        let series = match cause.filter(|&id| measure.is_none_or(|it| it == self.name(id))) {
            Some(id) => self.series_name(id),
            None => SeriesName::new(measure),
        };
        let transition = match alert.text("state") {
            Some("clear") => Transition::Clear,
            Some(_) => Transition::Update,
            None => Transition::Single,
        };
        (series, transition)
    }
}

#[inline]
fn input(target: &Target, series: &Series, value: f64) -> Option<f64> {
    match target.rate {
        true => series.counter.as_ref()?.rate,
        false => Some(value),
    }
}
