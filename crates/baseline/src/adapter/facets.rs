//! The facets that every node type has. Hosts learn from them how a node and its measures stand.

use nb_abi::{Cell, Host, Value};
use nb_detectors::WarmUp;
use nb_detectors::episode::Episode;
use nb_profile::Key;
use nb_time::{Span, Timestamp};

use super::{MeasureState, Model, NodeAdapter};
use crate::common::keys_of;

#[derive(Clone, Copy)]
pub(crate) enum Facet<F> {
    /// One that the type works out.
    Own(F),
    Episode,
    Time,
    Directory,
    Unsaved,
    Bytes,
    Held,
    Needs,
    Stopped,
    PeriodEnd,
    Measure,
}

/// A type's own facets, given as `"name" => facet`, and then the shared ones. A type that keeps no
/// periods says `without_periods` first.
macro_rules! all_facets {
    ($($name:literal => $own:expr),* $(,)?) => {
        $crate::adapter::all_facets![@list [$($name => $own),*] ("period", $crate::adapter::Facet::PeriodEnd)]
    };
    (without_periods, $($name:literal => $own:expr),* $(,)?) => {
        $crate::adapter::all_facets![@list [$($name => $own),*]]
    };
    (@list [$($name:literal => $own:expr),*] $($last:expr)?) => {{
        use $crate::adapter::Facet as Shared;
        &[
            $(($name, Shared::Own($own)),)*
            ("episode", Shared::Episode),
            ("time", Shared::Time),
            ("directory", Shared::Directory),
            ("unsaved", Shared::Unsaved),
            ("bytes", Shared::Bytes),
            ("held", Shared::Held),
            ("needs", Shared::Needs),
            ("stopped", Shared::Stopped),
            ("measure", Shared::Measure),
            $($last)?
        ]
    }};
}

pub(crate) use all_facets;

impl<M: Model> NodeAdapter<M> {
    #[inline]
    pub(super) fn read(&self, host: &Host, facet: Option<Facet<M::Facet>>, keys: &[Cell]) -> Cell {
        let (shared, store) = (&self.shared, self.shared.store.as_ref());
        let measure = || shared.measures.get(shared.measures.find(&keys_of(keys))?);
        let argument = || match keys.first().map(Cell::value) {
            Some(Value::Text(text)) => text,
            _ => "".into(),
        };
        match facet {
            None => self.model.evaluate(shared, None, keys),
            Some(Facet::Own(facet)) => self.model.evaluate(shared, Some(facet), keys),
            Some(Facet::Episode) => {
                let is_paused = shared.pauses.end(&keys_of(keys), host.now()).is_some();
                measure()
                    .map(|it| self.standing(it.episode(), is_paused))
                    .into()
            }
            Some(Facet::Time) => {
                let time = measure().and_then(MeasureState::last_time);
                time.map(|time| time.seconds_f64()).into()
            }
            Some(Facet::Directory) => {
                let path = store.map(|store| store.directory().path().to_string_lossy());
                path.as_deref().into()
            }
            Some(Facet::Stopped) => shared.silence.stopped.map(Timestamp::seconds_f64).into(),
            Some(Facet::PeriodEnd) => self.model.next_timer().map(Timestamp::seconds_f64).into(),
            Some(Facet::Measure) => {
                let from = argument().parse().unwrap_or(0);
                self.listed_measure(from).as_deref().into()
            }
            Some(Facet::Unsaved) => self.failure().into(),
            Some(Facet::Bytes) => {
                let spacing = argument().parse().ok().filter(|&it| it > Span::ZERO);
                (self.model.measure_bytes(spacing.unwrap_or(Span::MINUTE)) as f64).into()
            }
            Some(Facet::Held) => shared.held.get(&argument()).map(|it| it as f64).into(),
            Some(Facet::Needs) => self.needs(host, keys).unwrap_or_else(Cell::unknown),
        }
    }

    /// The position of the first measure from `from` on, and then its keys if they are all text.
    fn listed_measure(&self, from: usize) -> Option<String> {
        let id = self.shared.measures.first_from(from)?;
        let keys = self.shared.measures.keys(id);
        let texts = keys.iter().map(|key| match key {
            Key::Text(text) if !text.contains('\n') => Some(["\n", text].concat()),
            _ => None,
        });
        let texts: Option<String> = texts.collect();
        Some(format!("{}{}", id.index(), texts.unwrap_or_default()))
    }

    /// The least that a paused or warming measure needs before it is judged: a duration as text,
    /// a number of samples, or true for a `resume`.
    fn needs(&self, host: &Host, keys: &[Cell]) -> Option<Cell> {
        let (shared, now) = (&self.shared, host.now());
        let id = shared.measures.find(&keys_of(keys))?;
        let measure = shared.measures.get(id)?;
        let end = match shared.exclusion(id, now) {
            Some((_, Timestamp::MAX)) => return Some(true.into()),
            Some((_, end)) => end,
            None => match self.model.warm_up(measure) {
                Some(WarmUp::Samples { found, needed, .. }) => {
                    return Some((needed.saturating_sub(found) as f64).into());
                }
                Some(WarmUp::History(missing)) => measure.last_time()? + missing,
                // A type that learns on a timer has no verdict before that.
                _ => self
                    .model
                    .next_timer()
                    .filter(|_| self.lacks_verdict(keys))?,
            },
        };
        Some(Span::ZERO.max(end - now).to_string().as_str().into())
    }

    fn lacks_verdict(&self, keys: &[Cell]) -> bool {
        let firing = M::FACETS.iter().find(|it| it.0 == "firing");
        let Some(&(_, Facet::Own(firing))) = firing else {
            return false;
        };
        let cell = self.model.evaluate(&self.shared, Some(firing), keys);
        matches!(cell.value(), Value::Unknown)
    }

    /// "firing" promises a clear.
    fn standing(&self, episode: Episode, is_paused: bool) -> &'static str {
        match episode {
            Episode::NoData => "firing",
            Episode::Firing if self.model.has_clears() => "firing",
            _ if is_paused => "paused",
            Episode::Pending { .. } => "pending",
            _ => "normal",
        }
    }
}
