//! Profiles as people type and save them.

use pretty_assertions::assert_eq;

use super::data::{FIRST, node, profiles};
use crate::support::Sandbox;

const CLEAN: &str = ".(\"°C\"):set 68,2;\n.(\"humidity\"):set 45,5;\n";
const DATA: &str = "time,°C,humidity\n2024-01-04 00:00,80,10\n2024-01-04 01:00,68,45\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The alerts that a profile gives, and its statements once it has been rewritten.
fn outcome(profile: &[u8]) -> (Vec<serde_json::Value>, Vec<String>) {
    let sandbox = Sandbox::new();
    sandbox.write(FIRST, profile);
    sandbox.run(&["profile", "check", "p"]).ok();
    let alerts = sandbox.replay(&node(",0.5,3,60,60)"), DATA, &["--train"]);
    let statement = |line: &str| Some(line.split_once(';')?.0.replace(' ', ""));
    let lines = profiles(&sandbox, "p");
    (alerts, lines.lines().filter_map(statement).collect())
}

#[test]
fn every_form_acts_like_the_clean_file() {
    let marked = format!("\u{feff}{CLEAN}");
    let encodings = [
        ("UTF-8 mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16, no mark", utf16(CLEAN, u16::to_le_bytes)),
        ("Windows-1252", CLEAN.chars().map(|c| c as u8).collect()),
    ];
    let spaced = CLEAN.replace(',', " ,\t").replace(':', "\t: ");
    let spellings = [
        ("CRLF", CLEAN.replace('\n', "\r\n")),
        ("CR", CLEAN.replace('\n', "\r")),
        (
            "spaces",
            spaced.replace(".(", "\t . ( ").replace(';', " ; "),
        ),
        ("no-break spaces", CLEAN.replace(' ', "\u{a0}")),
        ("joined files", marked.replace('\n', "\n\u{feff}")),
        ("two marks", format!("\u{feff}{marked}")),
        ("no final newline", CLEAN.trim_end().to_owned()),
        ("no semicolons", CLEAN.replace(';', "")),
        ("comments", CLEAN.replace(';', "; # why")),
        ("comments alone", CLEAN.replace(';', " # why")),
        ("blank lines", CLEAN.replace('\n', "\n\n \n# note\n")),
        ("continued", CLEAN.replace(',', ",\\\n    ")),
        ("continued, CRLF", CLEAN.replace(':', " \\ \r\n:")),
        ("exponent", CLEAN.replace("68,2", "6.8e1,+2.0")),
        ("capitals", CLEAN.replace("set", "SET")),
    ];
    let clean = outcome(CLEAN.as_bytes());
    assert_eq!((clean.0.len(), clean.1.len()), (2, 2));
    let spellings = spellings.map(|(form, text)| (form, text.into_bytes()));
    for (form, bytes) in encodings.into_iter().chain(spellings) {
        assert_eq!(outcome(&bytes), clean, "{form}");
    }
}

#[test]
fn a_bad_line_is_reported_and_kept_while_the_others_load() {
    let too_long = format!(".(\"{}\"):set 1,1;", "x".repeat(20_000));
    let cases = [
        (".(\"x\"):set oops", "expected a number for the average"),
        ("set oops", "expected .(\"name\"):set"),
        (".(\"x\"):set 68,5,2;", "set takes two numbers"),
        (".(“x”):set 68,2;", "curly quotes"),
        (".(\"x\"):set 68,-2;", "not negative"),
        (".(\"x\"):set nan,2;", "found \"nan,2;\""),
        (".(\"x\"):set 1e999,2;", "must be finite"),
        (".(\"x\"):set 68 2;", "expected a comma"),
        (".(\"x\"):sett 68,2;", "expected"),
        (".(x):set 68,2;", "a string in double quotes"),
        ("(\"x\"):set 68,2;", "expected .(\"name\"):set"),
        ("-- winter", "expected .(\"name\"):set"),
        ("=========", "expected .(\"name\"):set"),
        ("humidity 45 5", "expected .(\"name\"):set"),
        (".(1):set 1,1; .(2):set 2,2;", "follows a semicolon"),
        ("%if(summer);", "directive"),
        (&too_long, "longer than the limit"),
    ];
    for (line, cause) in cases {
        let sandbox = Sandbox::new();
        sandbox.write(FIRST, CLEAN.replacen('\n', &format!("\n{line}\n"), 1));
        sandbox.write("rules.nb", node(",0.5,3,60,60)"));
        sandbox.write("data.csv", DATA);
        let replay = sandbox.run(&[
            "replay",
            "rules.nb",
            "data.csv",
            "--train",
            "--format=jsonl",
        ]);
        let replay = replay.ok().logs("p/00000000.nb:2: ").logs(cause);
        assert_eq!(replay.json_lines().len(), 2, "{line}");
        assert_eq!(
            sandbox.read(FIRST),
            format!(".(\"°C\"):set 74,7;\n{line}\n.(\"humidity\"):set 27.5,20;\n")
        );
    }
}
