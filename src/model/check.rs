//! The plan checker. It replays a schedule against the problem as stated, and names who broke
//! which rule, where and when.

use super::limits::MAX_HORIZON;
use super::{
    Carry, EdgeRule, Error, ErrorKind, Problem, Result, Schedule, Time, Vertex, VertexRule,
    position,
};
use crate::runtime::{Buf, Meter, Pace};

const NOBODY: u32 = u32::MAX;

/// Fails with [`ErrorKind::InvalidPlan`] at the first broken rule. Any schedule is safe to check.
pub async fn check(
    problem: &Problem,
    schedule: &Schedule,
    meter: &Meter,
    pace: &Pace,
) -> Result<()> {
    check_shape(problem, schedule, pace).await?;
    let mut replay = Replay::new(problem, schedule, meter, pace).await?;
    let longest = schedule.paths.iter().map(|path| path.len() as Time - 1).max().unwrap_or(0);
    for time in 0..=longest.max(schedule.makespan(problem)) {
        replay.step(time)?;
        pace.spend(1 + 2 * problem.agents.len()).await;
    }
    for (index, obstacle) in problem.obstacles.iter().enumerate() {
        let end = replay.obstacles[index];
        if !obstacle.goal.accepts(end) && !problem.is_stranded(index) {
            let (who, end) = (problem.describe_obstacle(index), problem.floor().describe(end));
            return Err(invalid(format!("{who} ends on {end}, which is not its goal")));
        }
        pace.spend(1).await;
    }
    Ok(())
}

/// How many of the first `steps` steps can be made without breaking a rule. Goals play no part.
pub async fn valid_steps(
    problem: &Problem,
    schedule: &Schedule,
    mut steps: Time,
    meter: &Meter,
    pace: &Pace,
) -> Result<Time> {
    if check_shape(problem, schedule, pace).await.is_err() {
        return Ok(0);
    }
    // The replay sees a forbidden placing when it ends, and by then it has been begun.
    for carry in &schedule.carries {
        let end = position(&schedule.paths[carry.agent as usize], carry.end);
        if problem.floor().vertex_has(end, VertexRule::NoPutDown) {
            steps = steps.min(carry.end.saturating_sub(problem.place_time().max(1)));
        }
    }
    let mut replay = Replay::new(problem, schedule, meter, pace).await?;
    for time in 0..steps {
        if replay.step(time).is_err() {
            return Ok(time);
        }
        pace.spend(1 + 2 * problem.agents.len()).await;
    }
    Ok(steps)
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidPlan, message)
}

