//! `-` and `=`.

use pretty_assertions::assert_eq;

use super::{assert_refused, printed, printed_in};
use crate::support::Sandbox;

#[test]
fn a_minus_waits_and_logs_both_streams_and_the_status() {
    let outcome = Sandbox::new()
        .script("-echo out; echo err >&2; exit 3")
        .ok();
    let lines: Vec<_> = outcome
        .stderr
        .lines()
        .filter_map(|line| line.strip_prefix('['))
        .collect();
    let tails: Vec<_> = lines
        .iter()
        .map(|line| line.trim_start_matches(char::is_numeric))
        .collect();
    assert_eq!(tails[1..], ["| out", "| err", "] Exit(3)"]);
}

#[test]
fn a_colon_reads_the_output_as_commands_in_the_same_context() {
    assert_eq!(
        printed("x. -:echo 'assert a=1'; echo oops >&2; printf 'assert b=2'\n$ ^${x.a} ${x.b}"),
        "1 2\n"
    );
}

#[test]
fn streams_can_go_to_files_or_nowhere() {
    let sandbox = Sandbox::new();
    let both = "echo out; echo err >&2";
    printed_in(
        &sandbox,
        &format!("->a {both}\n->>a ! {both}\n-! >\"b c\" {both}\nset out=\".\"\n-% {both}"),
    );
    assert_eq!(
        (sandbox.read("a").as_str(), sandbox.read("b c").as_str()),
        ("out\nerr\nout\n", "err\n")
    );
    assert_eq!(
        printed_in(&sandbox, "-:sed s/^/^/ servant.*.out"),
        "out\nerr\n"
    );
}

#[test]
fn an_at_sign_runs_a_program_without_a_shell() {
    assert_eq!(
        printed(r#"-:@printf "^[%s]\n" $HOME "b c""#),
        "[$HOME]\n[b c]\n"
    );
    assert_refused("-@./absent", "cannot run the command");
}

#[test]
fn an_equals_sign_goes_on_and_its_child_is_heard_and_reaped() {
    let script = "=:until [ -e go ]; do sleep 0.01; done; echo ^child\n^script\n\
                  define r on(done):stop\n=:touch go; sleep 0.3; echo assert done";
    let outcome = Sandbox::new()
        .write("a.nb", script)
        .run(&["-s", "a.nb"])
        .ok();
    assert_eq!(outcome.logs("] Exit(0)").stdout, "script\nchild\n");
}

#[test]
fn a_background_grandchild_does_not_hold_up_the_script() {
    let sandbox = Sandbox::new();
    let script = "-(for i in $(seq 500); do [ -e go ] && break; sleep 0.01; done; touch late) &\n\
                  -:[ -e late ] || echo ^in time; touch go";
    assert_eq!(printed_in(&sandbox, script), "in time\n");
}
