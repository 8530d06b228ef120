//! The rule language and module loading.
