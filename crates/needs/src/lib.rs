//! Marks a test as ignored when something that it needs from outside the repository is missing.
//!
//! ```text
//! #[needs(nodebrain, libfaketime)]
//! #[test]
//! fn a_period_ends_on_time() {
//!     let library = path_of!(libfaketime);
//! }
//! ```
//!
//! Rust decides what is ignored when it compiles a test, so the build script does the search. It has
//! a crate of its own so that a new result rebuilds the tests, and never the program.

use proc_macro::{TokenStream, TokenTree};

/// Something from outside the repository.
struct Need {
    name: &'static str,
    /// Completes "needs ...".
    description: &'static str,
    path: Option<&'static str>,
}

macro_rules! table {
    ($($name:literal: $description:literal,)+) => {
        &[$(Need {
            name: $name,
            description: $description,
            path: option_env!(concat!("FOUND_", $name)),
        }),+]
    };
}

const NEEDS: &[Need] = table! {
    "nodebrain": "an installed nb, named by NODEBRAIN_NB",
    "nodebrain_source": "NodeBrain's source tree, named by NODEBRAIN_SOURCE",
    "shared": "the folder ../shared",
    "root": "to run as root",
    "chromium": "Chromium",
    "valgrind": "valgrind",
    "libfaketime": "libfaketime",
};

/// Adds `#[ignore]`, with the reason, to a test if any of the things named is missing.
#[proc_macro_attribute]
pub fn needs(names: TokenStream, test: TokenStream) -> TokenStream {
    // `#[test]` removes itself as it expands, and takes no notice of an `ignore` that comes later.
    let is_test =
        |token| matches!(token, TokenTree::Group(it) if it.stream().to_string() == "test");
    assert!(
        test.clone().into_iter().any(is_test),
        "put #[needs] above #[test]"
    );
    let missing = look_up(names).filter(|need| need.path.is_none());
    let missing: Vec<_> = missing.map(|need| need.description).collect();
    if missing.is_empty() {
        return test;
    }
    let reason = format!("needs {}", missing.join(" and "));
    TokenStream::from_iter([code(&format!("#[ignore = {reason:?}]")), test])
}

/// The `&Path` of the thing named. If it is missing this panics, so a test that is run anyway fails.
#[proc_macro]
pub fn path_of(name: TokenStream) -> TokenStream {
    let need = look_up(name).next().expect("expected a name");
    let (path, reason) = (need.path, format!("this test needs {}", need.description));
    code(&format!(
        "::std::path::Path::new(::std::hint::black_box::<Option<&str>>({path:?}).expect({reason:?}))"
    ))
}

fn look_up(names: TokenStream) -> impl Iterator<Item = &'static Need> {
    let is_name = |token: &TokenTree| !matches!(token, TokenTree::Punct(_));
    names.into_iter().filter(is_name).map(|name| {
        let need = NEEDS.iter().find(|need| need.name == name.to_string());
        need.unwrap_or_else(|| {
            let known: Vec<_> = NEEDS.iter().map(|need| need.name).collect();
            panic!("expected one of {}, found {name}", known.join(", "))
        })
    })
}

fn code(text: &str) -> TokenStream {
    text.parse().expect("the text is Rust")
}
