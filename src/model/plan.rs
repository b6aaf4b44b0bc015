//! A checked plan, as users read it.

use std::sync::Arc;

use super::{
    AgentId, Carry, Effort, ObstacleId, Problem, Result, Schedule, Time, Vertex, check, position,
};
use crate::runtime::{Buf, Meter, Pace, block_on};

/// What an [`Action`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ActionKind {
    /// Takes one edge, loaded or empty.
    Move,
    /// Lifts an obstacle.
    Lift,
    /// Puts an obstacle down.
    Place,
}

/// One thing that an agent does. Between its actions it waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Action {
    /// A move, a lift or a placing.
    pub kind: ActionKind,
    /// When it starts.
    pub start: Time,
    /// When it ends: equal to `start` where lifts or placings take no time.
    pub end: Time,
    /// Where it starts.
    pub from: Vertex,
    /// Where it ends: equal to `from` unless it is a move.
    pub to: Vertex,
    /// The obstacle lifted, carried or placed.
    pub obstacle: Option<ObstacleId>,
}

/// A plan that has passed the checker, with the problem that it solves. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Plan {
    problem: Arc<Problem>,
    schedule: Arc<Schedule>,
    by_obstacle: Arc<Buf<u32>>,
    makespan: Time,
    lower_bound: Time,
    effort: Effort,
}

impl Plan {
    /// A plan from an unchecked schedule, or the rule that it breaks.
    pub(crate) fn checked(problem: Arc<Problem>, schedule: &Schedule) -> Result<Self> {
        block_on(check(&problem, schedule, &Meter::unlimited(), &Pace::default()))?;
        Self::new(problem, schedule, 0)
    }

    /// A plan from a schedule that has passed the checker. It takes none of a solver's memory.
    pub(crate) fn new(
        problem: Arc<Problem>,
        schedule: &Schedule,
        lower_bound: Time,
    ) -> Result<Self> {
        let (meter, pace) = (Meter::unlimited(), Pace::default());
        Ok(Self {
            makespan: schedule.makespan(&problem),
            effort: block_on(schedule.effort(&problem, &meter, &pace))?,
            by_obstacle: Arc::new(schedule.by_obstacle(&meter)?),
            schedule: Arc::new(block_on(schedule.copy(&meter, &pace))?),
            problem,
            lower_bound,
        })
    }

    /// The problem as it stood when the plan was made.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The time at which the last obstacle has been placed.
    pub fn makespan(&self) -> Time {
        self.makespan
    }

    /// No plan is shorter than this, as far as was proven when the plan was taken.
    pub fn lower_bound(&self) -> Time {
        self.lower_bound
    }

    /// The counts of moves, lifts and hand-offs.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// Where an agent is at `time`. Past the makespan everything stays put.
    pub fn agent_at(&self, agent: AgentId, time: Time) -> Result<Vertex> {
        Ok(position(&self.schedule.paths[self.problem.agent_index(agent)?], time))
    }

    /// Where an obstacle is at `time`.
    pub fn obstacle_at(&self, obstacle: ObstacleId, time: Time) -> Result<Vertex> {
        Ok(self.obstacle_position(self.problem.obstacle_index(obstacle)?, time))
    }

    /// An agent's vertices from time 0 to its last move.
    pub fn agent_path(&self, agent: AgentId) -> Result<&[Vertex]> {
        Ok(&self.schedule.paths[self.problem.agent_index(agent)?])
    }

    /// An obstacle's vertices from time 0 to its last move.
    pub fn obstacle_path(&self, obstacle: ObstacleId) -> Result<Vec<Vertex>> {
        let index = self.problem.obstacle_index(obstacle)?;
        let last = self.last_carry(index, Time::MAX);
        let end = last.map_or(0, |carry| carry.end - self.problem.place_time());
        let mut path = Vec::new();
        path.try_reserve_exact(end as usize + 1)?;
        path.extend((0..=end).map(|time| self.obstacle_position(index, time)));
        Ok(path)
    }

    /// An agent's moves, lifts and placings, in order. A lift or placing that is under way at
    /// time 0 comes first, with the steps that are left of it.
    pub fn actions(&self, agent: AgentId) -> Result<Vec<Action>> {
        let index = self.problem.agent_index(agent)?;
        let (problem, state) = (&*self.problem, &self.problem.agents[index]);
        let (path, carries) = (&self.schedule.paths[index], self.schedule.carries_of(index));
        let mut actions = Vec::new();
        actions.try_reserve_exact(path.len() + 2 * carries.len())?;
        let action = |kind, start, end, obstacle| {
            let (from, to) = (position(path, start), position(path, end));
            Action { kind, start, end, from, to, obstacle }
        };
        let moves = |steps: std::ops::Range<Time>, load| {
            let steps = steps.map(move |time| action(ActionKind::Move, time, time + 1, load));
            steps.filter(|step| step.from != step.to)
        };
        if state.busy > 0 && !state.broken {
            let above = problem.obstacles.iter().find(|obstacle| obstacle.start == state.start);
            let kind = if state.load.is_some() { ActionKind::Lift } else { ActionKind::Place };
            actions.push(action(kind, 0, state.busy, above.map(|obstacle| obstacle.id)));
        }
        let mut now = 0;
        for (number, carry) in carries.iter().enumerate() {
            let load = Some(problem.obstacles[carry.obstacle as usize].id);
            actions.extend(moves(now..carry.start, None));
            if number > 0 || state.load.is_none() {
                let lifted = carry.start + problem.lift_time();
                actions.push(action(ActionKind::Lift, carry.start, lifted, load));
            }
            actions.extend(moves(carry.start..carry.end, load));
            let placing = carry.end - problem.place_time();
            actions.push(action(ActionKind::Place, placing, carry.end, load));
            now = carry.end;
        }
        actions.extend(moves(now..path.len() as Time - 1, None));
        Ok(actions)
    }

    pub(crate) fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    pub(crate) fn obstacle_position(&self, obstacle: usize, time: Time) -> Vertex {
        match self.last_carry(obstacle, time) {
            Some(carry) => {
                position(&self.schedule.paths[carry.agent as usize], time.min(carry.end))
            }
            None => self.problem.obstacles[obstacle].start,
        }
    }

    /// The obstacle's last carry that starts by `time`.
    fn last_carry(&self, obstacle: usize, time: Time) -> Option<Carry> {
        let carry = |index: u32| self.schedule.carries[index as usize];
        let count = self.by_obstacle.partition_point(|&index| {
            (carry(index).obstacle as usize, carry(index).start) <= (obstacle, time)
        });
        let last = carry(*self.by_obstacle[..count].last()?);
        (last.obstacle as usize == obstacle).then_some(last)
    }
}
