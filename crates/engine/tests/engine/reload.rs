//! Replacing the rules while samples flow.

use nb_engine::{Engine, ReloadError, Value};
use nb_time::Timestamp;

use super::{engine, run};

const OLD: &str = "define kept node total(1):a\ndefine changed node total(1);\ndefine gone node total;\n\
                   kept. define r if(1):$ ^old ${_total}\nroute \"a.*\" kept;\nassert fact=1;\n\
                   define tick on(~(1m));";

fn reload(engine: &mut Engine, rules: &str) -> Result<(), ReloadError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, rules).unwrap();
    engine.reload(file.path())
}

/// Gives each detector the sample 5, and returns its total.
fn feed(engine: &mut Engine) -> Vec<(String, Value)> {
    let keys = engine.keys(["k"]);
    let totals = engine.detectors().into_iter().map(|detector| {
        engine.assert_sample(detector.id, &keys, 5.0, Timestamp::from_seconds(7));
        let facet = engine.facet(detector.id, "firing").unwrap();
        (detector.name, engine.read_facet(facet, &keys))
    });
    totals.collect()
}

fn totals(expected: &[(&str, f64)]) -> Vec<(String, Value)> {
    expected
        .iter()
        .map(|&(name, total)| (name.to_owned(), Value::Number(total)))
        .collect()
}

#[test]
fn only_a_node_that_is_defined_as_before_is_kept() {
    let mut engine = engine();
    run(&mut engine, OLD);
    feed(&mut engine);
    let kept = engine.detectors()[0].id;
    let new = "define early on(kept(1)>9):^early\ndefine kept node total( 1 ):a; # same\n\
               define changed node total(2);\nkept. define r if(1):$ ^new ${_total} ${fact}\nroute \"b.*\" kept rate;";
    reload(&mut engine, new).unwrap();
    engine.take_output();

    assert_eq!(
        feed(&mut engine),
        totals(&[("kept", 10.0), ("changed", 5.0)])
    );
    assert_eq!(run(&mut engine, ""), "early\nnew 10 ?\n");
    let routes = engine.routes();
    let routes: Vec<_> = routes
        .iter()
        .map(|it| (it.pattern.as_str(), it.node, it.rate))
        .collect();
    assert_eq!(routes, [("b.*", kept, true)]);
    assert_eq!(engine.next_timer(), None);
}

#[test]
fn rules_with_an_error_leave_the_old_ones_running() {
    let mut engine = engine();
    run(&mut engine, OLD);
    for bad in ["define kept node total:bad", "exit 1"] {
        assert!(matches!(
            reload(&mut engine, bad),
            Err(ReloadError::Refused(_))
        ));
    }
    assert!(matches!(
        engine.reload("absent".as_ref()),
        Err(ReloadError::Unreadable { .. })
    ));
    assert_eq!(feed(&mut engine).len(), 3);
    assert_eq!(run(&mut engine, ""), "old 5\n");
}

#[test]
fn an_alert_has_its_samples_time() {
    let mut engine = engine();
    run(&mut engine, "define m node total;");
    engine.keep_alerts();
    feed(&mut engine);
    let alerts = engine.take_alerts();
    assert_eq!((alerts.len(), alerts[0].time.seconds()), (1, 7));
    assert_eq!(alerts[0].attributes, totals(&[("_total", 5.0)]));
    assert!(!engine.has_alerts());
}
