//! The cost of merely reading and parsing data, with no engine behind it.

#![allow(missing_docs, reason = "criterion's macros define public functions")]

use std::sync::Arc;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use nb_feed::{Feed, Options, Source};
use nb_time::Timestamp;

const ROWS: i64 = 200_000;

type Spell = fn(row: i64, time: Timestamp, value: f64) -> String;

const FORMS: [(&str, &str, Spell); 5] = [
    ("iso", "timestamp,value\n", |_, time, value| {
        format!("{},{value:.2}\n", time.utc().naive_utc())
    }),
    ("epoch", "timestamp,value\n", |_, time, value| {
        format!("{},{value:.2}\n", time.seconds())
    }),
    ("long", "time,host,metric,value\n", |row, time, value| {
        format!("{time},host{},cpu,{value:.2}\n", row % 1_000)
    }),
    ("graphite", "", |row, time, value| {
        format!("host{}.cpu {value:.2} {}\n", row % 1_000, time.seconds())
    }),
    ("jsonl", "", |_, time, value| {
        format!("{{\"time\":\"{time}\",\"value\":{value:.2}}}\n")
    }),
];

fn read(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("read");
    group.throughput(Throughput::Elements(ROWS as u64));
    for (name, header, spell) in FORMS {
        let rows = (0..ROWS).map(|row| {
            let time = Timestamp::from_seconds(1_600_000_000 + 300 * row);
            spell(row, time, 100.0 + 30.0 * (row as f64).sin())
        });
        let text = header.to_owned() + &rows.collect::<String>();
        let bytes: Arc<[u8]> = text.into_bytes().into();
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let sources = vec![Source::bytes(name, Arc::clone(&bytes))];
                let feed = Feed::open(sources, &Options::default()).expect("a readable file");
                let samples: usize = feed.flatten().map(|batch| batch.samples.len()).sum();
                assert_eq!(samples, ROWS as usize);
            });
        });
    }
    group.finish();
}

criterion_group!(benches, read);
criterion_main!(benches);
