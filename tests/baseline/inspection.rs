//! `profile check` and `profile show`.

use pretty_assertions::assert_eq;

use super::data::{FIRST, train};
use crate::support::Sandbox;

const LINE: &str = ".(\"t\"):set 68,2;\n";

fn with_periods(offsets: impl IntoIterator<Item = i64>) -> Sandbox {
    let sandbox = Sandbox::new();
    for offset in offsets {
        sandbox.write(&format!("p/{offset:08}.nb"), LINE);
    }
    sandbox
}

#[test]
fn check_reports_each_kind_of_mistake_through_nested_directories() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "top/a/00000000.nb",
            format!("{LINE}# note\n.(\"t\"):set oops\n{LINE}"),
        )
        .write("top/a/3600.nb", LINE)
        .write("top/a/00007200.nb.txt", LINE)
        .write("top/a/00000000.nb~", "a backup")
        .write("top/b/c/00000000.nb", "source top/b/c/common.nb\n")
        .write("top/b/c/common.nb", LINE)
        .write("top/b/c/night.nb", LINE)
        .write("top/b/c/00003601.nb", LINE)
        .write("top/b/c/node.state", "NBLSTATE, cut short")
        .write("top/rules.nb", "not a profile");
    assert_eq!(
        sandbox.run(&["profile", "check", "top"]).failed().stdout,
        "\
top/a/00000000.nb:3: expected a number for the average, found \"oops\"
top/a/00000000.nb:4: (\"t\") is named twice, and this line overrides line 1
top/a/00007200.nb.txt: no node reads this file. Its name is misspelled, and should be 00007200.nb
top/a/3600.nb: no node reads this file. Its name is misspelled, and should be 00003600.nb
top/b/c/00003601.nb: the name fits no period: 3601 seconds is not a whole number of minutes
top/b/c/night.nb: no node reads this file. Its name fits no period: expected eight digits and .nb
top/b/c/node.state: the node will set it aside, since its checksum is wrong
3 profiles in 2 directories: 7 problems
"
    );
}

#[test]
fn check_passes_over_what_editors_leave_but_not_a_broken_link_to_a_profile() {
    let sandbox = with_periods([0]);
    let link = |name| std::os::unix::fs::symlink("me@host.42:1700000000", sandbox.path(name));
    link("p/.#00000000.nb").unwrap();
    link("p/00000000.nb.lock").unwrap();
    sandbox
        .write("p/#00000000.nb#", "x")
        .write("p/.00000000.nb.swp", "x");
    for ending in ".~1~ .swo .save .save.1 .BAK .tmp ___jb_tmp___ .2026-01-05".split(' ') {
        sandbox.write(&format!("{FIRST}{ending}"), "x");
    }
    let check = || sandbox.run(&["profile", "check", "p"]);
    assert_eq!(
        check().ok().stdout,
        "1 profile in 1 directory: no problems\n"
    );
    link("p/00003600.nb").unwrap();
    let found = check().failed().stdout;
    assert!(
        found.starts_with("p/00003600.nb: cannot be read"),
        "{found}"
    );
}

#[test]
fn check_knows_the_periods_from_flags_from_state_or_from_a_clear_pattern() {
    let misfits = |sandbox: &Sandbox, flags: &[&str]| {
        let output = sandbox
            .run(&[&["profile", "check", "p"], flags].concat())
            .stdout;
        let misfits = output
            .lines()
            .filter(|line| line.contains("fits no period"));
        Vec::from_iter(misfits.map(|line| line[2..10].parse::<u32>().unwrap()))
    };
    let hourly = with_periods((0..24).map(|hour| hour * 3600).chain([5400, 36_000_000]));
    assert_eq!(misfits(&hourly, &[]), [5400, 36_000_000]);

    for few in [&[0, 604_800][..], &[0, 3600, 604_800]] {
        assert_eq!(misfits(&with_periods(few.to_vec()), &[]), [604_800]);
    }

    let sparse = with_periods([0, 5400, 90_000]);
    assert!(misfits(&sparse, &[]).is_empty());
    assert_eq!(misfits(&sparse, &["--period", "60"]), [5400]);
    assert_eq!(misfits(&sparse, &["--cycle", "1d"]), [90_000]);
    train(&sparse, ",0.5,3,1440,60)", &[(0, 1.0)]);
    assert_eq!(misfits(&sparse, &[]), [5400, 90_000]);
}

#[test]
fn a_directory_that_is_missing_or_has_no_profiles_is_an_error() {
    let sandbox = Sandbox::new();
    let check = |path| sandbox.run(&["profile", "check", path]).failed();
    check("missing").logs("cannot read missing");
    check(".").logs("there is no period profile");
}

#[test]
fn show_gives_times_of_the_week_from_monday_and_normal_ranges() {
    let sandbox = with_periods([0, 3600, 4 * 86_400 + 9 * 3600]);
    sandbox.write(
        FIRST,
        ".(\"a\"):set 0,0;\n.(\"a\",1):set 1234.56789,100.123;\n.(\"b\"):set 5,0;\n",
    );
    assert_eq!(
        sandbox.run(&["profile", "show", "p"]).ok().stdout,
        "\
p: 1w cycle in 1h periods, UTC time (assumed), tolerance 3 (assumed)
Mon 09:00-10:00  00378000.nb
  (\"t\")  normal from 60.5 to 75.5, average 68
Thu 00:00-01:00  00000000.nb
  (\"a\",1)  normal from 859.1 to 1610, average 1234.6
  (\"b\")    normal from 5 to 5, average 5
Thu 01:00-02:00  00003600.nb
  (\"t\")  normal from 60.5 to 75.5, average 68
"
    );
}

#[test]
fn show_takes_the_settings_from_saved_state() {
    let sandbox = with_periods([72_000]);
    train(
        &sandbox,
        ",0,0.8,1440,240):zone=\"Europe/Athens\"",
        &[(0, 1.0)],
    );
    assert_eq!(
        sandbox.run(&["profile", "show", "p"]).ok().stdout,
        "\
p: 1d cycle in 4h periods, Europe/Athens time, tolerance 0.8
20:00-24:00  00072000.nb
  (\"t\")  normal from 66 to 70, average 68
"
    );
}
