//! Exports NodeBrain's C interface from the program, so that the modules it loads can call back.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol=nb*");
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol=NB_CELL_*");
}
