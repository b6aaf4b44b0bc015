//! The price bound.
