//! Lets the linked modules find the host's clock and mode, as they do in the program.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol=nb*");
}
