//! Lets a display follow what a pipeline judges.

use nb_time::Timestamp;

use super::{Live, Pipeline};
use crate::{Bytes, Event, Monitor, SeriesId};

/// Hears what a [`Live`] pipeline does, in order. It runs between samples, so it must be quick.
pub trait Observer {
    /// The series' nodes have judged a sample. The events that it raised came first.
    fn sample(&mut self, monitor: &mut Monitor, id: SeriesId, time: Timestamp, value: f64);

    /// An event is on its way to the outputs.
    fn event(&mut self, monitor: &mut Monitor, event: &Event);

    /// A series is about to be forgotten, after which another can get its id.
    fn forget(&mut self, monitor: &mut Monitor, id: SeriesId);
}

/// An observer, and how many of the pipeline's waiting events it has heard of.
pub(super) struct Observation {
    observer: Box<dyn Observer>,
    events_told: usize,
}

impl Observation {
    #[inline]
    fn tell_events(&mut self, monitor: &mut Monitor, events: &[Event]) {
        for event in events.iter().skip(self.events_told) {
            self.observer.event(monitor, event);
        }
        self.events_told = events.len();
    }
}

impl Pipeline {
    #[inline]
    pub(super) fn report_sample(&mut self, id: SeriesId, time: Timestamp, value: Option<f64>) {
        if let (Some(observation), Some(value)) = (&mut self.observation, value) {
            observation.tell_events(&mut self.monitor, &self.events);
            (observation.observer).sample(&mut self.monitor, id, time, value);
        }
    }

    /// Call this just before the waiting events are taken.
    pub(super) fn report_last_events(&mut self) {
        if let Some(observation) = &mut self.observation {
            observation.tell_events(&mut self.monitor, &self.events);
            observation.events_told = 0;
        }
    }

    /// Removes a series, from its nodes and the observer too.
    pub(super) fn forget(&mut self, id: SeriesId) {
        if let Some(observation) = &mut self.observation {
            observation.observer.forget(&mut self.monitor, id);
        }
        self.monitor.forget(id);
    }
}

impl Live {
    /// Has `observer` hear of all that follows. It will take up to `size` from the measures' memory.
    pub fn observe(&mut self, observer: impl Observer + 'static, size: Bytes) {
        self.budget.set_aside(size);
        self.pipeline.observation = Some(Observation {
            observer: Box::new(observer),
            events_told: 0,
        });
    }
}
