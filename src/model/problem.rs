//! A problem as its user states it. Every change is checked, and a refused one changes nothing.

use std::sync::Arc;

use slotmap::{DefaultKey, Key, SlotMap};

use super::ids::key;
use super::limits::{MAX_AGENTS, MAX_HANDLING_TIME, MAX_OBSTACLES};
use super::{
    AgentId, EdgeRule, Error, ErrorKind, Floor, ObstacleId, Result, Time, Vertex, VertexRule,
};

/// Where an obstacle must stand when the plan ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// On this vertex.
    At(Vertex),
    /// On any one of these.
    AnyOf(Arc<[Vertex]>),
    /// Wherever it may be put down, or where it started.
    Anywhere,
}

impl Goal {
    /// The vertices named, sorted, or `None` for anywhere.
    pub(crate) fn vertices(&self) -> Option<&[Vertex]> {
        match self {
            Self::At(vertex) => Some(std::slice::from_ref(vertex)),
            Self::AnyOf(vertices) => Some(vertices),
            Self::Anywhere => None,
        }
    }

    #[inline]
    pub(crate) fn accepts(&self, vertex: Vertex) -> bool {
        self.vertices().is_none_or(|vertices| vertices.binary_search(&vertex).is_ok())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Agent {
    pub id: AgentId,
    pub name: Option<Arc<str>>,
    pub start: Vertex,
    /// The obstacle that it holds at time 0.
    pub load: Option<ObstacleId>,
    /// The steps left of a lift (if loaded) or a placing (if not) that is under way at time 0.
    pub busy: Time,
    pub broken: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub id: ObstacleId,
    pub name: Option<Arc<str>>,
    pub start: Vertex,
    pub goal: Goal,
    pub pinned: bool,
}

#[derive(Clone, Copy, Debug)]
enum Entry {
    Agent(usize),
    Obstacle(usize),
}

/// What is on a vertex at time 0, and whether it is some obstacle's only goal.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Marks {
    pub agent: bool,
    pub broken_agent: bool,
    pub obstacle: bool,
    pub goal: bool,
}

/// A floor, the agents and obstacles on it, and the rules that hold there.
#[derive(Clone, Debug)]
pub struct Problem {
    floor: Arc<Floor>,
    pub(crate) agents: Vec<Agent>,
    pub(crate) obstacles: Vec<Obstacle>,
    /// One map for both kinds, so that an agent's id never passes for an obstacle's.
    entries: SlotMap<DefaultKey, Entry>,
    pub(super) marks: Vec<Marks>,
    lift_time: Time,
    place_time: Time,
}

impl Problem {
    /// A problem with nothing on the floor yet, under the paper's rules.
    pub fn new(floor: Floor) -> Result<Self> {
        let mut marks = Vec::new();
        marks.try_reserve_exact(floor.vertex_count())?;
        marks.resize(floor.vertex_count(), Marks::default());
        Ok(Self {
            floor: Arc::new(floor),
            agents: Vec::new(),
            obstacles: Vec::new(),
            entries: SlotMap::new(),
            marks,
            lift_time: 0,
            place_time: 0,
        })
    }

    /// The floor.
    pub fn floor(&self) -> &Floor {
        &self.floor
    }

    /// The agents, in the order in which they were added.
    pub fn agents(&self) -> impl ExactSizeIterator<Item = AgentId> + '_ {
        self.agents.iter().map(|agent| agent.id)
    }

