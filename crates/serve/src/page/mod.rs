//! What the live page shows: a bounded history that follows the pipeline, and the answers made of it.

mod episodes;
mod filter;
mod history;
mod link;
mod measure;
mod overview;
mod pacer;
mod standing;
mod status;
mod track;

use std::cell::RefCell;
use std::rc::Rc;

use nb_monitor::{Bytes, Event, Live, Monitor, Observer, SeriesId};
use nb_time::{Timestamp, Zone};

use crate::Args;
use episodes::EpisodeLog;
pub(crate) use filter::Filter;
use history::History;
pub(crate) use link::PageUrl;
pub(crate) use measure::MeasureData;
pub(crate) use overview::Survey;
pub(crate) use pacer::{RequestThrottle, SLICE};

/// The most memory that the page takes, and the share of `--max-memory` if that is less.
const MOST_BYTES: u64 = 48 << 20;
const SHARE_OF_LIMIT: u64 = 16;

struct Recorded {
    history: History,
    episodes: EpisodeLog,
    zone: Zone,
}

/// What the page remembers of samples and episodes. The pipeline writes it, and requests read it.
#[derive(Clone)]
pub(crate) struct Recording(Rc<RefCell<Recorded>>);

impl Recording {
    /// Records what `live` judges from now on, if there is a page. `open` are the episodes that the
    /// last run left.
    pub(crate) fn start(live: &mut Live, open: &[Event], args: &Args, memory_limit: Bytes) -> Self {
        let size = MOST_BYTES.min(memory_limit.0 / SHARE_OF_LIMIT);
        let eighth = size as usize / 8;
        let recording = Self(Rc::new(RefCell::new(Recorded {
            history: History::new(6 * eighth, eighth),
            episodes: EpisodeLog::new(eighth),
            zone: args.zone,
        })));
        if args.http.is_some() {
            let episodes = &mut recording.0.borrow_mut().episodes;
            open.iter().for_each(|it| episodes.open(it, it.episode().1));
            live.observe(recording.clone(), Bytes(size));
        }
        recording
    }
}

impl Observer for Recording {
    fn sample(&mut self, monitor: &mut Monitor, id: SeriesId, time: Timestamp, value: f64) {
        let Recorded {
            history, episodes, ..
        } = &mut *self.0.borrow_mut();
        if history.note(id, time, value) {
            history.record(monitor, id, episodes);
        }
    }

    fn event(&mut self, monitor: &mut Monitor, event: &Event) {
        let recorded = &mut *self.0.borrow_mut();
        recorded.episodes.follow(event, monitor.engine().now());
        let id = || monitor.find(&Vec::from_iter(event.series.keys()));
        if let Some(id) = event.alert.series.or_else(id) {
            recorded.history.note_event(id);
        }
    }

    fn forget(&mut self, monitor: &mut Monitor, id: SeriesId) {
        let recorded = &mut *self.0.borrow_mut();
        recorded.history.forget(id);
        (recorded.episodes).close_clearless(&monitor.series_name(id), monitor.engine().now());
    }
}
