//! Shortest paths, as several engines need them.

mod distance;

pub use distance::{Direction, distances};
