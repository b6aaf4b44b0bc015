//! A problem in the form that engines read: fixed, indexed, and with fewer rules.
//!
//! Closures, pins and breakdowns are all turned into missing edges. A broken agent is an empty
//! agent on a vertex with no edges. A pinned obstacle stands on a vertex with no edges for loaded
//! agents. Agents and obstacles keep their positions in the problem's lists.

use std::sync::Arc;

use super::{Goal, Graph, Problem, Time, Vertex, VertexRule};
use crate::runtime::{Buf, Meter, OutOfMemory, Pace};

/// The time, or distance, of something that cannot be reached.
pub const NEVER: Time = Time::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Agent {
    pub start: Vertex,
    /// The obstacle that it holds at time 0, and must place before the plan ends.
    pub load: Option<usize>,
    /// It can neither move, lift nor place before this time, and no plan ends earlier.
    pub busy: Time,
}

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub start: Vertex,
    pub goal: Goal,
    /// The agent that holds it at time 0.
    pub holder: Option<usize>,
}

#[derive(Debug)]
pub struct Instance {
    /// What plans are checked against, and the source of names for messages.
    pub problem: Arc<Problem>,
    /// The edges that an empty agent may take.
    pub drive: Graph,
    /// The edges that a loaded agent may take: some of `drive`'s.
    pub haul: Graph,
    pub agents: Buf<Agent>,
    pub obstacles: Buf<Obstacle>,
    pub lift_time: Time,
    pub place_time: Time,
    /// On a grid, every edge joins vertices that differ by 1 or by this. Any may be missing.
    pub grid_width: Option<usize>,
    can_place: Buf<bool>,
}

impl Instance {
    pub async fn build(
        problem: Arc<Problem>,
        meter: &Meter,
        pace: &Pace,
    ) -> Result<Self, OutOfMemory> {
        let floor = problem.floor();
        let size = (floor.vertex_count(), floor.edge_count());
        let mut fixed = Buf::filled_paced(meter, pace, size.0, false).await?;
        let mut obstacles = Buf::with_capacity(meter, problem.obstacles.len())?;
        for (index, obstacle) in problem.obstacles.iter().enumerate() {
            let start = obstacle.start;
            fixed[start.index()] = obstacle.pinned;
            let stranded = problem.is_stranded(index);
            let goal = if stranded { Goal::At(start) } else { obstacle.goal.clone() };
            obstacles.push(Obstacle { start, goal, holder: None })?;
            pace.spend(2).await;
        }
        let mut agents = Buf::with_capacity(meter, problem.agents.len())?;
        for (index, agent) in problem.agents.iter().enumerate() {
            let load = problem.load_index(index);
            if let Some(load) = load {
                obstacles[load].holder = Some(index);
            }
            fixed[agent.start.index()] |= agent.broken;
            let busy = if agent.broken { 0 } else { agent.busy };
            agents.push(Agent { start: agent.start, load, busy })?;
            pace.spend(2).await;
        }
        let (marks, fixed) = (&problem.marks, &fixed);
        let drive = Graph::build(meter, pace, size, |from| {
            let free = |vertex: Vertex| !marks[vertex.index()].broken_agent;
            floor.open_successors(from, false).filter(move |&to| free(from) && free(to))
        })
        .await?;
        let haul = Graph::build(meter, pace, size, |from| {
            let free = |vertex: Vertex| !fixed[vertex.index()];
            floor.open_successors(from, true).filter(move |&to| free(from) && free(to))
        })
        .await?;
        let mut can_place = Buf::with_capacity(meter, size.0)?;
        for vertex in (0..size.0).map(Vertex::at) {
            let rules = [VertexRule::Closed, VertexRule::NoObstacle, VertexRule::NoPutDown];
            let barred = rules.into_iter().any(|rule| floor.vertex_has(vertex, rule));
            can_place.push(!barred && !fixed[vertex.index()])?;
            pace.spend(1).await;
        }
        let (lift_time, place_time) = (problem.lift_time(), problem.place_time());
        let grid_width = floor.grid_size().map(|(width, _)| width as usize);
        Ok(Self {
            problem,
            drive,
            haul,
            agents,
            obstacles,
            lift_time,
            place_time,
            grid_width,
            can_place,
        })
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.can_place.len()
    }

    /// Whether an obstacle may be put down here. One may start where this is false, and may stay
    /// there for as long as it is not lifted.
    #[inline]
    pub fn can_place(&self, vertex: Vertex) -> bool {
        self.can_place[vertex.index()]
    }

    /// Whether every plan must handle this obstacle: it is held, or is not on a goal.
    pub fn is_task(&self, obstacle: usize) -> bool {
        let obstacle = &self.obstacles[obstacle];
        obstacle.holder.is_some() || !obstacle.goal.accepts(obstacle.start)
    }
}