/// Checks what can be told without replaying: counts, ranges, starts and the order of carries.
async fn check_shape(problem: &Problem, schedule: &Schedule, pace: &Pace) -> Result<()> {
    let (floor, agents) = (problem.floor(), problem.agents.len());
    if schedule.paths.len() != agents {
        let paths = schedule.paths.len();
        return Err(invalid(format!("the plan has {paths} agents, the problem {agents}")));
    }
    let known = |carry: &Carry| {
        (carry.agent as usize) < agents && (carry.obstacle as usize) < problem.obstacles.len()
    };
    if !schedule.carries.is_sorted() || !schedule.carries.iter().all(known) {
        return Err(invalid("the plan's carries are out of order or name a stranger".into()));
    }
    for (index, (path, agent)) in schedule.paths.iter().zip(&problem.agents).enumerate() {
        let fault =
            |what: String| Err(invalid(format!("{} {what}", problem.describe_agent(index))));
        let carries = schedule.carries_of(index);
        if path.first() != Some(&agent.start) {
            return fault(format!("does not begin on its start, {}", floor.describe(agent.start)));
        }
        if path.len() > MAX_HORIZON as usize + 1 || carries.iter().any(|c| c.end > MAX_HORIZON) {
            return fault(format!("works past the limit of {MAX_HORIZON} steps"));
        }
        if let Some(time) = path.iter().position(|v| v.index() >= floor.vertex_count()) {
            return fault(format!("is off the floor at time {time}"));
        }
        if let Some(pair) = carries.windows(2).find(|pair| pair[1].start < pair[0].end) {
            return fault(format!("lifts at time {} before it has placed its load", pair[1].start));
        }
        if let Some(load) = problem.load_index(index)
            && !carries.first().is_some_and(|c| c.start == 0 && c.obstacle as usize == load)
        {
            let load = problem.describe_obstacle(load);
            return fault(format!("starts holding {load} and never places it"));
        }
        pace.spend(4 + carries.len() + path.len() / 16).await;
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Move {
    agent: usize,
    from: Vertex,
    to: Vertex,
    load: Option<usize>,
}

struct Replay<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    /// The agent on each vertex.
    lower: Buf<u32>,
    /// The obstacle on each vertex.
    upper: Buf<u32>,
    obstacles: Buf<Vertex>,
    /// Each agent's carries that have not ended.
    pending: Buf<&'a [Carry]>,
    moves: Buf<Move>,
}

impl<'a> Replay<'a> {
    async fn new(
        problem: &'a Problem,
        schedule: &'a Schedule,
        meter: &Meter,
        pace: &Pace,
    ) -> Result<Self> {
        let vertices = problem.floor().vertex_count();
        let agents = 0..problem.agents.len();
        let mut replay = Self {
            problem,
            schedule,
            lower: Buf::filled_paced(meter, pace, vertices, NOBODY).await?,
            upper: Buf::filled_paced(meter, pace, vertices, NOBODY).await?,
            obstacles: Buf::collect(
                meter,
                problem.obstacles.iter().map(|obstacle| obstacle.start),
            )?,
            pending: Buf::collect(meter, agents.clone().map(|agent| schedule.carries_of(agent)))?,
            moves: Buf::with_capacity(meter, agents.len())?,
        };
        for (index, agent) in problem.agents.iter().enumerate() {
            replay.lower[agent.start.index()] = index as u32;
        }
        for (index, obstacle) in problem.obstacles.iter().enumerate() {
            replay.upper[obstacle.start.index()] = index as u32;
            pace.spend(1).await;
        }
        Ok(replay)
    }

    /// Checks and makes the step from `time` to `time + 1`.
    fn step(&mut self, time: Time) -> Result<()> {
        self.moves.clear();
        for agent in 0..self.problem.agents.len() {
            self.act(agent, time)?;
        }
        self.apply_moves(time)
    }

    /// Checks what one agent does from `time` to `time + 1`, apart from collisions.
    fn act(&mut self, agent: usize, time: Time) -> Result<()> {
        let path = &self.schedule.paths[agent];
        let (from, to) = (position(path, time), position(path, time + 1));
        let mut current = None;
        while let Some(carry) = self.pending[agent].first().filter(|carry| carry.start <= time) {
            if carry.start == time {
                self.begin(carry, from)?;
            }
            if carry.end > time {
                current = Some(carry);
                break;
            }
            if self.problem.floor().vertex_has(from, VertexRule::NoPutDown) {
                return self.fault(agent, time, from, "puts its load down where that is forbidden");
            }
            self.pending[agent] = &self.pending[agent][1..];
        }
        if from == to {
            return Ok(());
        }
        let state = &self.problem.agents[agent];
        if state.broken {
            return self.fault(agent, time, from, "moves while broken down");
        } else if time < state.busy || current.is_some_and(|carry| time < self.lifted_at(carry)) {
            return self.fault(agent, time, from, "moves before its lift or placing has ended");
        } else if current.is_some_and(|carry| time + self.problem.place_time() >= carry.end) {
            return self.fault(agent, time, from, "moves while placing");
        }
        let step = Move { agent, from, to, load: current.map(|carry| carry.obstacle as usize) };
        self.check_edge(step, time)?;
        Ok(self.moves.push(step)?)
    }

    /// When the lift of the agent's current carry is over.
    fn lifted_at(&self, carry: &Carry) -> Time {
        if self.is_starting_load(carry) {
            self.problem.agents[carry.agent as usize].busy
        } else {
            carry.start + self.problem.lift_time()
        }
    }

    fn is_starting_load(&self, carry: &Carry) -> bool {
        let agent = carry.agent as usize;
        carry.start == 0
            && self.problem.load_index(agent).is_some()
            && std::ptr::eq(carry, &self.schedule.carries_of(agent)[0])
    }

    fn begin(&self, carry: &Carry, here: Vertex) -> Result<()> {
        let (agent, obstacle) = (carry.agent as usize, carry.obstacle as usize);
        let state = &self.problem.agents[agent];
        let why = if self.obstacles[obstacle] != here {
            ", which is not there"
        } else if self.problem.obstacles[obstacle].pinned {
            ", which is pinned"
        } else if state.broken {
            " while broken down"
        } else if carry.start < state.busy && !self.is_starting_load(carry) {
            " before its placing has ended"
        } else if carry.end < self.lifted_at(carry) + self.problem.place_time() {
            " with too little time to lift and place it"
        } else {
            return Ok(());
        };
        let what = format!("lifts {}{why}", self.problem.describe_obstacle(obstacle));
        self.fault(agent, carry.start, here, &what)
    }

    fn check_edge(&self, Move { agent, from, to, load }: Move, time: Time) -> Result<()> {
        let floor = self.problem.floor();
        if floor.open_successors(from, load.is_some()).any(|end| end == to) {
            return Ok(());
        }
        let why = if floor.vertex_has(to, VertexRule::Closed) {
            "which is closed"
        } else if !floor.has_edge(from, to) {
            "but no edge leads there"
        } else if floor.edge_has(from, to, EdgeRule::Closed) {
            "but that direction is closed"
        } else if floor.vertex_has(to, VertexRule::NoObstacle) {
            "which is closed to obstacles, with a load"
        } else {
            "with a load, on an edge closed to loaded agents"
        };
        self.fault(agent, time, from, &format!("goes to {}, {why}", floor.describe(to)))
    }

    /// Makes all moves of one step at once, and checks for collisions on both decks. Obstacles
    /// cannot swap unless their agents do.
    fn apply_moves(&mut self, time: Time) -> Result<()> {
        for &Move { agent, from, to, .. } in &self.moves {
            let other = self.lower[to.index()];
            if other != NOBODY && position(&self.schedule.paths[other as usize], time + 1) == from {
                let other = self.problem.describe_agent(other as usize);
                return self.fault(agent, time, from, &format!("swaps places with {other}"));
            }
        }
        for step in &self.moves {
            self.lower[step.from.index()] = NOBODY;
            if step.load.is_some() {
                self.upper[step.from.index()] = NOBODY;
            }
        }
        for &Move { agent, to, load, .. } in &self.moves {
            let other = std::mem::replace(&mut self.lower[to.index()], agent as u32);
            if other != NOBODY {
                let other = self.problem.describe_agent(other as usize);
                return self.fault(agent, time + 1, to, &format!("collides with {other}"));
            }
            let Some(load) = load else { continue };
            self.obstacles[load] = to;
            let other = std::mem::replace(&mut self.upper[to.index()], load as u32);
            if other != NOBODY {
                let [load, other] =
                    [load, other as usize].map(|o| self.problem.describe_obstacle(o));
                return self.fault(agent, time + 1, to, &format!("carries {load} into {other}"));
            }
        }
        Ok(())
    }

    #[cold]
    fn fault(&self, agent: usize, time: Time, place: Vertex, what: &str) -> Result<()> {
        let (who, place) =
            (self.problem.describe_agent(agent), self.problem.floor().describe(place));
        Err(invalid(format!("time {time}: {who} on {place} {what}")))
    }
}
