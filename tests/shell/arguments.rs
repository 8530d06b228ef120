//! `nb`'s arguments and exit codes.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use pretty_assertions::assert_eq;

use super::process::Process;
use crate::support::{Outcome, Sandbox};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.nb", "^a\n")
        .write("who.nb", "% ^%{who}\n")
        .write("faulty.nb", "asert x=1;\n^after\n");
    sandbox
}

#[test]
fn arguments_are_taken_in_order() {
    let cases: [(&[&str], &str); 12] = [
        (&[], "in\n"),
        (&["-b"], "in\n"),
        (&["a.nb"], "a\n"),
        (&["a.nb", "=", ":^b", "a.nb"], "a\nin\nb\na\n"),
        (&["-", "a.nb"], "in\na\n"),
        (&["-p", "a.nb"], "a\nin\n"),
        (&["--prompt", "a.nb", "--noPrompt"], "a\n"),
        (&["->^"], "^in\n"),
        (
            &["who=you and me", "who.nb", "who=7", "who.nb"],
            "you and me\n7\n",
        ),
        (&["who=x", "who.nb,who=\"y\"", "who.nb"], "y\nx\n"),
        (&[":stop", "a.nb", "-s"], ""),
        (&["-b -p", "a.nb"], "a\nin\n"),
    ];
    let sandbox = sandbox();
    for (arguments, printed) in cases {
        assert_eq!(
            sandbox.run_with_input(arguments, "^in\n").ok().stdout,
            printed,
            "{arguments:?}"
        );
    }
}

#[test]
fn the_status_tells_how_the_run_ended() {
    let cases: [(&[&str], i32, &str); 10] = [
        (&["faulty.nb"], 0, "after\n"),
        (&["-b", "faulty.nb", "a.nb"], 254, ""),
        (&["faulty.nb", "--bail"], 0, "after\n"),
        (&["faulty.nb", "+bU"], 254, ""),
        (&["-b", "-B", "faulty.nb"], 0, "after\n"),
        (&[":exit 3", "a.nb"], 3, ""),
        (&["missing.nb", "a.nb"], 255, "a\n"),
        (&["missing.nb,a=1"], 255, ""),
        (&["-b", "missing.nb", "a.nb"], 254, ""),
        (&["--bial", "a.nb"], 2, ""),
    ];
    let sandbox = sandbox();
    for (arguments, status, printed) in cases {
        let outcome = sandbox.run(arguments);
        assert_eq!(
            (outcome.status, &*outcome.stdout),
            (Some(status), printed),
            "{arguments:?}"
        );
    }
}

#[test]
fn quit_ends_one_input_and_stop_ends_all() {
    let sandbox = sandbox();
    for input in ["-", "="] {
        let run = |verb| {
            sandbox
                .run_with_input(&[input, "a.nb"], format!("{verb}\n^no\n"))
                .ok()
                .stdout
        };
        assert_eq!([run("quit"), run("stop")], ["a\n", ""], "{input}");
    }
}

#[test]
fn standard_input_takes_parameters() {
    let outcome = sandbox().run_with_input(&["=,who=\"me\""], "% ^%{who}\n");
    assert_eq!(outcome.ok().stdout, "me\n");
}

#[test]
fn a_file_can_have_any_name() {
    let sandbox = Sandbox::new();
    for name in [
        &b"a,b.nb"[..],
        b"./day=1.nb",
        b"two words",
        b"caf\xe9.nb",
        b"repaly",
    ] {
        let name = OsStr::from_bytes(name);
        fs::write(sandbox.path("").join(name), "^ran\n").unwrap();
        assert_eq!(
            Outcome::of(sandbox.command(&[]).arg(name)).ok().stdout,
            "ran\n",
            "{name:?}"
        );
    }
}

#[test]
fn quiet_leaves_only_problems_in_the_log() {
    let sandbox = sandbox();
    assert_eq!(sandbox.run(&["a.nb", "--quiet"]).ok().stderr, "");
    sandbox
        .run(&["--quiet", "faulty.nb"])
        .logs("faulty.nb:1")
        .logs("did you mean \"assert\"");
}

#[test]
fn start_up_scripts_come_first() {
    let sandbox = sandbox();
    sandbox
        .write(".nb/user.nb", "^user\n")
        .write("work/.nb/caboodle.nb", "^caboodle\n");
    let run = |arguments| {
        Outcome::of(sandbox.command(arguments).current_dir(sandbox.path("work")))
            .ok()
            .stdout
    };
    assert_eq!(run(&["../a.nb"]), "user\ncaboodle\na\n");
    assert_eq!(run(&["../a.nb", "+U"]), "caboodle\na\n");
}

#[test]
fn a_script_can_name_the_program_on_its_first_line() {
    let sandbox = Sandbox::new();
    let program = crate::support::PROGRAM;
    sandbox.write(
        "text",
        format!("#!{program} -b --quiet\n^ran\nbogus\n^no\n"),
    );
    // A file that this process wrote can be busy for a moment, while another test forks.
    let outcome = Outcome::of(
        sandbox
            .tool("sh")
            .args(["-c", "install text script && ./script"]),
    );
    assert_eq!((outcome.status, &*outcome.stdout), (Some(254), "ran\n"));
}

#[test]
fn a_servant_reads_its_input_and_outlives_it() {
    let sandbox = Sandbox::new();
    let mut servant = Process::piped(sandbox.command(&["--quiet", "-s"]));
    servant.send("^heard\n").expect("heard\n");
    servant
        .send("define later on(~(1s)):exit 7\n")
        .close_input();
    assert_eq!(servant.status(), Some(7));
}

#[test]
fn timers_run_while_a_pipe_is_silent() {
    let sandbox = Sandbox::new();
    for input in ["=", "-"] {
        let mut process = Process::piped(sandbox.command(&["--quiet", input]));
        process
            .send("define tick on(~(1s)):^tick\n^half a ")
            .expect("tick\n");
        process.send("line\n").expect("half a line\n").close_input();
        assert_eq!(process.status(), Some(0));
    }
}

#[test]
fn check_mode_records_a_transcript_and_holds_a_script_to_it() {
    let sandbox = Sandbox::new();
    sandbox
        .write("sum.nb", "assert a=2+3;\nshow a\n")
        .run(&["~sum.nb"])
        .ok();
    let transcript = sandbox.read("sum.nb~");
    assert!(transcript.contains("~ a = 5"), "{transcript}");
    sandbox.run(&["+bU", "~sum.nb~"]).ok();
    sandbox
        .write("sum.nb~", transcript.replace("a = 5", "a = 6"))
        .run(&["+bU", "~sum.nb~"])
        .failed();
}

#[test]
fn standard_input_can_come_from_any_editor() {
    let script = "^caf\\\n  é\n^end";
    let utf16 = format!("\u{feff}{script}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms: [Vec<u8>; 3] = [
        script.replace('\n', "\r\n").into(),
        script.replace('\n', "\r").into(),
        utf16,
    ];
    for form in forms {
        for input in ["=", "-"] {
            assert_eq!(
                Sandbox::new().run_with_input(&[input], &form).ok().stdout,
                "café\nend\n",
                "{input} {form:?}"
            );
        }
    }
}
