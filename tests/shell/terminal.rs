//! The shell, through a pseudo-terminal.

use nix::sys::signal::Signal::{SIGINT, SIGTERM};

use super::process::Process;
use super::signals::{LEARNER, assert_saved};
use crate::support::Sandbox;

const UP: &str = "\x1b[A";
const LEFT: &str = "\x1b[D";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const CTRL_U: &str = "\x15";

fn open(sandbox: &Sandbox, arguments: &[&str], variables: &[(&str, &str)]) -> Process {
    let mut command = sandbox.command(arguments);
    command
        .env("TERM", "xterm")
        .env_remove("NO_COLOR")
        .envs(variables.iter().copied());
    let mut shell = Process::on_terminal(command);
    shell.expect("> ");
    shell
}

fn shell(sandbox: &Sandbox) -> Process {
    open(sandbox, &[], &[("NO_COLOR", "1")])
}

#[test]
fn a_line_can_be_edited_and_comes_back_in_the_next_session() {
    let sandbox = Sandbox::new();
    let mut first = shell(&sandbox);
    first
        .send(&format!("$ ^${{6*}}{LEFT}7\r"))
        .expect("42\r\n")
        .expect("> ");
    assert_eq!(first.send(CTRL_D).status(), Some(0));
    let mut second = shell(&sandbox);
    second
        .send(&format!("{UP}\r"))
        .expect("42\r\n")
        .expect("> ");
    assert_eq!(second.send("quit\r").status(), Some(0));
}

#[test]
fn lines_that_arrive_together_all_run() {
    let sandbox = Sandbox::new();
    let mut shell = shell(&sandbox);
    shell
        .send("assert a=20,\\\rb=1;\rassert c=2;\r$ ^${(a+b)*c}\r")
        .expect("42\r\n")
        .expect("> ");
    shell
        .send("\x1b[200~assert c=3;\r$ ^${(a+b)*c}\x1b[201~\r")
        .expect("63\r\n");
}

#[test]
fn tab_completes_each_kind_of_word() {
    let sandbox = Sandbox::new();
    sandbox.write("limits.nb", "");
    let mut shell = shell(&sandbox);
    shell.send("room. assert humidity=40;\rdefine air node baseline.rocc:thresholds=\"1h:5\";\r$ ^${6*7}\r");
    shell.expect("42\r\n").expect("> ");
    let cases = [
        ("undef", "undefine "),
        ("show room.hum", "room.humidity"),
        ("room. assert hum", "humidity"),
        ("define x no", "node"),
        ("define x node baseline.ro", "baseline.rocc"),
        ("define x node baseline.rocc:flag=\"a b\",sym", "symmetric"),
        ("air(\"roof\"):samp", "sample"),
        ("show (air@upp", "upper"),
        ("help forec", "forecast"),
        ("source lim", "limits.nb"),
    ];
    for (typed, completed) in cases {
        shell
            .send(&format!("{typed}\t"))
            .expect(completed)
            .send(CTRL_U);
    }
}

#[test]
fn timers_print_above_the_line_being_typed() {
    let sandbox = Sandbox::new();
    let mut shell = shell(&sandbox);
    shell
        .send("define tick on(~(1s)):$ ^tick ${1+1}\r$ ^${6*")
        .expect("${6*");
    shell.expect("tick 2\r\n").expect("> $ ^${6*");
    shell.send("7}\r").expect("42\r\n");
}

#[test]
fn ctrl_c_drops_the_line_and_its_continuations() {
    let sandbox = Sandbox::new();
    let mut shell = shell(&sandbox);
    shell
        .send("exit \\\r")
        .expect("\n")
        .expect("\\ ")
        .send("3")
        .expect("3");
    shell.send(CTRL_C).expect("\n").expect("> ");
    assert_eq!(shell.send("exit 4\r").status(), Some(4));
}

#[test]
fn an_interrupt_ends_the_command_and_not_the_shell() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.nb", "-echo $((6*7)); exec sleep 5\nexit 3\n");
    let mut shell = shell(&sandbox);
    shell
        .send("source slow.nb\r")
        .expect("42\r\n")
        .signal(SIGINT)
        .expect("> ");
    assert_eq!(shell.send("exit 4\r").status(), Some(4));
}

#[test]
fn being_stopped_in_the_middle_of_a_line_restores_the_terminal() {
    let sandbox = Sandbox::new();
    let mut shell = open(
        &sandbox,
        &["--quiet", LEARNER, ":assert m(\"queue\")=5;", "-"],
        &[],
    );
    assert!(!shell.terminal_is_cooked());
    assert_eq!(shell.send("sho").signal(SIGTERM).status(), Some(0));
    assert!(shell.terminal_is_cooked());
    assert_saved(&sandbox);

    let mut shell = open(&sandbox, &[], &[]);
    assert_eq!(
        shell.send("define end on(~(1s)):exit 5\r").status(),
        Some(5)
    );
    assert!(shell.terminal_is_cooked());
}

#[test]
fn colour_needs_a_terminal_that_wants_it() {
    let sandbox = Sandbox::new();
    let has_colour = |variables| {
        let mut shell = open(&sandbox, &[], variables);
        shell
            .send("asert a=1;\r")
            .expect("did you mean \"assert\"")
            .expect("\n");
        shell.send("$ ^${6*7}\r").expect("42\r\n");
        let mut sequences = shell.seen.split("\x1b[").skip(1);
        sequences.any(|rest| {
            rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';')
                .starts_with('m')
        })
    };
    assert!(has_colour(&[]));
    assert!(!has_colour(&[("NO_COLOR", "1")]));
    assert!(!has_colour(&[("TERM", "dumb")]));
    assert!(
        !sandbox
            .run_with_input(&["-"], "asert a=1;\n")
            .stderr
            .contains('\x1b')
    );
}
