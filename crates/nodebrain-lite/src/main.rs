//! The `nodebrain-lite` program.

fn main() {}
