//! `baseline.banshee`.

use nb_abi::{Cell, Command, Item, Manual, Result};
use nb_detectors::banshee::{Banshee, BansheeOptions, BansheeState, Conditions, Rule};
use nb_detectors::ensemble::Reason;
use nb_detectors::{Series, Status};
use nb_profile::Key;
use nb_text::Pattern;
use nb_time::Zone;

use super::{Facet, Kind, RuleChange, facets, manual, set};
use crate::common::{Options, measure_name};

impl Kind for Banshee {
    const NAME: &str = "banshee";
    const ATTRIBUTES: &[&str] = &["_score", "_trend", "_rule"];
    const FACETS: &[(&str, Facet<Self>)] = facets![
        "trend" => |series| series.verdict().score.map(|_| series.state().trend()).into(),
    ];
    const HAS_RULES: bool = true;
    const MANUAL: Manual = manual! {
        summary: "Fires when a metric stays beyond three sigma for this time of day, or as a wildcard rule says.",
        example: "define metrics node baseline.banshee;\n\
                  metrics:rule \"timer.*.mean\",max=500;\n\
                  assert metrics(\"timer.login.mean\")=620;\n\
                  show metrics",
        options: [
            "period=", "history=", "offset=", "factor=", "least_count=", "alert_interval=",
            "daily_limit=",
        ],
        verbs: ["rule", "unrule"],
    };

    fn configure(options: &Options, zone: Zone) -> Result<Self> {
        let mut chosen = BansheeOptions {
            zone,
            ..BansheeOptions::default()
        };
        set!(chosen, options.span: period, history, alert_interval);
        set!(chosen, options.number: offset, factor);
        set!(chosen, options.whole: least_count, daily_limit);
        Ok(Self::new(chosen)?)
    }

    fn attributes(&self, series: &Series<Self>) -> Vec<Cell> {
        vec![
            series.verdict().score.unwrap_or(0.0).into(),
            series.state().trend().into(),
            series.state().fired_rule().unwrap_or("*").into(),
        ]
    }

    fn reason(&self, series: &Series<Self>) -> Option<String> {
        let verdict = series.verdict();
        let is_clear = verdict.status == Status::Normal;
        (is_clear && self.has_adopted(series.state(), verdict.value))
            .then(|| Reason::NewLevel.to_string())
    }

    #[inline]
    fn watches(&self, state: &mut BansheeState, keys: &[Key]) -> bool {
        Self::watches(self, state, || names(keys))
    }

    fn change_rules(&mut self, command: &Command, keys: &[Key]) -> Result<RuleChange> {
        let usage =
            "expected NAME:rule \"PATTERN\"[,up][,down][,max=N][,min=N] or NAME:unrule \"PATTERN\"";
        let ([pattern @ Item { name: None, .. }, rest @ ..], []) = (&command.items[..], keys)
        else {
            return Err(usage.into());
        };
        let pattern: Pattern = pattern.string()?.parse()?;
        let mut change = RuleChange {
            pattern: pattern.to_string(),
            is_removal: command.verb != "rule",
            warning: None,
        };
        match (command.verb, rest) {
            ("rule", _) => {
                let rule = Rule::new(pattern, conditions(rest)?)?;
                let replaced = self.add_rule(rule.clone()).filter(|old| *old != rule);
                change.warning = replaced.map(|old| format!("rule {rule} replaces rule {old}"));
            }
            (_, []) => {
                let missing = || format!("there is no rule \"{pattern}\" to remove");
                self.remove_rule(&pattern).ok_or_else(missing)?;
            }
            _ => return Err(usage.into()),
        }
        Ok(change)
    }
}

/// The measure's name and, if it ends in `label=value` keys, its name without them.
fn names(keys: &[Key]) -> impl Iterator<Item = String> {
    let is_label = |key: &Key| matches!(key, Key::Text(text) if text.contains('='));
    let unlabelled = keys
        .iter()
        .rposition(|key| !is_label(key))
        .map(|last| &keys[..=last]);
    let unlabelled = unlabelled.filter(|shorter| shorter.len() < keys.len());
    [keys].into_iter().chain(unlabelled).map(measure_name)
}

fn conditions(items: &[Item]) -> Result<Conditions> {
    let spell = |item: &Item| match item.name {
        Some(name) => format!("{name}={}", item.text),
        None => item.text.to_owned(),
    };
    let text = items.iter().map(spell).collect::<Vec<_>>().join(",");
    let given = Options::parse(&text, &["up", "down", "max=", "min="])?;
    Ok(Conditions {
        up: given.flag("up"),
        down: given.flag("down"),
        max: given.number("max")?,
        min: given.number("min")?,
    })
}
