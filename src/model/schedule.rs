//! A plan in the form that engines write: agents' paths, and who carries what when.
//!
//! Obstacles' paths follow from these, so the memory grows with agents times makespan, however
//! many obstacles stand still.

use super::splice::cut_final_wait;
use super::{Problem, Time, Vertex};
use crate::runtime::{Buf, Meter, OutOfMemory, Pace, Sort};

/// The vertices at times 0, 1, and so on. It is never empty; after its end, its owner stays put.
pub type Path = Buf<Vertex>;

/// Where the owner of `path` is at `time`.
#[inline]
pub fn position(path: &[Vertex], time: Time) -> Vertex {
    path[(time as usize).min(path.len() - 1)]
}

/// One agent's hold on one obstacle, from the start of the lift to the end of the placing.
///
/// An agent that starts loaded has a first carry that starts at 0 and has no lift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Carry {
    pub agent: u32,
    pub start: Time,
    pub end: Time,
    pub obstacle: u32,
}

/// How much handling a plan takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// Edges taken by all agents, loaded or empty.
    pub moves: u64,
    /// Times that an obstacle is lifted.
    pub lifts: u64,
    /// Lifts of an obstacle that another agent carried last.
    pub hand_offs: u64,
}

#[derive(Debug)]
pub struct Schedule {
    /// One per agent.
    pub paths: Buf<Path>,
    /// Sorted, so by agent and then by time. [`Schedule::trim`] sorts them.
    pub carries: Buf<Carry>,
}

impl Schedule {
    /// The end of the last placing.
    pub fn makespan(&self, problem: &Problem) -> Time {
        let under_way = problem.agents.iter().filter(|agent| !agent.broken).map(|agent| agent.busy);
        self.carries.iter().map(|carry| carry.end).chain(under_way).max().unwrap_or(0)
    }

    pub fn carries_of(&self, agent: usize) -> &[Carry] {
        let before = |agent: usize| self.carries.partition_point(|c| (c.agent as usize) < agent);
        &self.carries[before(agent)..before(agent + 1)]
    }

    /// Whether the carry at `index` goes on from an agent's starting load, and so has no lift.
    pub fn is_held_from_start(&self, problem: &Problem, index: usize) -> bool {
        let agent = self.carries[index].agent;
        let first = index == 0 || self.carries[index - 1].agent != agent;
        first && problem.load_index(agent as usize).is_some()
    }

    /// Sorts the carries, cuts idle time off both ends of each, drops those that go nowhere, and
    /// cuts the paths at the makespan. A valid schedule stays valid.
    pub async fn trim(&mut self, problem: &Problem, pace: &Pace) {
        self.carries.order();
        pace.spend(self.carries.len() * 2).await;
        let (lift, place) = (problem.lift_time(), problem.place_time());
        let (mut kept, mut previous_agent) = (0, None);
        for index in 0..self.carries.len() {
            let mut carry = self.carries[index];
            let agent = carry.agent as usize;
            let first_of_agent = previous_agent.replace(agent) != Some(agent);
            let held = first_of_agent && problem.load_index(agent).is_some();
            let path = &self.paths[agent];
            let steps = carry.start..carry.end.min(path.len() as Time - 1);
            pace.spend(2 + steps.len() / 8).await;
            let moves = |&t: &Time| path[t as usize] != path[t as usize + 1];
            match (steps.clone().find(moves), steps.rev().find(moves)) {
                (Some(first), Some(last)) => {
                    if !held {
                        carry.start = carry.start.max(first.saturating_sub(lift));
                    }
                    carry.end = carry.end.min(last + 1 + place);
                }
                _ if held => carry.end = carry.end.min(problem.agents[agent].busy + place),
                _ => continue,
            }
            self.carries[kept] = carry;
            kept += 1;
        }
        self.carries.truncate(kept);
        let makespan = self.makespan(problem);
        for path in self.paths.iter_mut() {
            path.truncate(makespan as usize + 1);
            pace.spend(2 + path.len() / 16).await;
            cut_final_wait(path);
        }
    }

    /// The carries' indices, by obstacle and then by time.
    pub fn by_obstacle(&self, meter: &Meter) -> Result<Buf<u32>, OutOfMemory> {
        let mut order = Buf::collect(meter, 0..self.carries.len() as u32)?;
        order.order_by_key(|&index| {
            let carry = self.carries[index as usize];
            (carry.obstacle, carry.start, carry.end)
        });
        Ok(order)
    }

    pub async fn effort(
        &self,
        problem: &Problem,
        meter: &Meter,
        pace: &Pace,
    ) -> Result<Effort, OutOfMemory> {
        let mut effort = Effort::default();
        for path in &self.paths {
            effort.moves += path.windows(2).filter(|step| step[0] != step[1]).count() as u64;
            pace.spend(1 + path.len() / 16).await;
        }
        let lifts = (0..self.carries.len()).filter(|&i| !self.is_held_from_start(problem, i));
        effort.lifts = lifts.count() as u64;
        for pair in self.by_obstacle(meter)?.windows(2) {
            let (earlier, later) = (self.carries[pair[0] as usize], self.carries[pair[1] as usize]);
            let handed = earlier.obstacle == later.obstacle && earlier.agent != later.agent;
            effort.hand_offs += u64::from(handed);
        }
        pace.spend(self.carries.len() * 4).await;
        Ok(effort)
    }

    pub async fn copy(&self, meter: &Meter, pace: &Pace) -> Result<Self, OutOfMemory> {
        let mut paths = Buf::with_capacity(meter, self.paths.len())?;
        for path in &self.paths {
            paths.push(Buf::copied(meter, path)?)?;
            pace.spend(4 + path.len() / 16).await;
        }
        Ok(Self { paths, carries: Buf::copied(meter, &self.carries)? })
    }
}
