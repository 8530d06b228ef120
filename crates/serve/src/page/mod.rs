//! What the live page shows.

mod link;

use nb_monitor::{Bytes, Event, Live};

pub(crate) use link::PageUrl;

/// What the page remembers of samples and episodes.
pub(crate) struct Recording;

impl Recording {
    /// Records what `live` judges from now on. `open` are the episodes that the last run left.
    pub(crate) fn start(_: &mut Live, _open: &[Event], _: &crate::Args, _: Bytes) -> Self {
        Self
    }
}
