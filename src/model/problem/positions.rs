//! Moving agents and obstacles to other starts: as reported, or along a plan.

use super::Problem;
use crate::model::{AgentId, Error, ObstacleId, Result, Schedule, Time, Vertex, position};

impl Problem {
    /// Says where agents and obstacles really are. Those not named stay where they were, except
    /// that a load goes with its agent. The report is judged as a whole, so two may trade places.
    ///
    /// An agent that ends up apart from its load no longer holds it. A lift or placing that was
    /// under way is over once its agent or obstacle has been moved.
    pub fn set_positions(
        &mut self,
        agents: &[(AgentId, Vertex)],
        obstacles: &[(ObstacleId, Vertex)],
    ) -> Result<()> {
        let mut moved = self.try_clone()?;
        moved.clear_starts();
        for &(agent, vertex) in agents {
            let index = self.agent_index(agent)?;
            self.floor.require(vertex)?;
            moved.agents[index].start = vertex;
            if let Some(load) = self.agents[index].load {
                moved.obstacles[self.obstacle_index(load)?].start = vertex;
            }
        }
        for &(obstacle, vertex) in obstacles {
            moved.obstacles[self.obstacle_index(obstacle)?].start = vertex;
        }
        moved.require_one_place_each(agents, obstacles)?;
        moved.mark_starts()?;
        for (index, before) in self.agents.iter().enumerate() {
            let start = moved.agents[index].start;
            let load = before.load.filter(|&load| moved.obstacle_start(load) == Some(start));
            if start != before.start || load != before.load || !moved.marks[start.index()].obstacle
            {
                (moved.agents[index].load, moved.agents[index].busy) = (load, 0);
            }
        }
        *self = moved;
        Ok(())
    }

    /// The problem as it stands after the first `steps` steps of `schedule`, which must be valid.
    pub(crate) fn after(&self, schedule: &Schedule, steps: Time) -> Result<Self> {
        let mut later = self.try_clone()?;
        later.clear_starts();
        for (agent, path) in later.agents.iter_mut().zip(&schedule.paths) {
            if !agent.broken {
                (agent.start, agent.load) = (position(path, steps), None);
                agent.busy = agent.busy.saturating_sub(steps);
            }
        }
        for index in schedule.by_obstacle(schedule.carries.meter())?.iter().map(|&i| i as usize) {
            let carry = schedule.carries[index];
            let from_start = schedule.is_held_from_start(self, index);
            if carry.start >= steps && !from_start {
                continue;
            }
            let (agent, obstacle) = (carry.agent as usize, carry.obstacle as usize);
            later.obstacles[obstacle].start =
                position(&schedule.paths[agent], steps.min(carry.end));
            let agent = &mut later.agents[agent];
            if carry.is_let_go_by(steps, self) {
                agent.busy = agent.busy.max(carry.end.saturating_sub(steps));
                continue;
            }
            agent.load = Some(self.obstacles[obstacle].id);
            if !from_start {
                agent.busy = (carry.start + self.lift_time).saturating_sub(steps);
            }
        }
        later.mark_starts()?;
        Ok(later)
    }

    fn obstacle_start(&self, obstacle: ObstacleId) -> Option<Vertex> {
        self.obstacle_index(obstacle).ok().map(|index| self.obstacles[index].start)
    }

    /// Refuses a report, already applied, that gave someone two places.
    fn require_one_place_each(
        &self,
        agents: &[(AgentId, Vertex)],
        obstacles: &[(ObstacleId, Vertex)],
    ) -> Result<()> {
        let twice = |who: String| Err(Error::argument(format!("{who} is reported in two places")));
        for &(agent, vertex) in agents {
            let index = self.agent_index(agent)?;
            if self.agents[index].start != vertex {
                return twice(self.describe_agent(index));
            }
        }
        for &(obstacle, vertex) in obstacles {
            if self.obstacle_start(obstacle) != Some(vertex) {
                return twice(self.describe_obstacle(self.obstacle_index(obstacle)?));
            }
        }
        Ok(())
    }

    fn clear_starts(&mut self) {
        for agent in &self.agents {
            let marks = &mut self.marks[agent.start.index()];
            (marks.agent, marks.broken_agent) = (false, false);
        }
        for obstacle in &self.obstacles {
            self.marks[obstacle.start.index()].obstacle = false;
        }
    }

    /// Marks every start, and refuses one that is closed or shared.
    fn mark_starts(&mut self) -> Result<()> {
        for index in 0..self.agents.len() {
            let start = self.agents[index].start;
            let refusal = self.require_open(start, "cannot be on", false);
            refusal
                .and_then(|()| self.require_no_agent(start, "cannot be on"))
                .map_err(|why| Error::argument(format!("{} {why}", self.describe_agent(index))))?;
            let marks = &mut self.marks[start.index()];
            (marks.agent, marks.broken_agent) = (true, self.agents[index].broken);
        }
        for index in 0..self.obstacles.len() {
            let start = self.obstacles[index].start;
            let refusal = self.require_open(start, "cannot be on", true);
            refusal.and_then(|()| self.require_no_obstacle(start, "cannot be on")).map_err(
                |why| Error::argument(format!("{} {why}", self.describe_obstacle(index))),
            )?;
            self.marks[start.index()].obstacle = true;
        }
        Ok(())
    }
}
