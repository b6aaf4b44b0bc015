//! Hooks for the benchmarks of this project. No compatibility promise covers them.
