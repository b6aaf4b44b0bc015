//! The optimum by breadth-first search over everything that the rules allow.
//!
//! It reads the problem as stated, and shares no code with the engines.

use std::hash::{BuildHasherDefault, Hasher};

use crate::model::{EdgeRule, Problem, Time, Vertex, VertexRule};

const MOST_AGENTS: usize = 4;
const MOST_OBSTACLES: usize = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Agent {
    vertex: u8,
    holding: bool,
    /// The steps left of its lift or placing.
    busy: u8,
}

/// Where the working agents and the obstacles are. Spare entries stay as they are.
#[derive(Clone, Copy, Default)]
struct State {
    agents: [Agent; MOST_AGENTS],
    obstacles: [u8; MOST_OBSTACLES],
}

/// The least makespan, or `None` if there is no plan. Only for tiny problems.
pub fn optimum(problem: &Problem) -> Option<Time> {
    let mut search = Search::new(problem);
    search.visit(search.start());
    let mut time = 0;
    while !search.layer.is_empty() {
        // Starting a lift or a placing takes no time, so these states join the same layer.
        let mut next = 0;
        while let Some(&state) = search.layer.get(next) {
            if search.is_finished(&state) {
                return Some(time);
            }
            search.start_handling(&state);
            next += 1;
        }
        for state in std::mem::take(&mut search.layer) {
            search.step(&state, state, 0);
        }
        time += 1;
    }
    None
}

struct Search<'a> {
    problem: &'a Problem,
    agents: usize,
    /// Where an empty, and a loaded, agent on each vertex can be a step later.
    reach: Vec<[Vec<u8>; 2]>,
    #[allow(clippy::disallowed_types, reason = "the hasher is not seeded")]
    seen: std::collections::HashSet<u128, BuildHasherDefault<Mixer>>,
    layer: Vec<State>,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem) -> Self {
        let agents = problem.agents.iter().filter(|agent| !agent.broken).count();
        let vertices = u8::try_from(problem.floor().vertex_count()).expect("too many vertices");
        assert!(agents <= MOST_AGENTS && problem.obstacles.len() <= MOST_OBSTACLES);
        let reach = (0..vertices).map(|from| [false, true].map(|load| reach(problem, from, load)));
        Self { problem, agents, reach: reach.collect(), seen: <_>::default(), layer: Vec::new() }
    }

    fn start(&self) -> State {
        let mut state = State::default();
        let working = self.problem.agents.iter().filter(|agent| !agent.broken);
        for (slot, agent) in state.agents.iter_mut().zip(working) {
            let (vertex, busy) = (agent.start.0 as u8, handling_steps(agent.busy));
            *slot = Agent { vertex, holding: agent.load.is_some(), busy };
        }
        for (slot, obstacle) in state.obstacles.iter_mut().zip(&self.problem.obstacles) {
            *slot = obstacle.start.0 as u8;
        }
        state
    }

    fn visit(&mut self, mut state: State) {
        state.agents[..self.agents].sort_unstable();
        let mut key = 0;
        for agent in &state.agents {
            let mode = 2 * agent.busy + u8::from(agent.holding);
            key = key << 16 | u64::from(agent.vertex) << 8 | u64::from(mode);
        }
        let obstacles = u64::from_le_bytes(state.obstacles);
        if self.seen.insert(u128::from(key) << 64 | u128::from(obstacles)) {
            self.layer.push(state);
        }
    }

    fn obstacle_on(&self, state: &State, vertex: u8) -> Option<usize> {
        state.obstacles[..self.problem.obstacles.len()].iter().position(|&at| at == vertex)
    }

    fn is_finished(&self, state: &State) -> bool {
        state.agents.iter().all(|agent| !agent.holding && agent.busy == 0)
            && self.problem.obstacles.iter().zip(state.obstacles).all(|(obstacle, at)| {
                let at = Vertex(at.into());
                obstacle.goal.accepts(at) || has_broken_agent(self.problem, at)
            })
    }

    /// Visits the states in which one agent has begun to lift or to place.
    fn start_handling(&mut self, state: &State) {
        let problem = self.problem;
        for (index, agent) in state.agents[..self.agents].iter().enumerate() {
            let Some(above) = self.obstacle_on(state, agent.vertex) else { continue };
            let (forbidden, steps) = if agent.holding {
                let here = Vertex(agent.vertex.into());
                (problem.floor().vertex_has(here, VertexRule::NoPutDown), problem.place_time())
            } else {
                (problem.obstacles[above].pinned, problem.lift_time())
            };
            if agent.busy == 0 && !forbidden {
                let (mut next, busy) = (*state, handling_steps(steps));
                next.agents[index] = Agent { holding: !agent.holding, busy, ..*agent };
                self.visit(next);
            }
        }
    }

    /// Visits every state one step after `old`. In `new`, the agents before `index` have moved.
    fn step(&mut self, old: &State, mut new: State, index: usize) {
        if index == self.agents {
            let obstacles = &new.obstacles[..self.problem.obstacles.len()];
            if (1..obstacles.len()).all(|i| !obstacles[..i].contains(&obstacles[i])) {
                self.visit(new);
            }
            return;
        }
        let Agent { vertex: from, holding, busy } = old.agents[index];
        let load = self.obstacle_on(old, from).filter(|_| holding);
        for choice in 0..self.reach[usize::from(from)][usize::from(holding)].len() {
            let to = self.reach[usize::from(from)][usize::from(holding)][choice];
            let collides = (0..index).any(|other| {
                let (left, entered) = (old.agents[other].vertex, new.agents[other].vertex);
                entered == to || (left == to && entered == from)
            });
            if collides || (busy > 0 && to != from) {
                continue;
            }
            new.agents[index] = Agent { vertex: to, holding, busy: busy.saturating_sub(1) };
            if let Some(load) = load {
                new.obstacles[load] = to;
            }
            self.step(old, new, index + 1);
        }
    }
}

fn handling_steps(steps: Time) -> u8 {
    assert!(steps < 128, "lifts and placings are too long");
    steps as u8
}

fn has_broken_agent(problem: &Problem, vertex: Vertex) -> bool {
    problem.agents.iter().any(|agent| agent.broken && agent.start == vertex)
}

fn reach(problem: &Problem, from: u8, loaded: bool) -> Vec<u8> {
    let (floor, from) = (problem.floor(), Vertex(from.into()));
    let allowed = |&to: &Vertex| {
        let closed = floor.vertex_has(to, VertexRule::Closed)
            || floor.edge_has(from, to, EdgeRule::Closed)
            || has_broken_agent(problem, to);
        let closed_to_loads = floor.vertex_has(to, VertexRule::NoObstacle)
            || floor.edge_has(from, to, EdgeRule::NoLoad);
        !(closed || (loaded && closed_to_loads))
    };
    floor.successors(from).filter(allowed).chain([from]).map(|to| to.0 as u8).collect()
}

/// A hasher for the keys of states, several times as fast as the default.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, _: &[u8]) {
        unreachable!("keys are 128-bit numbers");
    }

    fn write_u128(&mut self, key: u128) {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |word: u64| (word ^ word >> 32).wrapping_mul(ODD);
        self.0 = mix(mix(mix(key as u64) ^ (key >> 64) as u64)).rotate_left(26);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
