//! `--report`: hands rows and alerts to the page that plots them.

use std::path::{Path, PathBuf};

use nb_feed::Sample;
use nb_monitor::{Alert, Facet, Monitor, SeriesId};
use nb_profile::OutputFile;
use nb_report::{Band, Cause, MeasureId, NodeId, Report};
use nb_time::Zone;

use crate::Error;

pub(crate) struct Page {
    path: PathBuf,
    /// Created at the start, so that a bad path does not cost a whole replay.
    file: OutputFile,
    report: Report,
    nodes: Vec<NodeId>,
    /// By the index of their series.
    measures: Vec<MeasureId>,
}

impl Page {
    pub(crate) fn create(
        path: &Path,
        title: &str,
        zone: Zone,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        let mut report = Report::new(title, zone);
        let nodes = monitor.nodes().iter();
        Ok(Self {
            path: path.to_owned(),
            file: OutputFile::create(path)
                .map_err(|error| Error::Unwritable(path.to_owned(), error))?,
            nodes: nodes
                .map(|it| report.add_node(&it.name, &it.kind))
                .collect(),
            report,
            measures: Vec::new(),
        })
    }

    /// A replay forgets no series, so a new one always has the next index.
    pub(crate) fn add_series(&mut self, monitor: &Monitor, id: SeriesId) {
        if id.index() == self.measures.len() {
            self.measures
                .push(self.report.add_measure(monitor.name(id)));
        }
    }

    pub(crate) fn add_sample(&mut self, monitor: &mut Monitor, id: SeriesId, sample: &Sample) {
        if sample.value.is_nan() {
            return;
        }
        for (node, &shown) in self.nodes.iter().enumerate() {
            if let Some(value) = monitor.input(node, id, sample.value) {
                let band = Band {
                    expected: monitor.facet(node, id, Facet::Expected),
                    lower: monitor.facet(node, id, Facet::Lower),
                    upper: monitor.facet(node, id, Facet::Upper),
                };
                let measure = self.measures[id.index()];
                self.report.row(shown, measure, sample.time, value, band);
                let is_normal = || monitor.facet(node, id, Facet::Firing) != Some(1.0);
                (self.report).end_episode_if(shown, measure, sample.time, is_normal);
            }
        }
    }

    pub(crate) fn add_alert(&mut self, alert: &Alert) {
        let cause = Cause::of_alert(|name| alert.text(name), |name| alert.number(name));
        let detail = (cause.words).or_else(|| (!alert.is_clear()).then(|| alert.describe()));
        let shown = nb_report::Alert {
            node: &alert.node,
            measure: alert.series.map(|id| self.measures[id.index()]),
            time: alert.time,
            clears: alert.is_clear(),
            value: cause.value,
            detail: &detail.unwrap_or_default(),
        };
        self.report.alert_against(shown, cause.band);
    }

    pub(crate) fn finish(mut self) -> Result<(PathBuf, OutputFile), Error> {
        match self.report.write(&mut self.file) {
            Ok(()) => Ok((self.path, self.file)),
            Err(error) => Err(Error::Unwritable(self.path, error)),
        }
    }
}
