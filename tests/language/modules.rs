//! Finding and loading modules, among them one written in C.

use std::fs;

use nb_needs::needs;
use pretty_assertions::assert_eq;

use crate::support::{Outcome, PROGRAM, RealNodeBrain, Sandbox, module_file, repository};

const SCRIPT: &str = r#"declare tally module {"lib"};
assert limit=1,key="a";
define seen node tally:limit+1
seen. define twice if(1):$ ^${_key} twice
assert seen("a"),seen(2);
assert seen(key);
assert seen(1+1),seen("b");
$ ^${seen("a")} ${seen("b")}
seen:^told
show seen
define bad node tally;
"#;

fn build_tally(sandbox: &Sandbox, flags: &[&str]) {
    fs::create_dir_all(sandbox.path("lib")).unwrap();
    let mut compiler = sandbox.tool("cc");
    compiler.args([
        "-shared",
        "-fPIC",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-o",
        "lib/nb_tally.so",
    ]);
    Outcome::of(
        compiler
            .args(flags)
            .arg(repository("tests/language/tally.c")),
    )
    .ok();
}

#[track_caller]
fn assert_tally_works(outcome: Outcome) {
    let outcome = outcome.ok().logs("\"a\" x2\n2 x2\n\"b\" x1\n");
    let outcome = outcome.logs("NM007E tally bad: bad needs a limit, 100% sure");
    assert_eq!(outcome.stdout, "a twice\n2 twice\n2 1\ntold\ndone\n");
}

#[test]
fn a_module_written_in_c_loads() {
    let sandbox = Sandbox::new();
    build_tally(&sandbox, &[]);
    assert_tally_works(sandbox.script(SCRIPT));
}

#[needs(nodebrain)]
#[test]
fn built_against_nodebrains_headers_it_does_the_same_in_both_programs() {
    let nodebrain = RealNodeBrain::find();
    let (sandbox, headers) = (
        Sandbox::new(),
        nodebrain.program.with_file_name("../include"),
    );
    build_tally(
        &sandbox,
        &[
            "-DWITH_NODEBRAIN_HEADERS",
            "-isystem",
            headers.to_str().unwrap(),
        ],
    );
    assert_tally_works(sandbox.script(SCRIPT));
    assert_tally_works(Outcome::of(
        sandbox.tool(&nodebrain.program).arg("script.nb"),
    ));
}

#[test]
fn data_that_passes_through_a_c_module_is_still_data() {
    let sandbox = Sandbox::new();
    build_tally(&sandbox, &[]);
    sandbox.write("name", "$(touch x)").script(
        "declare tally module {\"lib\"};\ndefine name text name\ndefine seen node tally:2\n\
         seen. define r if(1):$ -echo \"${_key}\" >out\nassert seen(\"$(touch x)\"),seen(name);",
    );
    assert_eq!(sandbox.read("out"), "$(touch x)\n");
}

#[test]
fn a_missing_module_names_the_places_searched() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.nb",
        "declare gone module {\"one:two\"};\ndefine n node gone;",
    );
    Outcome::of(
        sandbox
            .command(&["-b", "a.nb"])
            .env("NB_MODULE_PATH", "three"),
    )
    .failed()
    .logs("cannot find the module file nb_gone.so: looked in one, two, three, /");
}

#[test]
fn a_broken_file_is_an_error_and_no_reason_to_fall_back() {
    let sandbox = Sandbox::new();
    sandbox
        .write("bad/nb_baseline.so", "text")
        .write("a.nb", "define m node baseline.mean_std;");
    Outcome::of(
        sandbox
            .command(&["-b", "a.nb"])
            .env("NB_MODULE_PATH", "bad"),
    )
    .failed()
    .logs("cannot load the module bad/nb_baseline.so: file too short");
}

#[test]
fn the_search_goes_from_declare_to_the_linked_copy() {
    let sandbox = Sandbox::new();
    let places = [
        "declared/libnb_baseline.so",
        "path/nb_baseline.so",
        "bin/nb_baseline.so",
        "lib/nodebrain-lite/nb_baseline.so",
    ];
    for place in places {
        fs::create_dir_all(sandbox.path(place).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(module_file(), sandbox.path(place)).unwrap();
    }
    Outcome::of(sandbox.tool("cp").args([PROGRAM, "bin/program"])).ok();
    sandbox.write(
        "a.nb",
        "declare baseline module {\"declared\"};\ndefine m node baseline.mean_std;\nshow +modules",
    );
    let run = || {
        Outcome::of(
            sandbox
                .tool(sandbox.path("bin/program"))
                .arg("a.nb")
                .env("NB_MODULE_PATH", "path"),
        )
    };
    for place in places {
        run().logs(&format!("{place}\n"));
        fs::remove_file(sandbox.path(place)).unwrap();
    }
    run().logs("baseline.mean_std = the built-in baseline module");
}

#[needs(nodebrain)]
#[test]
fn nodebrains_own_modules_are_replaced_or_refused() {
    let nodebrain = RealNodeBrain::find();
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.nb",
        "define m node baseline.mean_std;\ndefine t node tree;\n^both\ndefine s node set;",
    );
    let outcome = Outcome::of(
        sandbox
            .command(&["-b", "a.nb"])
            .env("NB_MODULE_PATH", nodebrain.own_modules()),
    );
    let outcome = outcome
        .failed()
        .logs("which is NodeBrain's own module")
        .logs("NodeBrain's set module is not supported");
    assert_eq!(outcome.stdout, "both\n");
}

#[needs(nodebrain)]
#[test]
fn nodebrains_string_module_is_refused_under_any_name() {
    let (sandbox, modules) = (Sandbox::new(), RealNodeBrain::find().own_modules());
    sandbox.write(
        "nb_text.so",
        fs::read(modules.join("nb_string.so")).unwrap(),
    );
    for (directory, name) in [(modules, "string"), (sandbox.path(""), "text")] {
        let mut command = sandbox.command(&["-b", &format!(":define s node {name}.chrsub;")]);
        Outcome::of(command.env("NB_MODULE_PATH", directory))
            .failed()
            .logs("NodeBrain's string module is not supported");
    }
}
