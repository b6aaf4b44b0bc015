//! Shortest paths, as several engines need them.

mod buckets;
mod distance;

pub use buckets::Buckets;
pub use distance::{Direction, arrivals, distances};
