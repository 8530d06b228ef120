//! The step of the tutorial that needs a server.

use std::fs;

use super::server::Server;
use crate::support::{Sandbox, repository};

#[test]
fn the_trained_rules_page_on_the_line_that_it_sends() {
    let page = fs::read_to_string(repository("docs/tutorial.md")).unwrap();
    let between = |start, end| page.split(start).nth(1).unwrap().split(end).next().unwrap();
    let (rules, line) = (
        between("title=\"rules.nb\"\n", "```"),
        between("echo '", "'"),
    );
    let (sandbox, data) = (Sandbox::new(), repository("scripts/data/shop.csv"));
    sandbox
        .write("rules.nb", rules)
        .run(&["replay", "rules.nb", data.to_str().unwrap(), "--train"])
        .ok();

    let mut server = Server::start(&sandbox, rules, &[]);
    server.feed(format!("{line}\n"));
    assert_eq!(server.stop()[0]["state"], "fire");
    assert_eq!(sandbox.read("pages.log"), "orders fell to 5\n");
}
