//! Compiles the two variadic functions of the module interface, which stable Rust cannot define.

fn main() {
    println!("cargo::rerun-if-changed=src/ffi/variadic.c");
    cc::Build::new()
        .file("src/ffi/variadic.c")
        // Only modules call them, so the linker would otherwise leave them out.
        .link_lib_modifier("+whole-archive")
        .compile("nb_variadic");
}
