//! The page that `--report` writes, also as a browser shows it.

use std::fs;
use std::os::unix::fs::MetadataExt;

use nb_needs::{needs, path_of};
use serde_json::{Value, json};

use crate::support::{Outcome, Sandbox};

const HOSTILE: &str = "</script><b>";
/// Monday 2026-01-05, 00:00 UTC.
const START: usize = 1_767_571_200;
const RULES: &str = "define watch node baseline.ensemble;\n\
                     define hourly node baseline(\"profiles\",0.5,3,1440,60);";

/// Replays `data` and returns the page.
fn page(sandbox: &Sandbox, rules: &str, data: &str) -> String {
    sandbox.replay(rules, data, &["--report", "page.html"]);
    sandbox.read("page.html")
}

/// Ten days of two measures, the second of which has a spike at noon on the eighth.
fn two_measures() -> String {
    let rows = (0..240).map(|hour| {
        let usual = 100 + 5 * (hour % 24) + hour * 7 % 5;
        let spiky = if hour == 7 * 24 + 12 { 900 } else { usual };
        format!("{},{usual},{spiky}\n", START + 3_600 * hour)
    });
    format!("time,calm,{HOSTILE}\n{}", rows.collect::<String>())
}

/// The JSON in the element with this id.
fn data(page: &str, id: &str) -> Value {
    let (_, rest) = page.split_once(&format!(" id=\"{id}\">")).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn the_measure_with_most_alerts_comes_first_with_a_view_for_each_node() {
    let page = page(&Sandbox::new(), RULES, &two_measures());
    assert!(!page.contains(HOSTILE));
    let measures = &data(&page, "index")["measures"];
    assert_eq!(
        [&measures[0]["name"], &measures[1]["name"]],
        [HOSTILE, "calm"]
    );

    let views = data(&page, "measure-0")["views"].take();
    let [ensemble, baseline] = &views.as_array().unwrap()[..] else {
        panic!("expected two views");
    };
    assert_eq!(ensemble["value"][180], 900.0);
    assert!(ensemble["upper"][180].as_f64().unwrap() < 300.0);
    assert!(ensemble["upper"][0].is_null() && ensemble["week"].is_null());
    let tuesday_at = |hour: usize| baseline["week"][24 + hour].as_f64().unwrap();
    assert!((tuesday_at(20) - tuesday_at(2) - 90.0).abs() < 5.0);
}

#[test]
fn many_measures_are_thinned_and_keep_their_spikes() {
    let (measures, rows) = (500, 300);
    let names = (0..measures).map(|measure| format!(",m{measure}"));
    let mut csv = format!("time{}\n", names.collect::<String>());
    for row in 0..rows {
        let value = |measure| if row == measure % rows { ",99" } else { ",1" };
        csv += &format!(
            "{}{}\n",
            START + row,
            (0..measures).map(value).collect::<String>()
        );
    }
    let page = page(
        &Sandbox::new(),
        "define smooth node baseline.triple_ewma;",
        &csv,
    );
    for measure in [0, 123, 499] {
        let values = data(&page, &format!("measure-{measure}"))["views"][0]["value"].take();
        let values = values.as_array().unwrap();
        assert!(values.len() < rows && values.contains(&json!(99.0)));
    }
}

#[needs(chromium)]
#[test]
fn a_browser_zooms_and_follows_an_alert() {
    let sandbox = Sandbox::new();
    let page = page(&sandbox, RULES, &two_measures());
    sandbox.write(
        "used.html",
        format!("{page}<script>{}</script>", include_str!("report_user.js")),
    );

    let mut browser = sandbox.tool(path_of!(chromium));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--user-data-dir=browser",
        "--window-size=1400,900",
        "--virtual-time-budget=20000",
        "--dump-dom",
    ]);
    // Chromium refuses to run as root with its sandbox on.
    if fs::metadata(sandbox.path("used.html")).unwrap().uid() == 0 {
        browser.arg("--no-sandbox");
    }
    // The reader's own zone must change nothing.
    let url = format!("file://{}", sandbox.path("used.html").display());
    let dom = Outcome::of(browser.env("TZ", "Asia/Tokyo").arg(url))
        .ok()
        .stdout;

    let seen = data(&dom, "seen");
    assert_eq!(seen["errors"], json!([]));
    assert_eq!(seen["heading"], HOSTILE);
    assert_eq!(seen["injected"], 0);
    assert_eq!(seen["heatMaps"], 1);
    assert_eq!(
        seen["whole"],
        json!(["2026-01-05 00:00:00", "2026-01-14 23:00:00"])
    );
    let day = |end: usize| seen["dragged"][end].as_str().unwrap()[..10].to_owned();
    assert_eq!([day(0), day(1)], ["2026-01-07", "2026-01-09"]);
    assert_eq!(seen["link"], "2026-01-12 12:00:00");
    assert_eq!(
        seen["followed"],
        json!(["2026-01-09 12:18:00", "2026-01-15 11:42:00"])
    );
    let hover = seen["hover"].as_str().unwrap();
    assert!(hover.contains("900") && hover.contains("spike"), "{hover}");
    assert_eq!(seen["next"], "calm");
}
