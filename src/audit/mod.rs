//! Constant-time checks.
