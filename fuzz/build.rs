//! Lets the module call the host, and the fuzzer's hooks. The engine prefers the module's file,
//! which cargo builds beside each target, to the linked copy.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic");
}
