//! Plans how a fleet of agents (robots) rearranges obstacles (shelves) in the least time.

#![deny(clippy::print_stdout, clippy::print_stderr, clippy::exit)]

// Imports run one way: each group uses only the groups below it.

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

#[allow(unsafe_code, reason = "the C ABI handles raw pointers")]
mod ffi;

#[cfg(feature = "formats")]
pub mod formats;

mod execution;
mod solver;

// The engines. None imports another.
mod cbs;
mod decomp;
mod fleet;
mod joint;
mod learn;
mod legs;
mod tidy;

mod bound;
mod flow;
mod paths;

mod search;

mod model;

mod runtime;

#[cfg(test)]
mod testing;

pub use execution::*;
pub use model::{
    Action, ActionKind, AgentId, EdgeRule, Effort, Error, ErrorKind, Floor, Goal, ObstacleId, Plan,
    Problem, Result, Time, Vertex, VertexRule, limits,
};
pub use solver::*;
