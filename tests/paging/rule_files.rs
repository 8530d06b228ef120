//! The rule files in `scripts/` that are meant for a pager, on made-up data.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::fs;

use pretty_assertions::assert_eq;
use serde_json::Value;

use super::data::epoch;
use crate::support::{Sandbox, repository};

/// Repeatable noise from 0 to 1.
fn noise(seed: i64) -> f64 {
    ((seed as f64).sin() * 1e5).rem_euclid(1.0)
}

/// Each page as its minute, its node, one of its labels and its severity. All must be resolved.
fn pages(script: &str, feed: &str, label: &str) -> Vec<String> {
    let rules = fs::read_to_string(repository(script)).unwrap();
    let alerts = Sandbox::new().replay(&rules, feed, &[]);
    let (fires, clears): (Vec<_>, Vec<_>) = alerts.iter().partition(|it| it["state"] == "fire");
    assert_eq!(fires.len(), clears.len(), "{alerts:#?}");
    let brief = |alert: &Value| {
        let labels = &alert["labels"];
        let parts = [&alert["node"], &labels[label], &labels["severity"]];
        let [node, label, severity] = parts.map(|it| it.as_str().unwrap());
        let time = &alert["time"].as_str().unwrap()[8..16];
        format!("{time} {node} {label} {severity}")
    };
    fires.into_iter().map(brief).collect()
}

/// Eight hours of scrapes of a machine, whose trouble is named after it and lasts from 05:00 to 06:00.
fn scrapes(machine: &str, feed: &mut String) {
    let (mut waited, mut errors) = (0.0, 0.0);
    for scrape in 0..8 * 240 {
        let has = |trouble| machine == trouble && scrape / 240 == 5;
        let add = |trouble, amount| if has(trouble) { amount } else { 0.0 };
        // Every machine has a job of two minutes at 04:00.
        let job = if scrape / 8 == 4 * 30 { 3.0 } else { 0.0 };
        let load = 0.3 * noise(scrape) + job + add("busy", 2.0);
        let free = 5e10 - 1e4 * scrape as f64 - add("filling", 2e10);
        waited += add("swapping", 5.0);
        errors += add("cable", 100.0);
        let disk = "node_filesystem_avail_bytes;fstype";
        let series = [
            ("node_load1", load),
            ("node_load5", load),
            ("node_cpu_seconds_total;cpu=0;mode=user", scrape as f64),
            (&format!("{disk}=ext4;mountpoint=/"), free),
            (
                &format!("{disk}=xfs;mountpoint=/var"),
                1.1e8 - add("full", 2e7),
            ),
            (&format!("{disk}=ext4;mountpoint=/boot"), 5e7),
            (&format!("{disk}=tmpfs;mountpoint=/run"), 5e6),
            ("node_pressure_memory_waiting_seconds_total", waited),
            ("node_network_receive_errs_total;device=eth0", errors),
            ("node_md_disks;state=active", 2.0),
            ("node_md_disks;state=failed", add("raid", 1.0)),
        ];
        for (name, value) in series.into_iter().filter(|_| !has("down")) {
            let time = epoch(0) + 15 * scrape;
            writeln!(feed, "{name};instance={machine} {value} {time}").unwrap();
        }
    }
}

#[test]
fn each_trouble_of_a_machine_gives_one_page() {
    let mut feed = String::new();
    for machine in "quiet busy down filling full swapping cable raid".split(' ') {
        scrapes(machine, &mut feed);
    }
    assert_eq!(
        pages("scripts/node-exporter.nb", &feed, "instance"),
        [
            "11T05:02 full full critical",
            "11T05:02 machine down critical",
            "11T05:05 machine busy warning",
            "11T05:05 memory swapping critical",
            "11T05:10 hardware cable warning",
            "11T05:10 hardware raid warning",
            "11T05:15 filling filling warning",
        ]
    );
}

/// Each trouble but the blip takes the morning of 21 January.
#[test]
fn each_trouble_of_a_sensor_gives_one_page() {
    let mut feed = String::new();
    for step in 0..14 * 96 {
        let usual = 12.0 + 3.0 * (step as f64 / 96.0 * TAU).sin() + 0.2 * noise(step);
        let troubles = [
            ("quiet", usual),
            ("blip", if step % 96 == 8 { 0.0 } else { usual }),
            ("dry", 0.0),
            ("broken", -9999.0),
            ("dead", f64::NAN),
        ];
        for (station, odd) in troubles {
            let value = if step / 48 == 20 { odd } else { usual };
            if !value.is_nan() {
                writeln!(
                    feed,
                    "temp;station={station} {value:.2} {}",
                    epoch(15 * step)
                )
                .unwrap();
            }
        }
    }
    assert_eq!(
        pages("scripts/sensors.nb", &feed, "station"),
        [
            "21T00:30 sensor dry warning",
            "21T00:30 sensor broken critical",
            "21T02:45 sensor dead critical",
        ]
    );
}
