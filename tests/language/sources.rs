//! Files: their encodings, parameters and directives, and check mode.

use pretty_assertions::assert_eq;

use super::{assert_refused, printed, printed_in};
use crate::support::Sandbox;

#[test]
fn a_script_reads_the_same_however_it_was_saved() {
    let clean = "define r on(a=1 and \\\n   b=\"°C\"):$ ^${b}\n# note\nassert a=1,b=\"°C\";\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 9] = [
        clean.into(),
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace(' ', "\t").replace('\\', "\\ ").into(),
        clean.trim_end().into(),
        clean.chars().map(|character| character as u8).collect(),
        utf16(
            &format!("\u{feff}{}", clean.replace('\n', "\r\n")),
            u16::to_le_bytes,
        ),
        utf16(clean, u16::to_be_bytes),
    ];
    for form in forms {
        let outcome = Sandbox::new()
            .write("a.nb", &form)
            .run(&["-b", "a.nb"])
            .ok();
        assert_eq!(outcome.stdout, "°C\n", "{form:?}");
    }
}

#[test]
fn parameters_belong_to_the_file_that_they_are_given_to() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "part.nb",
        "%default a=0,b=\"x\"\n% ^%{a} %{b}\nassert last=%a;",
    );
    let script =
        "%assert a=1\nsource part.nb,a=a+1\n%include \"part.nb\",b=\"y\";\n% $ ^%{a} %{b} ${last}";
    assert_eq!(printed_in(&sandbox, script), "2 x\n1 y\n1 ? 1\n");
}

#[test]
fn if_takes_one_branch() {
    let script = "%assert n=2\n%if(n=1)\n^one\n%if(1)\n^inner\n%else\n^inner else\n%endif\n%elseif(n=2);\n^two\n\
                  %elseif(n>0)\n^more\n%else\n^other\n%endif\n%if(missing)\n^no\n%else\n^yes\n%quit\n%endif\n^after";
    assert_eq!(printed(script), "two\nyes\n");
}

#[test]
fn a_misplaced_directive_is_an_error() {
    assert_refused("%else", "expected an %if");
    assert_refused("%if(1)", "expected %endif");
    assert_refused("%if(1+)\n%endif", "expected a formula");
    assert_refused("%inclde x", "did you mean \"include\"");
}

#[test]
fn use_reads_a_file_once_and_at_the_top() {
    let sandbox = Sandbox::new();
    sandbox
        .write("shared.nb", "define limit cell 3;\n^read")
        .write("part.nb", "%use shared.nb");
    assert_eq!(
        printed_in(
            &sandbox,
            "x. source part.nb\n%use ./shared.nb\n$ ^${.limit}"
        ),
        "read\n3\n"
    );
}

#[test]
fn a_file_can_be_sourced_into_a_node() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.nb", "assert (\"a\")=1;\n.(\"b\"):prune\n");
    let script = "define t node tree;\nassert t(\"b\",1)=2;\nt. source rows.nb\n$ ^${t(\"a\")} ${t(\"b\",1)}";
    assert_eq!(printed_in(&sandbox, script), "1 ?\n");
}

#[test]
fn check_mode_records_a_transcript_and_fails_on_any_other() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.nb", "define r on(a=1);\nassert a=1;\nshow a\n")
        .run(&["+bU", "~a.nb"])
        .ok();
    let right = sandbox.read("a.nb~");
    assert!(
        right.contains("~ 1970-01-01 00:00:01 NB000I Rule r fired \nshow a\n"),
        "{right}"
    );
    sandbox.run(&["+bU", "~a.nb~"]).ok();
    for wrong in [
        right.replace("a = 1", "a = 2"),
        right.replace("~ a = 1\n", ""),
        format!("{right}~ more\n"),
    ] {
        sandbox.write("a.nb~", wrong);
        assert_eq!(
            sandbox.run(&["+bU", "~a.nb~"]).logs("Check error").status,
            Some(254)
        );
        assert_eq!(sandbox.run(&["~a.nb~"]).status, Some(255));
    }
}
