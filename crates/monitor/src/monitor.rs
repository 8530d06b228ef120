//! The road from a sample to the nodes, and from their alerts back to its series.

use std::path::Path;
use std::vec::Drain;

use nb_engine::Engine;
use nb_feed::wire::split_label;
use nb_time::Timestamp;

use crate::counter::Counter;
use crate::routes::{Router, Target};
use crate::series::{Series, Table};
use crate::{Alert, Detector, Error, Facet, MAX_KEYS, MAX_NAME_BYTES, SeriesId, nodes};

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
    series: Table,
    engine: Engine,
    settings: Settings,
    nodes: Vec<Detector>,
    router: Router,
    alerts: Vec<Alert>,
    /// The name that is being looked up.
    name: String,
}

impl Monitor {
    /// Takes over an engine that has run its rules.
    pub fn new(mut engine: Engine, settings: Settings) -> Result<Self, Error> {
        engine.keep_alerts();
        let nodes = nodes::detectors(&engine, settings.only_node.as_deref())?;
        Ok(Self {
            series: Table::default(),
            router: Router::new(&engine.routes(), &nodes),
            engine,
            settings,
            nodes,
            alerts: Vec::new(),
            name: String::new(),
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
        self.nodes.clear();
        let found = nodes::detectors(&self.engine, self.settings.only_node.as_deref());
        let result = found.map(|nodes| self.nodes = nodes);
        self.router = Router::new(&self.engine.routes(), &self.nodes);
        for series in self.series.iter_mut() {
            series.plan = self.router.plan(&series.name, series.keys.iter());
        }
        reloaded.map_err(Error::from).and(result)
    }

    /// The nodes that can be given samples, in order of definition.
    pub fn nodes(&self) -> &[Detector] {
        &self.nodes
    }

    /// The series that has these keys, if there is one. It allocates nothing.
    pub fn find(&mut self, keys: &[impl AsRef<str>]) -> Option<SeriesId> {
        self.spell_name(keys);
        let keys = || keys.iter().map(AsRef::as_ref);
        self.series.find(&self.name, |it| it.keys.iter().eq(keys()))
    }

    /// Whether any node would take a series that has these keys. It adds no series.
    pub fn is_routed(&mut self, keys: &[impl AsRef<str>]) -> bool {
        self.spell_name(keys);
        let plan = self.router.plan(&self.name, keys.iter().map(AsRef::as_ref));
        !self.router.targets(plan).is_empty()
    }

    fn spell_name(&mut self, keys: &[impl AsRef<str>]) {
        self.name.clear();
        for key in keys {
            self.name.extend([key.as_ref(), "."]);
        }
        self.name.pop();
    }

    /// The series that has these keys, which is added if it is new.
    pub fn series(&mut self, keys: &[impl AsRef<str>]) -> Result<SeriesId, Error> {
        if let Some(id) = self.find(keys) {
            Ok(id)
        } else if keys.len() > MAX_KEYS {
            Err(Error::TooManyKeys(keys.len()))
        } else if self.name.len() > MAX_NAME_BYTES {
            Err(Error::NameTooLong(self.name.len()))
        } else if self.series.len() >= self.settings.max_series {
            Err(Error::TooManySeries(self.settings.max_series))
        } else {
            let keys = || keys.iter().map(AsRef::as_ref);
            Ok(self.series.insert(Series {
                name: self.name.as_str().into(),
                keys: self.engine.keys(keys()),
                plan: self.router.plan(&self.name, keys()),
                counter: None,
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
        self.series.get(id).map_or("", |series| &series.name)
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
        let orphans = self.alerts.iter_mut().filter(|it| it.series == Some(id));
        orphans.for_each(|alert| alert.series = None);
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
        let Some(series) = self.series.get_mut(id) else {
            return;
        };
        let targets = self.router.targets(series.plan);
        if targets.iter().any(|target| target.rate) {
            match &mut series.counter {
                Some(counter) => counter.read(time, value),
                None => series.counter = Some(Box::new(Counter::new(time, value))),
            }
        }
        for target in targets {
            if let Some(input) = input(target, series, value) {
                let node = self.nodes[target.node].id;
                self.engine.assert_sample(node, &series.keys, input, time);
            }
        }
        self.collect_alerts(Some(id));
    }

    /// Whether [`Self::alerts`] would yield any.
    #[inline]
    pub fn has_alerts(&self) -> bool {
        !self.alerts.is_empty() || self.engine.has_alerts()
    }

    /// Takes the alerts raised so far, oldest first.
    pub fn alerts(&mut self) -> Drain<'_, Alert> {
        self.collect_alerts(None);
        self.alerts.drain(..)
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
        for alert in self.engine.take_alerts() {
            self.keep_alert(alert, cause);
        }
    }

    fn keep_alert(&mut self, raised: nb_engine::Alert, cause: Option<SeriesId>) {
        let node = self.nodes.iter().position(|node| node.id == raised.node);
        let cause = cause.filter(|&id| self.nodes_of(id).any(|it| Some(it) == node));
        let mut alert = Alert::from_engine(raised);
        let named = |name: &str| {
            let own = cause.filter(|&id| self.name(id) == name);
            own.or_else(|| self.series.find(name, |_| true))
        };
        // A baseline's `manual` option puts each key in single quotes.
        let measure = alert.text("measure");
        let found = measure.and_then(|it| named(it).or_else(|| named(&it.replace('\'', ""))));
        alert.series = found.or(cause);
        let keys = alert
            .series
            .into_iter()
            .flat_map(|id| self.keys(id).skip(1));
        let labels = keys.filter_map(split_label);
        alert.labels = labels.map(|it| (it.0.into(), it.1.into())).collect();
        self.alerts.push(alert);
    }
}

#[inline]
fn input(target: &Target, series: &Series, value: f64) -> Option<f64> {
    match target.rate {
        true => series.counter.as_ref()?.rate,
        false => Some(value),
    }
}
