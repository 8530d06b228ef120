//! `--shard`.

use std::collections::BTreeSet;

use pretty_assertions::assert_eq;

use super::*;

const HOSTS: u64 = 60;
const RULES: &str =
    "define w node baseline.ensemble(\"state\"):absent=3s;\npoll load \"load\" every 1s;\n";

/// The hosts that have a verdict.
fn judged(server: &Server) -> BTreeSet<String> {
    let host = |line: &str| {
        let labels = line.strip_prefix("nodebrain_measure_expected{")?;
        Some(
            labels
                .split_once("host=\"")?
                .1
                .split_once('"')?
                .0
                .to_owned(),
        )
    };
    server.metrics().lines().filter_map(host).collect()
}

/// Runs each share in its own directory, and gives the hosts that it judges.
fn run_shares(sandboxes: &[Sandbox], fake: &Fake) -> Vec<BTreeSet<String>> {
    let run = |(index, sandbox)| {
        let share = format!("{}/{}", index + 1, sandboxes.len());
        let mut server = serve(
            sandbox,
            RULES,
            fake,
            &["--history", "12m", "--shard", &share],
        );
        server.process.wait("the history of new series", || {
            (server.count("measures_backfilling") == 0.0).then_some(())
        });
        wait_past(&server, now() + 4);
        let hosts = judged(&server);
        assert_eq!(server.count("measures"), hosts.len() as f64);
        assert_eq!(states(&server.stop()), [""; 0]);
        hosts
    };
    let shares = std::thread::scope(|scope| {
        let threads = Vec::from_iter(
            sandboxes
                .iter()
                .enumerate()
                .map(|it| scope.spawn(move || run(it))),
        );
        Vec::from_iter(threads.into_iter().map(|it| it.join().unwrap()))
    });
    let counts = (
        shares.iter().flatten().count(),
        BTreeSet::from_iter(shares.iter().flatten()).len(),
    );
    assert_eq!(counts, (HOSTS as usize, HOSTS as usize));
    shares
}

#[test]
fn each_series_is_watched_once_and_one_that_moves_brings_its_history() {
    let fake =
        Fake::new(|_, time| Vec::from_iter((0..HOSTS).map(|it| host(it, 50.0 + noise(it, time)))));
    let sandboxes = [(); 4].map(|()| Sandbox::new());
    let three = run_shares(&sandboxes[..3], &fake);
    let four = run_shares(&sandboxes, &fake);
    assert!(
        three
            .iter()
            .zip(&four)
            .all(|(before, after)| after.is_subset(before))
    );
    assert!((10..=20).contains(&four[3].len()), "{}", four[3].len());
    assert_eq!(run_shares(&sandboxes[..3], &fake), three);
}

#[test]
fn series_that_are_sent_are_shared_in_the_same_way() {
    let lines = String::from_iter((0..HOSTS).map(|it| format!("load;host={it} 200 -1\n")));
    let kept = |share| {
        let sandbox = Sandbox::new();
        let mut server = Server::start(&sandbox, LIMIT, &["--shard", share]);
        server.feed(&lines);
        let dropped = server.dropped("other_shard");
        let fired = BTreeSet::from_iter(states(&server.stop()));
        assert_eq!(dropped as usize + fired.len(), HOSTS as usize);
        fired
    };
    let (one, two) = (kept("1/2"), kept("2/2"));
    assert!(one.is_disjoint(&two) && one.len() + two.len() == HOSTS as usize && one.len() > 20);
    Sandbox::new()
        .run(&["serve", "--http", "0", "--shard", "0/2"])
        .failed()
        .logs("from 1/3 to 3/3");
}
