//! The lower deck as clauses. Agents are interchangeable, so the variables say only that some agent
//! is on a vertex, or takes a step.

use super::sat::{Learner, Literal};
use crate::model::Vertex;
use crate::runtime::{Buf, OutOfMemory};
use crate::search::Context;

pub struct AgentDeck {
    horizon: usize,
    vertices: usize,
    /// The steps in one layer: all edges, then a wait per vertex.
    layer: usize,
    present: Buf<Literal>,
    steps: Buf<Literal>,
}

impl AgentDeck {
    /// Says that every agent came from somewhere, and that none collide. Agents may still vanish,
    /// which makes solutions far easier to find and seldom matters: see [`AgentDeck::conserve`].
    pub async fn new(
        context: &Context,
        learner: &mut Learner,
        horizon: usize,
    ) -> Result<Self, OutOfMemory> {
        let instance = &*context.instance;
        let vertices = instance.vertex_count();
        let layer = instance.drive.edge_count() + vertices;
        let present = context.filled((horizon + 1) * vertices, Literal::FALSE).await?;
        let steps = context.filled(horizon * layer, Literal::FALSE).await?;
        let mut deck = Self { horizon, vertices, layer, present, steps };
        for agent in &instance.agents {
            deck.present[agent.start.index()] = !Literal::FALSE;
        }
        for time in 0..horizon {
            deck.add_layer(context, learner, time).await?;
        }
        for agent in &instance.agents {
            for time in 0..horizon.min(agent.busy as usize) {
                learner.add([deck.step(context, time, agent.start, agent.start)])?;
            }
        }
        Ok(deck)
    }

    async fn add_layer(
        &mut self,
        context: &Context,
        learner: &mut Learner,
        time: usize,
    ) -> Result<(), OutOfMemory> {
        let drive = &context.instance.drive;
        for from in (0..self.vertices).map(Vertex::at) {
            let (here, mut ring) = (self.present(time, from), Literal::FALSE);
            for &to in
                drive.successors(from).iter().chain([&from]).filter(|_| here != Literal::FALSE)
            {
                let (step, back) = (learner.variable(false)?, self.step(context, time, to, from));
                learner.join(0, &mut ring, step);
                learner.add([!step, here])?;
                learner.add([!step, !back])?;
                let index = self.index(context, time, from, to);
                index.into_iter().for_each(|index| self.steps[index] = step);
                context.pace.spend(10).await;
            }
        }
        for to in (0..self.vertices).map(Vertex::at) {
            let sources = drive.predecessors(to).iter().chain([&to]);
            let arrivals = sources
                .map(|&from| self.step(context, time, from, to))
                .filter(|&step| step != Literal::FALSE);
            if arrivals.clone().next().is_none() {
                continue;
            }
            let (there, mut ring) = (learner.variable(false)?, Literal::FALSE);
            for step in arrivals.clone() {
                learner.join(1, &mut ring, step);
                learner.add([!step, there])?;
            }
            learner.add(arrivals.chain([!there]))?;
            self.present[(time + 1) * self.vertices + to.index()] = there;
            context.pace.spend(30).await;
        }
        Ok(())
    }

    /// Says that every agent goes on until the horizon.
    pub async fn conserve(
        &self,
        context: &Context,
        learner: &mut Learner,
    ) -> Result<(), OutOfMemory> {
        for time in 0..self.horizon {
            for from in (0..self.vertices).map(Vertex::at) {
                let ends = context.instance.drive.successors(from).iter().chain([&from]);
                learner.add(
                    ends.map(|&to| self.step(context, time, from, to))
                        .chain([!self.present(time, from)]),
                )?;
                context.pace.spend(10).await;
            }
        }
        Ok(())
    }

    pub fn present(&self, time: usize, vertex: Vertex) -> Literal {
        self.present[time * self.vertices + vertex.index()]
    }

    /// An agent goes from `from` at `time` to `to`, or waits if they are equal.
    pub fn step(&self, context: &Context, time: usize, from: Vertex, to: Vertex) -> Literal {
        self.index(context, time, from, to).map_or(Literal::FALSE, |index| self.steps[index])
    }

    fn index(&self, context: &Context, time: usize, from: Vertex, to: Vertex) -> Option<usize> {
        let drive = &context.instance.drive;
        let offset = if from == to {
            drive.edge_count() + from.index()
        } else {
            drive.edges(from).start + drive.successors(from).iter().position(|&end| end == to)?
        };
        Some(time * self.layer + offset)
    }
}
