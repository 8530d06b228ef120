//! The `replay` command and its report.
