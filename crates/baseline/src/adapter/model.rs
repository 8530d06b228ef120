//! What a node type supplies to the [`NodeAdapter`](super::NodeAdapter).

use nb_abi::{Arguments, Cell, Command, Detail, Host, Manual, Result, Value};
use nb_detectors::episode::Episode;
use nb_detectors::{Sample, WarmUp};
use nb_profile::Key;
use nb_time::{Span, Timestamp, Zone};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Cause, Facet, NodeState};
use crate::common::{Id, Options, SampleKeys, keys_of};
use crate::store::{IfLocked, Replay};

/// What the adapter must know of any measure.
pub(crate) trait MeasureState: Default + Serialize + DeserializeOwned {
    fn episode(&self) -> Episode;
    fn set_episode(&mut self, episode: Episode);
    /// The time of its last sample, if it keeps that.
    fn last_time(&self) -> Option<Timestamp>;
    /// The host's clock at its last sample, if it keeps that.
    fn heard(&self) -> Option<Timestamp>;
    fn hear(&mut self, now: Timestamp);
}

/// What a definition says that the adapter acts on.
pub(crate) struct Setup {
    pub(crate) directory: Option<(String, IfLocked)>,
    pub(crate) zone: Zone,
    /// The names of an alert's attributes, in the order of [`Model::alert`].
    pub(crate) attributes: Vec<&'static str>,
    /// How long a firing measure may go without a sample before it clears.
    pub(crate) resolve_after: Option<Span>,
}

/// Where a sample's time came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeSource {
    /// The host's clock, or its feed.
    Host,
    /// The verb `sample`.
    Stated,
}

/// The keys of a sample, as the host gave them or as they have been read.
#[derive(Clone, Copy)]
pub(crate) enum Name<'a> {
    Cells(&'a [Cell]),
    Keys(&'a [Key<'a>]),
}

impl<'a> Name<'a> {
    #[inline(always)]
    pub(crate) fn keys(self) -> SampleKeys<'a> {
        match self {
            Self::Cells(cells) => keys_of(cells),
            Self::Keys(keys) => keys.iter().map(Key::borrowed).collect(),
        }
    }
}

/// The mathematics and the wording of one node type.
pub(crate) trait Model: Sized + 'static {
    type Measure: MeasureState;
    type Facet: Copy;
    type Replay: Replay<Measure = Self::Measure>;

    /// It marks the type's saved state.
    const NAME: &str;
    const MANUAL: Manual;
    const FACETS: &[(&str, Facet<Self::Facet>)];
    /// Options that other types have, each with the reason why this one does not.
    const REFUSED: &[(&str, &str)];

    fn define(host: &Host, arguments: &Arguments, options: &Options) -> Result<(Self, Setup)>;

    /// The error for a value that the measure `name` cannot take.
    fn refusal(name: &str, value: &Value) -> String;

    /// Starts to work, from the state that was loaded into `shared` if there was any.
    fn start(&mut self, host: &mut Host, shared: &mut NodeState<Self>, saved: Option<Self::Replay>);

    /// What [`Replay::settings`] reads.
    fn settings(&self) -> impl Serialize;

    /// What [`Replay::progress`] reads.
    fn progress(&self, _host: &Host) -> impl Serialize {}

    /// The measure that takes a sample, which is added if it is new. `None` drops the sample.
    fn admit(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        name: Name,
        sample: Sample,
    ) -> Result<Option<Id>>;

    /// Does what [`Self::admit`] does, for a sample whose measure is known. If that would take more
    /// than the usual, it changes nothing and returns false.
    fn admit_known(&mut self, shared: &NodeState<Self>, id: Id, sample: Sample) -> bool;

    /// Judges and learns a sample, raises its alerts and tells the store.
    fn judge(
        &mut self,
        host: &Host,
        shared: &mut NodeState<Self>,
        id: Id,
        sample: Sample,
        dating: TimeSource,
    );

    /// Hears that a measure misses some samples, since it is paused or it is a holiday.
    fn skip(&mut self, _shared: &mut NodeState<Self>, _id: Id) {}

    /// The values of an alert's attributes.
    fn alert(&self, keys: &[Key], measure: &Self::Measure, cause: Cause) -> Vec<Cell>;

    /// Whether an alert ends each episode that a sample opens.
    fn has_clears(&self) -> bool {
        true
    }

    /// The node's value, or one of the type's own facets.
    fn evaluate(&self, shared: &NodeState<Self>, facet: Option<Self::Facet>, keys: &[Cell])
    -> Cell;

    /// What a measure lacks for a verdict, if it lacks something and the type can say what.
    fn warm_up(&self, _measure: &Self::Measure) -> Option<WarmUp> {
        None
    }

    /// The value that `store` writes.
    fn last_value(&self, measure: &Self::Measure) -> Option<f64>;

    /// About how many bytes a measure comes to take, with samples `spacing` apart.
    fn measure_bytes(&self, spacing: Span) -> usize;

    /// Carries out one of the type's own verbs. It may give a sample for the adapter to take.
    fn command(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        keys: &[Key],
        command: (&Command, &str),
    ) -> Result<Option<Sample>>;

    fn show(&self, shared: &NodeState<Self>, detail: Detail) -> String;

    /// Does what is due by the host's clock. True puts off a save, so that alerts do not wait for it.
    fn follow_clock(&mut self, _host: &mut Host, _shared: &mut NodeState<Self>) -> bool {
        false
    }

    /// When [`Self::follow_clock`] next has something to do.
    fn next_timer(&self) -> Option<Timestamp> {
        None
    }

    /// Writes the type's own files, just before the state is saved.
    fn before_save(&mut self, _host: &Host, _shared: &mut NodeState<Self>) {}

    /// Whether [`Self::progress`] now holds those files' contents, and so must be saved first too.
    fn has_files_to_protect(&self) -> bool {
        false
    }

    /// Whether those files cannot wait until a save is due.
    fn must_save(&self) -> bool {
        false
    }

    /// Which of the type's own files could not be written, and why.
    fn write_failure(&self) -> Option<&str> {
        None
    }

    /// Says what the run left undone, before the last save.
    fn finish(&mut self, host: &Host, shared: &mut NodeState<Self>);
}
