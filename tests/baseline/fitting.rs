//! `profile fit`.

use pretty_assertions::assert_eq;

use super::data::{listing, minute, profiles, rows};
use super::robust::{DAY, wave};
use crate::support::{Outcome, Sandbox};

fn fit(sandbox: &Sandbox, samples: &[(i64, f64)], flags: &[&str]) -> Outcome {
    sandbox.write("history.csv", rows(samples));
    sandbox.run(&[&["profile", "fit", "history.csv", "--out", "p"], flags].concat())
}

#[test]
fn fit_picks_the_cycle_that_the_data_has() {
    for (weekend, layout, files) in [(1.0, ",24*60,30)", 48), (0.5, ",7*24*60,60)", 168)] {
        let sandbox = Sandbox::new();
        let rules = fit(&sandbox, &wave(28, weekend), &[]).ok().stdout;
        assert!(rules.contains(layout), "{rules}");
        assert_eq!(listing(&sandbox, "p").len(), files + 1);
    }
}

#[test]
fn fit_prints_the_rule_that_gives_its_profiles_and_keeps_to_the_rate() {
    for (flags, allowed) in [
        (&["--zone", "Asia/Kolkata", "--alerts-per-week", "2"][..], 4),
        (&["--sum", "--alerts-per-week", "5"], 10),
    ] {
        let (fitted, trained, mut samples) = (Sandbox::new(), Sandbox::new(), wave(29, 1.0));
        (1..12).for_each(|step| samples[1_000 + step * 90].1 += 3.0 * step as f64);
        let rules = fit(&fitted, &samples, flags).ok().stdout;
        let alerts = trained.replay(&rules, &rows(&samples), &["--train"]);
        assert_eq!(profiles(&trained, "p"), profiles(&fitted, "p"));
        let half = minute(29 * DAY / 2).to_string();
        let count = alerts
            .iter()
            .filter(|it| it["time"].as_str().unwrap() >= &*half)
            .count();
        assert!((1..=allowed).contains(&count), "{rules}");
        assert!(
            rules.contains(&format!("and {count} in the half held out")),
            "{rules}"
        );
    }
}

#[test]
fn fit_replaces_profiles_only_when_asked() {
    let sandbox = Sandbox::new();
    fit(&sandbox, &wave(1, 1.0), &[])
        .failed()
        .logs("a 1d cycle needs 2d");
    assert!(!sandbox.path("p").exists());
    sandbox
        .write("p/00500400.nb", "# mine")
        .write("p/notes.txt", "");
    fit(&sandbox, &wave(4, 1.0), &[]).failed().logs("--force");
    assert_eq!(listing(&sandbox, "p"), ["00500400.nb", "notes.txt"]);
    fit(&sandbox, &wave(4, 1.0), &["--force"]).ok();
    assert_eq!(
        listing(&sandbox, "p")[23..],
        ["00082800.nb", "node.state", "notes.txt"]
    );
}
