//! How long the parser takes over one line of each common kind.

#![allow(missing_docs, reason = "criterion's macros make public items")]

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};

const SAMPLE: &str = r#"m. assert ("host12","metric34")=101.5;"#;
const ALERT: &str = r#"events. alert type="login",user="ada",failures=3,!trusted;"#;
const RULE: &str =
    r#"define hot on(cpu>90 ~^(5m) and !~(h(2..4)) or m@score("db")>=3)[1] paged:$ ^${cpu}"#;

fn parse(criterion: &mut Criterion) {
    criterion.bench_function("plain assertion", |bench| {
        bench.iter(|| nb_syntax::plain_assertion(black_box(SAMPLE)));
    });
    for (name, line) in [("assertion", SAMPLE), ("alert", ALERT), ("rule", RULE)] {
        criterion.bench_function(name, |bench| {
            bench.iter(|| nb_syntax::check(black_box(line)));
        });
    }
}

criterion_group!(benches, parse);
criterion_main!(benches);
