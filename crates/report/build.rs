//! Takes plotly.js out of the `plotly` crate, so that the program links none of that crate's code
//! and the page does not carry the MathJax that comes with it.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let scripts = plotly::Plot::offline_js_sources();
    let library = scripts
        .split_inclusive("</script>")
        .find(|script| script.contains("plotly.js v"))
        .ok_or("the plotly crate no longer embeds plotly.js")?;
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("plotly.html"),
        library,
    )?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
