//! What a detector must say about itself to be a node type.

use nb_abi::{Cell, Command, Host, Manual, Result};
use nb_detectors::{Detector, Series};
use nb_profile::Key;
use nb_time::Zone;

use crate::common::Options;

/// Reads one facet of a measure.
pub(crate) type ReadFacet<D> = fn(&Series<D>) -> Cell;

/// One of a detector's facets, or one that all nodes have.
pub(crate) type Facet<D> = crate::adapter::Facet<ReadFacet<D>>;

/// What a verb did to a detector's rules.
pub(crate) struct RuleChange {
    pub(super) pattern: String,
    pub(super) is_removal: bool,
    pub(super) warning: Option<String>,
}

/// A detector that can be a node type. Only the items without a default are required.
pub(crate) trait Kind: Detector + Sized + 'static {
    /// Its name after `baseline.`, which also marks its saved state.
    const NAME: &str;

    /// Its help, from [`manual!`].
    const MANUAL: Manual;

    /// Its facets, from [`facets!`].
    const FACETS: &[(&str, Facet<Self>)] = facets![];

    /// The attributes that its alerts have beside the shared ones.
    const ATTRIBUTES: &[&str] = &[];

    /// The shared options that it cannot honour, each with the reason.
    const REFUSED: &[(&str, &str)] = &[];

    /// Whether it applies the option `orientation` itself.
    const HAS_OWN_ORIENTATION: bool = false;

    /// Whether its own verbs are those of [`Self::change_rules`], and not of [`Self::command`].
    const HAS_RULES: bool = false;

    /// Reads and checks its own options.
    fn configure(options: &Options, zone: Zone) -> Result<Self>;

    /// What to log when the node is defined, if its options will not do what they seem to.
    fn warning(&self) -> Option<String> {
        None
    }

    /// The values of [`Self::ATTRIBUTES`] for an alert on the last sample.
    fn attributes(&self, _series: &Series<Self>) -> Vec<Cell> {
        Vec::new()
    }

    /// The `_reason` of an alert on the last sample.
    fn reason(&self, _series: &Series<Self>) -> Option<String> {
        None
    }

    /// The value of `NAME(keys)`.
    fn value(series: &Series<Self>) -> Option<f64> {
        Some(series.last()?.value)
    }

    /// Whether the measure is kept at all. This is asked before each sample.
    fn watches(&self, _state: &mut Self::State, _keys: &[Key]) -> bool {
        true
    }

    /// Adds or removes a rule. The saved state keeps the rules that its samples were judged by.
    fn change_rules(&mut self, command: &Command, _keys: &[Key]) -> Result<RuleChange> {
        Err(format!("{} is not a verb of this node", command.verb).into())
    }

    /// Carries out one of its own verbs. `series` is the measure that `keys` name, if it exists.
    fn command(
        &mut self,
        _host: &Host,
        command: &Command,
        _keys: &[Key],
        _series: Option<&Series<Self>>,
    ) -> Result {
        Err(format!("{} is not a verb of this node", command.verb).into())
    }
}

/// A [`Manual`] with the options and verbs that all kinds have, after a kind's own. A kind whose
/// verdicts open no episodes says `without_episodes` first.
macro_rules! manual {
    (
        summary: $summary:expr,
        example: $example:expr,
        options: [$($option:expr),* $(,)?],
        verbs: $verbs:tt $(,)?
    ) => {
        manual! {
            without_episodes,
            summary: $summary,
            example: $example,
            options: [$($option,)* "for=", "orientation=", "min_deviation=", "clears"],
            verbs: $verbs,
        }
    };
    (
        without_episodes,
        summary: $summary:expr,
        example: $example:expr,
        options: [$($option:expr),* $(,)?],
        verbs: [$($verb:expr),* $(,)?] $(,)?
    ) => {
        nb_abi::Manual {
            summary: $summary,
            example: $example,
            options: &[$($option,)* "absent=", "holidays=", "zone=", "trace", "save_every=", "max_measures="],
            verbs: &[
                $($verb,)* "sample", "pause", "resume", "repeat", "outage", "prune", "store",
                "restore", "save",
                "trace",
            ],
        }
    };
}

/// The facets that all kinds have, and then a kind's own as `"name" => |series| cell`.
macro_rules! facets {
    ($($name:literal => $read:expr),* $(,)?) => {
        $crate::adapter::all_facets![
            without_periods,
            "expected" => |series| series.verdict().expected.into(),
            "lower" => |series| series.verdict().lower.into(),
            "upper" => |series| series.verdict().upper.into(),
            "score" => |series| series.verdict().score.into(),
            "firing" => |series| series.firing().into(),
            $($name => $read),*
        ]
    };
}

/// `set!(chosen, options.span: a, b)` sets the fields `a` and `b` from the options of the same names,
/// where they are given. `whole` reads a count, and leaves its range to the detector.
macro_rules! set {
    ($chosen:ident, $options:ident.whole: $($field:ident),+) => {$(
        let parse = |text: &str| text.parse().ok();
        if let Some(value) = $options.read(stringify!($field), "a whole number", parse)? {
            $chosen.$field = value;
        }
    )+};
    ($chosen:ident, $options:ident.$read:ident: $($field:ident),+) => {$(
        if let Some(value) = $options.$read(stringify!($field))? {
            $chosen.$field = value;
        }
    )+};
}

pub(super) use {facets, manual, set};
