//! The resumable solve.
