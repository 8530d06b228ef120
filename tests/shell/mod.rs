//! The ways to run scripts, and the interactive shell.