    /// The obstacles, in the order in which they were added.
    pub fn obstacles(&self) -> impl ExactSizeIterator<Item = ObstacleId> + '_ {
        self.obstacles.iter().map(|obstacle| obstacle.id)
    }

    /// The steps that a lift takes.
    pub fn lift_time(&self) -> Time {
        self.lift_time
    }

    /// The steps that a placing takes.
    pub fn place_time(&self) -> Time {
        self.place_time
    }

    /// Adds an empty agent.
    pub fn add_agent(&mut self, start: Vertex) -> Result<AgentId> {
        if self.agents.len() >= MAX_AGENTS {
            return Err(Error::too_large("agents", MAX_AGENTS));
        }
        self.require_open(start, "an agent cannot start on", false)?;
        self.require_no_agent(start, "an agent cannot start on")?;
        self.agents.try_reserve(1)?;
        self.entries.try_reserve(1)?;
        let id = AgentId(self.entries.insert(Entry::Agent(self.agents.len())).data().as_ffi());
        self.agents.push(Agent { id, name: None, start, load: None, busy: 0, broken: false });
        self.marks[start.index()].agent = true;
        Ok(id)
    }

    /// Adds an obstacle that stands on `start`.
    pub fn add_obstacle(&mut self, start: Vertex, goal: Goal) -> Result<ObstacleId> {
        if self.obstacles.len() >= MAX_OBSTACLES {
            return Err(Error::too_large("obstacles", MAX_OBSTACLES));
        }
        self.require_open(start, "an obstacle cannot start on", true)?;
        self.require_no_obstacle(start, "an obstacle cannot start on")?;
        let goal = self.checked_goal(goal, None)?;
        self.obstacles.try_reserve(1)?;
        self.entries.try_reserve(1)?;
        let index = self.obstacles.len();
        let id = ObstacleId(self.entries.insert(Entry::Obstacle(index)).data().as_ffi());
        self.obstacles.push(Obstacle { id, name: None, start, goal, pinned: false });
        self.marks[start.index()].obstacle = true;
        self.mark_goal(index, true);
        Ok(id)
    }

    /// Removes an agent. An obstacle that it holds stays where it is.
    pub fn remove_agent(&mut self, agent: AgentId) -> Result<()> {
        let index = self.agent_index(agent)?;
        let marks = &mut self.marks[self.agents.remove(index).start.index()];
        (marks.agent, marks.broken_agent) = (false, false);
        self.entries.remove(key(agent.0));
        for (i, later) in self.agents.iter().enumerate().skip(index) {
            self.entries[key(later.id.0)] = Entry::Agent(i);
        }
        Ok(())
    }

    /// Removes an obstacle. An agent that holds it becomes empty.
    pub fn remove_obstacle(&mut self, obstacle: ObstacleId) -> Result<()> {
        let index = self.obstacle_index(obstacle)?;
        self.mark_goal(index, false);
        let start = self.obstacles.remove(index).start;
        self.marks[start.index()].obstacle = false;
        self.entries.remove(key(obstacle.0));
        for (i, later) in self.obstacles.iter().enumerate().skip(index) {
            self.entries[key(later.id.0)] = Entry::Obstacle(i);
        }
        for agent in self.agents.iter_mut().filter(|agent| agent.start == start) {
            (agent.load, agent.busy) = (None, 0);
        }
        Ok(())
    }

    /// Gives an obstacle another goal. [`Goal::Anywhere`] cancels its task.
    pub fn set_goal(&mut self, obstacle: ObstacleId, goal: Goal) -> Result<()> {
        let index = self.obstacle_index(obstacle)?;
        let goal = self.checked_goal(goal, Some(index))?;
        self.mark_goal(index, false);
        self.obstacles[index].goal = goal;
        self.mark_goal(index, true);
        Ok(())
    }

    /// Forbids, or allows again, moving an obstacle.
    pub fn set_pinned(&mut self, obstacle: ObstacleId, pinned: bool) -> Result<()> {
        let index = self.obstacle_index(obstacle)?;
        if pinned && let Some(agent) = self.agents.iter().position(|a| a.load == Some(obstacle)) {
            let (obstacle, agent) = (self.describe_obstacle(index), self.describe_agent(agent));
            return Err(Error::argument(format!("cannot pin {obstacle}: {agent} holds it")));
        }
        self.obstacles[index].pinned = pinned;
        Ok(())
    }

    /// Says which obstacle, if any, an agent holds at time 0. Both must start on one vertex.
    pub fn set_load(&mut self, agent: AgentId, load: Option<ObstacleId>) -> Result<()> {
        let index = self.agent_index(agent)?;
        if let Some(load) = load {
            let held = self.obstacle_index(load)?;
            let apart = self.obstacles[held].start != self.agents[index].start;
            if apart || self.obstacles[held].pinned {
                let why = if apart { "they start on different vertices" } else { "it is pinned" };
                let (agent, held) = (self.describe_agent(index), self.describe_obstacle(held));
                return Err(Error::argument(format!("{agent} cannot hold {held}: {why}")));
            }
        }
        let agent = &mut self.agents[index];
        if agent.load != load {
            (agent.load, agent.busy) = (load, 0);
        }
        Ok(())
    }

    /// Marks an agent as broken down, or as working again. A broken agent stays where it is. An
    /// obstacle above it cannot be reached, so that obstacle's goal is set aside meanwhile.
    pub fn set_broken(&mut self, agent: AgentId, broken: bool) -> Result<()> {
        let index = self.agent_index(agent)?;
        self.agents[index].broken = broken;
        self.marks[self.agents[index].start.index()].broken_agent = broken;
        Ok(())
    }

    /// Sets the steps that a lift and a placing take. Both are 0 at first.
    pub fn set_handling_times(&mut self, lift: Time, place: Time) -> Result<()> {
        if lift.max(place) > MAX_HANDLING_TIME {
            return Err(Error::too_large("steps to lift or place", MAX_HANDLING_TIME as usize));
        }
        (self.lift_time, self.place_time) = (lift, place);
        Ok(())
    }

    /// Adds an edge: see [`Floor::add_edge`].
    pub fn add_edge(&mut self, from: Vertex, to: Vertex) -> Result<()> {
        self.floor_mut().add_edge(from, to)
    }

    /// Turns a rule on or off at a vertex. It cannot be closed to something that stands on it.
    pub fn set_vertex_rule(&mut self, vertex: Vertex, rule: VertexRule, on: bool) -> Result<()> {
        self.floor.require(vertex)?;
        if self.floor.is_wall(vertex) {
            let wall = self.floor.describe(vertex);
            return Err(Error::argument(format!(
                "cannot change the rules of {wall}: it is a wall"
            )));
        }
        if on && rule == VertexRule::Closed {
            self.require_no_agent(vertex, "cannot close")?;
        }
        if on && rule != VertexRule::NoPutDown {
            self.require_no_obstacle(vertex, "cannot close")?;
        }
        self.floor_mut().set_vertex_rule(vertex, rule, on);
        Ok(())
    }

    /// Turns a rule on or off for travel from `from` to `to`. The way back is another edge.
    pub fn set_edge_rule(
        &mut self,
        from: Vertex,
        to: Vertex,
        rule: EdgeRule,
        on: bool,
    ) -> Result<()> {
        self.floor.require(from)?;
        self.floor.require(to)?;
        if !self.floor.has_edge(from, to) {
            let (from, to) = (self.floor.describe(from), self.floor.describe(to));
            return Err(Error::argument(format!("there is no edge from {from} to {to}")));
        }
        self.floor_mut().set_edge_rule(from, to, rule, on);
        Ok(())
    }

    pub(crate) fn floor_mut(&mut self) -> &mut Floor {
        Arc::make_mut(&mut self.floor)
    }

    pub(crate) fn agent_index(&self, agent: AgentId) -> Result<usize> {
        match self.entries.get(key(agent.0)) {
            Some(&Entry::Agent(index)) => Ok(index),
            _ => Err(Error::new(ErrorKind::UnknownId, format!("no agent has id {}", agent.0))),
        }
    }

    pub(crate) fn obstacle_index(&self, id: ObstacleId) -> Result<usize> {
        match self.entries.get(key(id.0)) {
            Some(&Entry::Obstacle(index)) => Ok(index),
            _ => Err(Error::new(ErrorKind::UnknownId, format!("no obstacle has id {}", id.0))),
        }
    }

    /// The index of the obstacle that a working agent holds at time 0.
    pub(crate) fn load_index(&self, agent: usize) -> Option<usize> {
        let agent = &self.agents[agent];
        agent.load.filter(|_| !agent.broken).and_then(|load| self.obstacle_index(load).ok())
    }

    /// Whether the obstacle stands above a broken agent.
    pub(crate) fn is_stranded(&self, obstacle: usize) -> bool {
        self.marks[self.obstacles[obstacle].start.index()].broken_agent
    }

    pub(crate) fn describe_agent(&self, index: usize) -> String {
        describe("agent", index, self.agents[index].name.as_deref())
    }

    pub(crate) fn describe_obstacle(&self, index: usize) -> String {
        describe("obstacle", index, self.obstacles[index].name.as_deref())
    }

    /// The memory held, names aside.
    pub(crate) fn bytes(&self) -> usize {
        self.floor.bytes()
            + self.marks.capacity() * size_of::<Marks>()
            + self.agents.capacity() * size_of::<Agent>()
            + self.obstacles.capacity() * size_of::<Obstacle>()
            + self.entries.capacity() * (size_of::<Entry>() + 8)
    }

    fn mark_goal(&mut self, obstacle: usize, on: bool) {
        if let Goal::At(goal) = self.obstacles[obstacle].goal {
            self.marks[goal.index()].goal = on;
        }
    }

    /// The goal in its normal form: a set is sorted and has two vertices or more.
    fn checked_goal(&self, goal: Goal, owner: Option<usize>) -> Result<Goal> {
        let Some(given) = goal.vertices() else { return Ok(goal) };
        let mut vertices = Vec::new();
        vertices.try_reserve_exact(given.len())?;
        vertices.extend_from_slice(given);
        vertices.sort_unstable();
        vertices.dedup();
        for &vertex in &vertices {
            self.require_open(vertex, "a goal cannot be on", true)?;
        }
        let only = match vertices[..] {
            [] => return Err(Error::argument("a goal set needs at least one vertex")),
            [only] => only,
            _ if vertices == given => return Ok(goal),
            _ => return Ok(Goal::AnyOf(vertices.into())),
        };
        if self.marks[only.index()].goal
            && let Some(other) = self.obstacles.iter().position(|o| o.goal == Goal::At(only))
            && Some(other) != owner
        {
            let (place, other) = (self.floor.describe(only), self.describe_obstacle(other));
            return Err(Error::argument(format!("{place} is already the goal of {other}")));
        }
        Ok(Goal::At(only))
    }

    pub(super) fn require_open(&self, vertex: Vertex, what: &str, to_obstacle: bool) -> Result<()> {
        self.floor.require(vertex)?;
        let why = if self.floor.is_wall(vertex) {
            "it is a wall"
        } else if self.floor.vertex_has(vertex, VertexRule::Closed) {
            "it is closed"
        } else if to_obstacle && self.floor.vertex_has(vertex, VertexRule::NoObstacle) {
            "it is closed to obstacles"
        } else {
            return Ok(());
        };
        Err(Error::argument(format!("{what} {}: {why}", self.floor.describe(vertex))))
    }

    fn require_no_agent(&self, vertex: Vertex, what: &str) -> Result<()> {
        if self.marks[vertex.index()].agent
            && let Some(other) = self.agents.iter().position(|agent| agent.start == vertex)
        {
            return Err(self.taken(vertex, what, &self.describe_agent(other)));
        }
        Ok(())
    }

    fn require_no_obstacle(&self, vertex: Vertex, what: &str) -> Result<()> {
        if self.marks[vertex.index()].obstacle
            && let Some(other) = self.obstacles.iter().position(|other| other.start == vertex)
        {
            return Err(self.taken(vertex, what, &self.describe_obstacle(other)));
        }
        Ok(())
    }

    fn taken(&self, vertex: Vertex, what: &str, by: &str) -> Error {
        Error::argument(format!("{what} {}: {by} is there", self.floor.describe(vertex)))
    }
}

fn describe(kind: &str, index: usize, name: Option<&str>) -> String {
    name.map_or_else(|| format!("{kind} {index}"), |name| format!("{kind} {name:?}"))
}
