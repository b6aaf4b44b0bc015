//! Realization by min-cost flow.
