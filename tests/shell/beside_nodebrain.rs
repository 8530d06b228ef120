//! The same input in NodeBrain 0.9.04 and here.

use nb_needs::needs;
use pretty_assertions::assert_eq;

use crate::support::{Outcome, RealNodeBrain, Sandbox};

/// Expressions that `nb` gets right on any day. `docs/compatibility.md` has those that it does not.
const EXPRESSIONS: &str = "h m d w n q y fr feb h(4) h(8_17) h(22_2) h(22..2) m(7:45_8:15) s(10:30:05)
    h(15@7) m(5@7:45) d(1,15,28) d(25_5) d(12/24_1/2) d(12/24..26) jan(15_20) n(11_2) su(3/2) su(1_2)
    w(2_3) mo,we,fr h(4).(mo,we,fr) h(3).mo,tu mo|tu mo|tu&h(3) !mo&h(3) d!we h(3)#h(7) h(22)_h(2)
    |h(3..5) ~(h(3_5),h(4_7)) &(h(3_5),h(4_7)) %(h(3_5),h(4_7)) =(h(3_5),h(4_7),h(9)) h(3_5)%h(6_7)
    d[1_15]n d[-3_-1]n d[-1]n.fr fr[-1]jan th.w.jan(15) h(14).tu.w.fr[-1]n";

/// The start and end, in epoch seconds, of each interval that `forecast` logged.
fn intervals(log: &str) -> Vec<(i64, i64)> {
    let interval = |line: &str| {
        let words: Vec<_> = line.split_whitespace().collect();
        Some((words.get(3)?.parse().ok()?, words.get(8)?.parse().ok()?))
    };
    log.lines().filter_map(interval).collect()
}

#[needs(nodebrain)]
#[test]
fn forecasts_agree() {
    let nb = RealNodeBrain::find();
    let sandbox = Sandbox::new();
    for expression in EXPRESSIONS.split_whitespace() {
        let command = format!(":forecast ~({expression})");
        let mut theirs = sandbox.tool("timeout");
        theirs
            .args(["--signal=KILL", "20"])
            .arg(&nb.program)
            .args(["+U", &command]);
        let theirs = intervals(&Outcome::of(&mut theirs).ok().stderr);
        let ours = intervals(&sandbox.run(&[&command]).ok().stderr);
        // The present interval can end between the two runs, and `nb` may cut it short.
        let from = ours.iter().position(|interval| *interval == theirs[2]);
        assert_eq!(
            from.map(|from| &ours[from..from + 4]),
            Some(&theirs[2..6]),
            "{expression}"
        );
    }
}

/// Scripts of NodeBrain's tutorial that start no program and show no node.
const TUTORIAL: [&str; 13] = [
    "CellExpressions/Arithmetic.nb",
    "CellExpressions/Logic.nb",
    "CellExpressions/NumbersAndStrings.nb",
    "CellExpressions/complex.nb",
    "RuleTypes/eventContext.nb",
    "RuleTypes/eventTransience.nb",
    "RuleTypes/rules.nb",
    "RuleTypes/xwise.nb",
    "Ignorance/closedWorld.nb",
    "Ignorance/representation.nb",
    "Ignorance/unknownprefix.nb",
    "Tree/sequence.nb",
    "Tree/watch.nb",
];

/// For each command, what it logged. The order among rules of one priority is free.
fn responses(log: &str) -> Vec<Vec<&str>> {
    let log = log.split("NB000I Source file").next().unwrap();
    let lines = |response| {
        let mut lines: Vec<_> = str::lines(response)
            .map(|line| {
                line.split_once(" NB000")
                    .map_or(line, |(_, message)| message)
                    .trim_end()
            })
            .filter(|line| !line.starts_with(|c: char| c.is_ascii_digit()))
            .collect();
        lines.sort_unstable();
        lines
    };
    log.split("\n> ").skip(1).map(lines).collect()
}

#[needs(nodebrain, nodebrain_source)]
#[test]
fn the_tutorial_logs_the_same() {
    let (nb, tutorial) = (RealNodeBrain::find(), RealNodeBrain::source("tutorial"));
    let sandbox = Sandbox::new();
    for name in TUTORIAL {
        sandbox.write("script.nb", std::fs::read(tutorial.join(name)).unwrap());
        let theirs = Outcome::of(
            nb.command(&sandbox, &nb.own_modules())
                .args(["+U", "script.nb"]),
        )
        .ok()
        .stderr;
        let ours = format!("\n{}", sandbox.run(&["script.nb"]).ok().stderr);
        assert!(responses(&theirs).len() > 2, "{theirs}");
        assert_eq!(responses(&ours), responses(&theirs), "{name}");
    }
}
