//! Cutting a schedule at a time, joining two, and carrying one over to an edited problem.

use super::{Carry, Path, Problem, Schedule, Time, position};
use crate::runtime::{Buf, Meter, OutOfMemory, Pace, Sort};

impl Carry {
    /// Whether the placing is over at `time`, or was begun before it.
    pub(super) fn is_let_go_by(&self, time: Time, problem: &Problem) -> bool {
        self.end < time + problem.place_time().max(1)
    }
}

impl Schedule {
    /// The schedule in which every agent stays on its start.
    pub fn idle(problem: &Problem, meter: &Meter) -> Result<Self, OutOfMemory> {
        let mut paths = Buf::with_capacity(meter, problem.agents.len())?;
        for agent in &problem.agents {
            paths.push(Buf::copied(meter, &[agent.start])?)?;
        }
        Ok(Self { paths, carries: Buf::new(meter) })
    }

    /// What is left after `steps` steps, one or more: a schedule for [`Problem::after`].
    pub async fn tail(
        &self,
        problem: &Problem,
        steps: Time,
        meter: &Meter,
        pace: &Pace,
    ) -> Result<Self, OutOfMemory> {
        let mut paths = Buf::with_capacity(meter, self.paths.len())?;
        for path in &self.paths {
            paths.push(Buf::copied(meter, &path[(steps as usize).min(path.len() - 1)..])?)?;
            pace.spend(4 + path.len() / 16).await;
        }
        let left = self.carries.iter().filter(|carry| !carry.is_let_go_by(steps, problem));
        let shifted = left.map(|&carry| Carry {
            start: carry.start.saturating_sub(steps),
            end: carry.end - steps,
            ..carry
        });
        Ok(Self { paths, carries: Buf::collect(meter, shifted)? })
    }

    /// The first `steps` steps, one or more, and then `rest`, which solves the problem `later`
    /// that they lead to.
    pub async fn joined(
        &self,
        steps: Time,
        (later, rest): (&Problem, &Self),
        meter: &Meter,
        pace: &Pace,
    ) -> Result<Self, OutOfMemory> {
        let mut paths = Buf::with_capacity(meter, self.paths.len())?;
        let mut carries: Buf<Carry> = Buf::new(meter);
        for (agent, (first, second)) in self.paths.iter().zip(&rest.paths).enumerate() {
            let mut path: Path = Buf::with_capacity(meter, steps as usize + second.len())?;
            path.extend((0..steps).map(|time| position(first, time)))?;
            path.extend_from_slice(second)?;
            pace.spend(4 + path.len() / 4).await;
            cut_final_wait(&mut path);
            paths.push(path)?;

            carries.extend(self.carries_of(agent).iter().filter(|c| c.start < steps).copied())?;
            let mut coming = rest.carries_of(agent).iter().map(|&carry| Carry {
                start: carry.start + steps,
                end: carry.end + steps,
                ..carry
            });
            if later.load_index(agent).is_some()
                && let (Some(begun), Some(going_on)) = (carries.last_mut(), coming.next())
            {
                begun.end = going_on.end;
            }
            carries.extend(coming)?;
        }
        Ok(Self { paths, carries })
    }

    /// This schedule for `old`, in the indices of `new`. A new agent stands still, and the carries
    /// of whatever has been removed are left out. The result may break any rule.
    pub fn carried_over(
        &self,
        old: &Problem,
        new: &Problem,
        meter: &Meter,
    ) -> Result<Self, OutOfMemory> {
        let mut schedule = Self::idle(new, meter)?;
        for (index, agent) in new.agents.iter().enumerate() {
            let Ok(was) = old.agent_index(agent.id) else { continue };
            schedule.paths[index].assign(&self.paths[was])?;
            for carry in self.carries_of(was) {
                if let Ok(obstacle) = new.obstacle_index(old.obstacles[carry.obstacle as usize].id)
                {
                    let (agent, obstacle) = (index as u32, obstacle as u32);
                    schedule.carries.push(Carry { agent, obstacle, ..*carry })?;
                }
            }
        }
        schedule.carries.order();
        Ok(schedule)
    }

    /// Makes an agent stand on its start, and keep any load for more than `steps` steps.
    pub fn halt(
        &mut self,
        problem: &Problem,
        agent: usize,
        steps: Time,
    ) -> Result<(), OutOfMemory> {
        let state = &problem.agents[agent];
        self.paths[agent].assign(&[state.start])?;
        self.carries.retain(|carry| carry.agent as usize != agent);
        if let Some(load) = problem.load_index(agent) {
            let end = state.busy.max(steps) + 1 + problem.place_time();
            let carry = Carry { agent: agent as u32, start: 0, end, obstacle: load as u32 };
            self.carries.insert(self.carries.partition_point(|other| *other < carry), carry)?;
        }
        Ok(())
    }
}

/// Ends a path with its last move.
pub(super) fn cut_final_wait(path: &mut Path) {
    let last_move = path.windows(2).rposition(|step| step[0] != step[1]);
    path.truncate(last_move.map_or(1, |time| time + 2));
}
