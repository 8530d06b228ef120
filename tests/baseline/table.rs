//! `profile export` and `profile import`.

use std::fs;

use pretty_assertions::assert_eq;

use super::data::{FIRST, profiles, train};
use crate::support::{Outcome, Sandbox};

const MONDAY: &str = "p/00378000.nb";

/// A week of hourly profiles, of which two exist.
fn week() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write(FIRST, ".(\"t\"):set 1234.56789,2.3456789;\n")
        .write(
            MONDAY,
            "# Monday\r\n.(\"t\") : SET 68, 2  # agreed\r\n.(\"web\",443):set 10.50,1;\r\n",
        );
    sandbox
}

fn profile(sandbox: &Sandbox, words: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let layout = ["--cycle", "1w", "--period", "1h"];
    sandbox.run_with_input(&[&["profile"], words, &layout].concat(), input)
}

fn export(sandbox: &Sandbox) -> String {
    profile(sandbox, &["export", "p"], "").ok().stdout
}

fn import(sandbox: &Sandbox, table: impl AsRef<[u8]>) -> Outcome {
    profile(sandbox, &["import", "p", "-"], table)
}

#[test]
fn an_edited_row_changes_its_statement_and_nothing_else() {
    let sandbox = week();
    let table = export(&sandbox);
    let unstamped = table.lines().map(|row| row.rsplit_once(',').unwrap().0);
    assert_eq!(
        Vec::from_iter(unstamped),
        [
            "day,time,key1,key2,low,high,locked,tolerance",
            "Mon,09:00,t,,60.5,75.5,no,3",
            "Mon,09:00,web,443,6.75,14.25,no,3",
            "Thu,00:00,t,,1225.772,1243.364,no,3",
        ]
    );
    let edited = table.replace("60.5,75.5,no", "60,75,yes");
    let before = profiles(&sandbox, "p");
    profile(&sandbox, &["import", "p", "-", "--dry-run"], &edited).ok();
    assert_eq!(profiles(&sandbox, "p"), before);
    assert_eq!(
        import(&sandbox, &edited).ok().stdout,
        "p: 1w cycle in 1h periods, UTC time, tolerance 3\n\
         Mon 09:00-10:00  (\"t\")  60.5..75.5 -> 60..75, locked\n\
         Changed 1 line in 1 profile\n"
    );
    assert_eq!(
        sandbox.read(MONDAY),
        "# Monday\r\n.(\"t\"):set 67.5,2; # locked  # agreed\r\n.(\"web\",443):set 10.50,1;\r\n"
    );
    assert_eq!(sandbox.read(FIRST), ".(\"t\"):set 1234.56789,2.3456789;\n");
    assert!(export(&sandbox).contains("60,75,yes"));
}

#[test]
fn odd_keys_stay_text_and_a_round_trip_changes_no_byte() {
    let sandbox = Sandbox::new();
    let lines = [
        r#".("=1+1"):set 1,1; # locked"#,
        r#".("007"):set 2,1;"#,
        r#".(7):set 3,1;"#,
        r#".("7"):set 4,1;"#,
        r#".("@x;y,z","",-5,1234567890123):set 17179869184,0;"#,
        r#".("é",?,!!):set -1e-9,1e-12;"#,
        r#"#escaped .("say %22hi%22%0A"):set 8,2;"#,
        r#".("inner"):set 0,0;"#,
    ];
    let text = lines.join("\n");
    let table = export(sandbox.write(FIRST, &text));
    assert!(
        table.contains(r#",00:00,"""=1+1""",,,,-2.75,4.75,yes,"#),
        "{table}"
    );
    let all = profile(&sandbox, &["import", "p", "-", "--all"], &table).ok();
    assert!(all.stdout.ends_with("Nothing changes\n"), "{}", all.stdout);
    let saved = table.replace("1.717986918e+10", "1.71799E+10");
    assert_ne!(saved, table);
    import(&sandbox, saved).ok();
    assert_eq!(sandbox.read(FIRST), text);

    let copy = Sandbox::new();
    import(&copy, &table).ok();
    assert_eq!(export(&copy), table);
}

#[test]
fn a_table_is_read_as_spreadsheets_save_it() {
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    for table in [
        b"day,time,key1,low,high\nMon,09:00,t,\"1,000.5\",1015.5".to_vec(),
        "\u{feff}sep=;\r\nHigh;Low;Key 1;Time;Day;why\r\n;;;;;\r\n1.015,5;1000,5;t;9:00:00;Monday;x\r\n".into(),
        utf16("\u{feff}day\ttime\tkey1\tlow\thigh\r mon \t9:00 AM\tt\t1.0005E+03\t1015.50\r"),
    ] {
        let sandbox = week();
        import(&sandbox, table).ok();
        assert!(sandbox.read(MONDAY).contains(":set 1008,2;  # agreed"));
    }
}

#[test]
fn a_bad_row_names_its_line_and_nothing_changes() {
    for (row, cause) in [
        ("Mon,09:00,t,75,60,no", "the low end, 75, is above"),
        ("Mon,09:00,t,,60,no", "expected a number for low"),
        ("Mon,09:00,t,0,0,no", "nothing is known"),
        ("Mon,09:00,t,60,5,75,no", "7 cells"),
        ("Mon,09:00,t,60,5,75", "expected yes or no"),
        ("Mon,09:30,t,60,75,no", "no period starts at 09:30"),
        ("Mo n,09:00,t,60,75,no", "Mon to Sun"),
        ("Mon,09:00,T,60,75,no", "no profile has the measure (\"T\")"),
        ("Thu,00:00,t,1,3,no", "line 2 says otherwise"),
    ] {
        let sandbox = week();
        let before = profiles(&sandbox, "p");
        let table = format!("day,time,key1,low,high,locked\nThu,00:00,t,1,2,no\n\n{row}\n");
        import(&sandbox, table).failed().logs("-:4: ").logs(cause);
        assert_eq!(profiles(&sandbox, "p"), before);
    }
}

#[test]
fn a_row_that_was_not_edited_does_not_undo_what_was_learned_since() {
    let sandbox = Sandbox::new();
    train(&sandbox, ")", &[(0, 100.0), (60, 200.0), (120, 0.0)]);
    let table = export(&sandbox);
    sandbox.write(FIRST, ".(\"value\"):set 110,20;\n");
    let outcome = import(&sandbox, &table).ok();
    assert!(outcome.stdout.contains("Kept 1 line"), "{}", outcome.stdout);
    assert_eq!(sandbox.read(FIRST), ".(\"value\"):set 110,20;\n");
    profile(&sandbox, &["import", "p", "-", "--all"], &table).ok();
    assert_eq!(sandbox.read(FIRST), ".(\"value\"):set 100,25;\n");

    let other = profile(&sandbox, &["export", "p", "--tolerance", "2"], "").ok();
    import(&sandbox, other.stdout)
        .failed()
        .logs("the tolerance is 2 here, and 3");
}

#[test]
fn a_file_keeps_its_encoding() {
    let forms: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.chars().map(|it| it as u8).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for form in forms {
        let sandbox = Sandbox::new();
        sandbox.write(FIRST, form("# °C\n.(\"t\"):set 1,1; # é\n"));
        import(&sandbox, "day,time,key,low,high\nThu,0:00,t,60,75\n").ok();
        let expected = form("# °C\n.(\"t\"):set 67.5,2; # é\n");
        assert_eq!(fs::read(sandbox.path(FIRST)).unwrap(), expected);
    }
}
