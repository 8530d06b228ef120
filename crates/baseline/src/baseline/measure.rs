//! One measure of a `baseline` node.

use std::ops::{Deref, DerefMut};

use nb_detectors::baseline::{self, History};
use nb_detectors::episode::Episode;
use nb_time::Timestamp;
use serde::{Deserialize, Serialize};

use crate::adapter::MeasureState;

/// The value, statistics and level, and whatever more the node's options need.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measure {
    plain: baseline::Measure,
    /// Most nodes have no use for it, and some have a million measures.
    pub(super) extra: Option<Box<Extra>>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Extra {
    pub(super) episode: Episode,
    /// The time of the last sample, and the host's clock then.
    pub(super) last: Option<(Timestamp, Timestamp)>,
    /// It was paused, or it was a holiday, for some of the open period.
    pub(super) has_missed_samples: bool,
    /// What the option `robust` keeps.
    pub(super) history: Option<Box<History>>,
}

impl Measure {
    pub(super) fn extra_mut(&mut self) -> &mut Extra {
        self.extra.get_or_insert_default()
    }

    pub(super) fn with_history(&mut self) -> (&mut baseline::Measure, &mut History) {
        let history = &mut self.extra.get_or_insert_default().history;
        (&mut self.plain, history.get_or_insert_default())
    }

    pub(super) fn drop_history(&mut self) {
        if let Some(extra) = &mut self.extra {
            extra.history = None;
        }
    }
}

impl From<baseline::Measure> for Measure {
    fn from(plain: baseline::Measure) -> Self {
        Self { plain, extra: None }
    }
}

impl Deref for Measure {
    type Target = baseline::Measure;

    #[inline]
    fn deref(&self) -> &baseline::Measure {
        &self.plain
    }
}

impl DerefMut for Measure {
    #[inline]
    fn deref_mut(&mut self) -> &mut baseline::Measure {
        &mut self.plain
    }
}

impl MeasureState for Measure {
    fn episode(&self) -> Episode {
        self.extra.as_ref().map_or(Episode::Normal, |it| it.episode)
    }

    /// The next abnormal value then alerts, whatever level the last episode reached.
    fn set_episode(&mut self, episode: Episode) {
        self.extra_mut().episode = episode;
        self.reset_level();
    }

    fn last_time(&self) -> Option<Timestamp> {
        Some(self.extra.as_ref()?.last?.0)
    }

    fn heard(&self) -> Option<Timestamp> {
        Some(self.extra.as_ref()?.last?.1)
    }

    fn hear(&mut self, now: Timestamp) {
        if let Some((_, heard)) = self.extra.as_mut().and_then(|it| it.last.as_mut()) {
            *heard = now;
        }
    }
}
