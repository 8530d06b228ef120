//! The page that `--report` writes, also as a browser shows it.

use nb_needs::{needs, path_of};
use serde_json::{Value, json};

use crate::serve::browser::Browser;
use crate::support::Sandbox;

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
fn the_measure_that_alerted_comes_first_with_a_view_for_each_node() {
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

/// A day of minutes for measures that are normal from 40 to 60. `value` is given a measure's number and the minute.
fn banded(measures: usize, value: impl Fn(usize, usize) -> u32) -> (String, String) {
    let mut rules = "define usual node baseline(\"usual\",0,4):static,clears;\n".to_owned();
    rules.extend((0..measures).map(|it| format!("usual(\"m{it}\"):set 50,2\n")));
    let mut csv = "time".to_owned();
    csv.extend((0..measures).map(|it| format!(",m{it}")));
    for minute in 0..1_440 {
        csv += &format!("\n{}", START + 60 * minute);
        csv.extend((0..measures).map(|it| format!(",{}", value(it, minute))));
    }
    (rules, csv)
}

/// `m0` grazes its limit every hour. The others break at 10:00 for as many minutes as their
/// number, and `m1` again at the end.
fn outage(measure: usize, minute: usize) -> u32 {
    match (measure, minute) {
        (0, _) if minute % 60 == 30 => 61,
        (1, 1_430..) => 65,
        (_, 601) if measure > 1 => 0,
        _ if (600..600 + measure).contains(&minute) => 10,
        _ => 50,
    }
}

#[test]
fn the_worst_measure_comes_before_the_noisiest_with_a_row_for_each_episode() {
    let (rules, csv) = banded(4, outage);
    let millis = |minute: usize| (START + 60 * minute) * 1_000;
    // A node without clears gives the same episodes.
    for rules in [rules.replace(",clears", ""), rules] {
        let page = page(&Sandbox::new(), &rules, &csv);
        let index = data(&page, "index");
        let measures = index["measures"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(measures.iter().map(|it| &it["name"])),
            ["m3", "m2", "m1", "m0"]
        );
        assert!(
            index["timeline"]
                .as_array()
                .unwrap()
                .contains(&json!([millis(600), 3, 0]))
        );
        let episodes = data(&page, "measure-0")["episodes"].take();
        assert_eq!(episodes.as_array().unwrap().len(), 1, "{episodes}");
        let episode = &episodes[0];
        assert_eq!(
            [&episode["start"], &episode["end"]],
            [millis(600), millis(603)]
        );
        assert_eq!(
            [&episode["worst"]["value"], &episode["worst"]["expected"]],
            [0.0, 50.0]
        );
        assert!(data(&page, "measure-2")["episodes"][1]["end"].is_null());
    }
}

#[needs(chromium)]
#[test]
fn a_browser_zooms_and_follows_an_episode() {
    let sandbox = Sandbox::new();
    page(&sandbox, RULES, &two_measures());
    let mut browser = Browser::start(&sandbox, path_of!(chromium));
    browser.open(&format!("file://{}", sandbox.path("page.html").display()));
    assert_eq!(browser.wait_for("#measure", HOSTILE), HOSTILE);
    assert_eq!(browser.texts("b"), [""; 0]);
    assert_eq!(
        browser.texts("#weeks h3"),
        ["The week as hourly expects it"]
    );
    let hours = |browser: &mut Browser| {
        browser
            .span_of("#plot")
            .map(|it| (it - START as i64) / 3_600)
    };
    assert_eq!(hours(&mut browser), [0, 239]);

    browser.drag("#plot", 0.3, 0.5);
    assert_eq!(hours(&mut browser).map(|it| it / 24), [2, 4]);

    let rows = browser.texts("#episodes tr");
    let spike = rows.iter().position(|it| it.contains("spike")).unwrap();
    assert!(rows[spike].starts_with("2026-01-12 12:00:00"), "{rows:?}");
    browser.click(&format!("#episodes tr:nth-child({}) a", spike + 1));
    browser.wait_for("#episodes [aria-current]", "spike");
    assert_eq!(hours(&mut browser), [180 - 72, 239]);
    browser.hover("#plot circle[cx]");
    assert!(
        browser
            .wait_for("#plot .tip", "value 900")
            .contains("spike")
    );

    let choose = "const it = document.querySelector('#node-filter'); it.value = 'watch'; it.dispatchEvent(new Event('change'))";
    browser.evaluate(choose);
    let nodes = browser.texts("#episodes .node");
    assert!(
        nodes.len() < rows.len() && nodes.contains(&"watch".into()),
        "{nodes:?}"
    );

    browser.click("#measures li:last-child a");
    browser.wait_for("#measure", "calm");
    assert_eq!(browser.exceptions, [""; 0]);
}

#[needs(chromium)]
#[test]
fn a_browser_shows_what_broke_together_and_shades_what_is_still_open() {
    let (sandbox, (rules, csv)) = (Sandbox::new(), banded(30, outage));
    sandbox.replay(
        &rules,
        &csv,
        &["--report", "page.html", "--zone", "Europe/Athens"],
    );
    let mut browser = Browser::start(&sandbox, path_of!(chromium));
    browser.open(&format!("file://{}", sandbox.path("page.html").display()));
    browser.wait_for("#burst", "29 episodes began at 2026-01-05 12:00:00");
    browser.drag("#timeline", 0.9, 0.999);
    browser.wait_for("#list-note", "2 measures with an episode");
    browser.click("#measures a");
    browser.wait_for("#episodes", "9m, open");
    let shaded = browser.evaluate("document.querySelector('#plot .episode').getBBox().width");
    assert!(shaded.as_f64().unwrap() > 30.0, "{shaded}");
    assert_eq!(browser.exceptions, [""; 0]);
}
