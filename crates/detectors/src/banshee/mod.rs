//! A three-sigma test against the same phase of earlier periods, smoothed into a trend.
//!
//! Source: the "Implementation Introduction" of Eleme's [Banshee](https://github.com/eleme/banshee).
//!
//! ```
//! use nb_detectors::banshee::{Banshee, BansheeOptions, Conditions, Rule};
//! use nb_detectors::{Event, Sample, Series};
//! use nb_time::{Span, Timestamp};
//!
//! let mut detector = Banshee::new(BansheeOptions::default())?;
//! let slow = Conditions { max: Some(500.0), ..Conditions::default() };
//! detector.add_rule(Rule::new("timer.*.mean".parse()?, slow)?);
//!
//! let mut login = Series::<Banshee>::default();
//! assert!(detector.watches(login.state_mut(), || ["timer.login.mean"]));
//! let outcome = login.push(&detector, Sample::new(Timestamp::default(), 620.0))?;
//! assert_eq!(outcome.event, Some(Event::Fire));
//! assert_eq!(login.state().fired_rule(), Some("timer.*.mean"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod options;
mod phases;
mod rules;

use nb_text::Pattern;
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::clock::day_of;
use crate::episode::Side;
use crate::verdict::score;
use crate::window::history_bytes;
use crate::{Detector, Inconsistent, Restored, Sample, SettingError, Status, Verdict, WarmUp};
use phases::Phases;
use rules::{Breach, Rules, Selection};

pub use options::BansheeOptions;
pub use rules::{Conditions, Rule};

/// Fires when the scores of a measure have leaned beyond three sigma for a while, or as its rules say.
#[derive(Clone, Debug)]
pub struct Banshee {
    options: BansheeOptions,
    layout: phases::Layout,
    rules: Rules,
}

/// What a [`Banshee`] keeps for a measure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BansheeState {
    phases: Phases,
    trend: f64,
    last_fire: Option<Fire>,
    /// The one before it, for as long as the last may yet be withheld.
    #[serde(skip)]
    earlier_fire: Option<Box<Fire>>,
    #[serde(skip)]
    selection: Selection,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Fire {
    time: Timestamp,
    /// Its number among the fires of its day.
    of_day: u32,
    rule: Option<String>,
    /// The plain limit that was crossed, if it was not the trend that fired.
    limit: Option<f64>,
}

impl BansheeState {
    /// The weighted moving average of the scores.
    pub fn trend(&self) -> f64 {
        self.trend
    }

    /// The pattern of the rule that fired last, if there were rules.
    pub fn fired_rule(&self) -> Option<&str> {
        self.last_fire.as_ref()?.rule.as_deref()
    }
}

impl Banshee {
    /// Checks the options. There are no rules yet, so every measure is watched both ways.
    pub fn new(options: BansheeOptions) -> Result<Self, SettingError> {
        options.check()?;
        Ok(Self {
            options,
            layout: phases::Layout::of(&options),
            rules: Rules::default(),
        })
    }

    /// Adds a rule, and returns the one that had the same pattern.
    pub fn add_rule(&mut self, rule: Rule) -> Option<Rule> {
        self.rules.insert(rule)
    }

    /// Removes the rule of a pattern, and returns it.
    pub fn remove_rule(&mut self, pattern: &Pattern) -> Option<Rule> {
        self.rules.remove(pattern)
    }

    /// Gives a measure the rules that match any of its dotted names, and says whether it is watched.
    /// Call this before each sample. It asks for the names only when the rules have changed.
    #[inline]
    pub fn watches<N: IntoIterator<Item: AsRef<str>>>(
        &self,
        state: &mut BansheeState,
        names: impl FnOnce() -> N,
    ) -> bool {
        self.rules.select(&mut state.selection, names)
    }

    /// Whether an episode that ends at `value` does so because the value has come to be among its
    /// own peers, and not because it is back.
    pub fn has_adopted(&self, state: &BansheeState, value: f64) -> bool {
        let Some(fire @ Fire { limit: None, .. }) = &state.last_fire else {
            return false;
        };
        let usual = state.phases.before_episode(&self.layout, fire.time);
        let own = usual.map_or(0.0, |it| score(value - it.mean, 3.0 * it.deviation()));
        own.abs() > 1.0 && own * state.trend > 0.0 && state.trend.abs() <= 1.0
    }

