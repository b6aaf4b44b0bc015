//! The problem, its plans, and the checker that holds one against the other.

mod check;
mod error;
mod floor;
mod graph;
mod ids;
mod instance;
pub mod limits;
mod plan;
mod problem;
mod schedule;
mod tracks;

pub(crate) use check::check;
pub use error::{Error, ErrorKind, Result};
pub use floor::{EdgeRule, Floor, VertexRule};
pub(crate) use graph::Graph;
pub use ids::{AgentId, ObstacleId, Time, Vertex};
pub(crate) use instance::{Instance, NEVER};
pub use plan::{Action, ActionKind, Plan};
pub use problem::{Goal, Problem};
pub use schedule::Effort;
pub(crate) use schedule::{Carry, Path, Schedule, position};
