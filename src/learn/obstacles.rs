//! The upper deck as clauses: one variable per obstacle, time and state.

use super::agents::AgentDeck;
use super::sat::{Learner, Literal};
use crate::bound::prices::{Domains, Need, Network, Step, Tracks};
use crate::model::Vertex;
use crate::runtime::{Buf, OutOfMemory};
use crate::search::Context;

/// Where lifting takes no time, an obstacle's vertex is all of its state.
const PLAIN_STEPS: [Step; 2] =
    [Step { from: 0, to: 0, need: Need::Nothing }, Step { from: 0, to: 0, need: Need::Move }];

pub struct ObstacleDeck<'a> {
    context: &'a Context,
    network: &'a Network,
    horizon: usize,
    phases: usize,
    /// Per slot of the domains: the variables, by time, phase and vertex.
    states: Buf<Buf<Literal>>,
    /// Per time and vertex: a member of the ring of all who may be there.
    rings: Buf<Literal>,
}

impl<'a> ObstacleDeck<'a> {
    pub async fn new(
        context: &'a Context,
        network: &'a Network,
        horizon: usize,
    ) -> Result<Self, OutOfMemory> {
        let rings =
            context.filled((horizon + 1) * context.instance.vertex_count(), Literal::FALSE).await?;
        let phases = if network.has_waits { network.phases.len() } else { 1 };
        Ok(Self { context, network, horizon, phases, states: context.buf(), rings })
    }

    /// Adds the obstacle that has just been woken.
    pub async fn add(
        &mut self,
        learner: &mut Learner,
        agents: &AgentDeck,
        domains: &Domains,
    ) -> Result<(), OutOfMemory> {
        let (context, slot) = (self.context, self.states.len());
        let (vertices, start) = (
            context.instance.vertex_count(),
            context.instance.obstacles[domains.awake[slot]].start,
        );
        let mut states =
            context.filled((self.horizon + 1) * self.phases * vertices, Literal::FALSE).await?;
        for time in 0..=self.horizon {
            let mut ring = Literal::FALSE;
            for phase in 0..self.network.phases.len() {
                for vertex in domains.vertices(domains.row(slot, time, phase)) {
                    let state = &mut states[self.index(time, phase % self.phases, vertex)];
                    if *state == Literal::FALSE {
                        *state =
                            learner.variable(vertex == start && phase == Network::UNTOUCHED)?;
                        learner.join(0, &mut ring, *state);
                        learner.join(1, &mut self.rings[time * vertices + vertex.index()], *state);
                    }
                    context.pace.spend(3).await;
                }
            }
        }
        learner.add((0..self.phases).map(|phase| states[self.index(0, phase, start)]))?;
        for index in (0..states.len()).filter(|&index| states[index] != Literal::FALSE) {
            let (time, phase) = (index / vertices / self.phases, index / vertices % self.phases);
            self.link(learner, agents, &states, (time, phase, Vertex::at(index % vertices)))?;
            context.pace.spend(40).await;
        }
        self.states.push(states)
    }

    /// Says that a state has one before it and one after it, and what each step needs.
    fn link(
        &self,
        learner: &mut Learner,
        agents: &AgentDeck,
        states: &[Literal],
        (time, phase, vertex): (usize, usize, Vertex),
    ) -> Result<(), OutOfMemory> {
        let at = |time, phase, vertex| states[self.index(time, phase, vertex)];
        let (state, haul) = (at(time, phase, vertex), &self.context.instance.haul);
        let (here, attended) = (&[vertex][..], agents.present(time, vertex));
        if time > 0 {
            let steps =
                if self.network.has_waits { self.network.steps_into(phase) } else { &PLAIN_STEPS };
            let before = steps.iter().flat_map(|step| {
                let sources =
                    if step.need == Need::Move { haul.predecessors(vertex) } else { here };
                sources.iter().map(|&source| at(time - 1, step.from, source))
            });
            learner.add(before.chain([!state]))?;
            let stood = steps.iter().filter(|step| step.need == Need::Nothing);
            learner
                .add(stood.map(|step| at(time - 1, step.from, vertex)).chain([!state, attended]))?;
        }
        if time < self.horizon {
            let after = self.onward(phase, here).map(|(step, end)| at(time + 1, step.to, end));
            learner.add(after.chain([!state]))?;
            let stands = self.onward(phase, here).filter(|(step, _)| step.need == Need::Nothing);
            learner.add(
                stands.map(|(step, _)| at(time + 1, step.to, vertex)).chain([!state, attended]),
            )?;
            for (step, end) in
                self.onward(phase, here).filter(|(step, _)| step.need != Need::Nothing)
            {
                learner.add([
                    !state,
                    !at(time + 1, step.to, end),
                    agents.step(self.context, time, vertex, end),
                ])?;
            }
        }
        Ok(())
    }

    /// Reads one obstacle's path from a solution.
    pub fn read(
        &self,
        learner: &Learner,
        slot: usize,
        obstacle: usize,
        tracks: &mut Tracks,
    ) -> Result<(), OutOfMemory> {
        let holds = |time, phase, vertex| {
            learner.is_true(self.states[slot][self.index(time, phase, vertex)])
        };
        let mut here = [self.context.instance.obstacles[obstacle].start];
        let mut phase =
            (0..self.phases).find(|&phase| holds(0, phase, here[0])).unwrap_or_default();
        for time in 1..=self.horizon {
            let next = self.onward(phase, &here).find(|(step, end)| holds(time, step.to, *end));
            let (step, end) = next.expect("a clause gives every true state a next one");
            tracks.extend(obstacle, end, step.need)?;
            (phase, here) = (step.to, [end]);
        }
        Ok(())
    }

    /// The steps out of a state, each with the vertex where it ends. `here` holds its vertex.
    fn onward<'b>(
        &'b self,
        phase: usize,
        here: &'b [Vertex],
    ) -> impl Iterator<Item = (Step, Vertex)> + 'b {
        let steps =
            if self.network.has_waits { self.network.steps_from(phase) } else { &PLAIN_STEPS };
        steps.iter().flat_map(move |&step| {
            let ends = if step.need == Need::Move {
                self.context.instance.haul.successors(here[0])
            } else {
                here
            };
            ends.iter().map(move |&end| (step, end))
        })
    }

    fn index(&self, time: usize, phase: usize, vertex: Vertex) -> usize {
        (time * self.phases + phase) * self.context.instance.vertex_count() + vertex.index()
    }
}