    /// The first of a measure's rules that a value and a trend break, and how.
    #[inline]
    fn breach<'a>(
        &self,
        selection: &'a Selection,
        value: f64,
        trend: f64,
    ) -> Option<(Breach, Option<&'a Rule>)> {
        if self.rules.is_empty() {
            return Conditions::BOTH_WAYS.breach(value, trend).zip(Some(None));
        }
        let mut rules = selection.rules.iter();
        rules.find_map(|rule| Some((rule.conditions().breach(value, trend)?, Some(&**rule))))
    }

    /// Opens an episode, unless the measure has fired too lately or too often today.
    #[cold]
    fn fire(&self, state: &mut BansheeState, mut fire: Fire) -> Status {
        let options = &self.options;
        let day = |fire: &Fire| day_of(options.zone.shift(fire.time));
        if let Some(last) = &state.last_fire {
            if day(last) == day(&fire) {
                fire.of_day = last.of_day.saturating_add(1);
            }
            let too_often = options.daily_limit > 0 && fire.of_day > options.daily_limit;
            if too_often || fire.time - last.time < options.alert_interval {
                return Status::HeldBack;
            }
        }
        state.earlier_fire = state.last_fire.replace(fire).map(Box::new);
        Status::Anomalous
    }
}

impl Detector for Banshee {
    type State = BansheeState;
    type Detail = ();

    #[inline]
    fn observe(&self, state: &mut BansheeState, sample: Sample, firing: bool) -> Verdict {
        let Sample { time, value } = sample;
        let mut verdict = Verdict::undecided(value);
        if let Some(peers) = state.phases.advance(&self.layout, sample) {
            let allowed = 3.0 * peers.deviation();
            verdict.status = Status::Normal;
            verdict.expected = Some(peers.mean);
            verdict.lower = Some(peers.mean - allowed);
            verdict.upper = Some(peers.mean + allowed);
            verdict.score = Some(score(value - peers.mean, allowed));
        }
        let (factor, before) = (self.options.factor, state.trend);
        let trend = before * (1.0 - factor) + factor * verdict.score.unwrap_or(0.0);
        // On a flat series the trend would decay into subnormal numbers, which are slow.
        state.trend = if trend.abs() < 1e-100 { 0.0 } else { trend };

        let breach = self.breach(&state.selection, value, trend);
        let sigma_limit = |trend: f64| {
            if trend < 0.0 {
                verdict.lower
            } else {
                verdict.upper
            }
        };
        match breach {
            Some((breach, rule)) => {
                let limit = match breach {
                    Breach::Limit(limit) => Some(limit),
                    Breach::Trend => None,
                };
                verdict.limit = limit.or(sigma_limit(trend));
                verdict.status = if firing {
                    Status::Anomalous
                } else {
                    let fire = Fire {
                        time,
                        of_day: 1,
                        rule: rule.map(|rule| rule.pattern().to_string()),
                        limit,
                    };
                    self.fire(state, fire)
                };
            }
            None if firing => {
                let limit = state.last_fire.as_ref().and_then(|fire| fire.limit);
                verdict.limit = limit.or(sigma_limit(before));
                verdict.status = Status::Normal;
            }
            None => verdict.limit = sigma_limit(trend),
        }
        verdict
    }

    /// The sample's own score stands in for the trend.
    fn outlying_side(&self, state: &BansheeState, verdict: &Verdict, value: f64) -> Option<Side> {
        let score = verdict.score.unwrap_or_default();
        Some(match self.breach(&state.selection, value, score)?.0 {
            Breach::Limit(limit) => Side::of(value - limit),
            Breach::Trend => Side::of(score),
        })
    }

    /// A fire that nobody heard counts towards no limit on repeats.
    fn withhold(&self, state: &mut BansheeState) {
        state.last_fire = state.earlier_fire.take().map(|fire| *fire);
    }

    fn history_bytes(&self, spacing: Span) -> usize {
        history_bytes(self.options.history, self.layout.grain, spacing)
    }

    fn warm_up(&self, state: &BansheeState, latest: Timestamp) -> WarmUp {
        state.phases.warm_up(&self.layout, latest)
    }

    fn restore(
        &self,
        state: &mut BansheeState,
        latest: Timestamp,
    ) -> Result<Restored, Inconsistent> {
        let fired_before = state.last_fire.iter().all(|fire| fire.time <= latest);
        Inconsistent::unless(fired_before, "the last alert is after the last sample")?;
        Inconsistent::unless(state.trend.is_finite(), "the trend is not finite")?;
        state.phases.check(latest)?;
        state.selection = Selection::default();
        Ok(Restored::Whole)
    }
}
