//! Proofs by learning from conflicts.
//!
//! Prices count agents' time well, and reason poorly about who is in whose way. Clause learning is
//! the opposite. It asks whether a plan fits the lower bound, starting from the one obstacle with
//! the longest errand. Each time that one does, it adds the next task and the obstacles in the way.
//! If a few obstacles cannot be served in time, all of them cannot.

mod agents;
mod obstacles;
mod sat;
#[cfg(test)]
mod tests;

use self::agents::AgentDeck;
use self::obstacles::ObstacleDeck;
use self::sat::Learner;
use crate::bound::prices::{Domains, Network, Rulers, Tracks, open_horizon, unless_decided};
use crate::model::{Error, ErrorKind, Result, Time};
use crate::runtime::{Buf, Sort};
use crate::search::Context;

const MAX_TASKS: usize = 64;
/// It gives up past this many variables, which take about 100 MB.
const MAX_VARIABLES: usize = 500_000;

pub async fn run(context: &Context) -> Result<()> {
    let instance = &*context.instance;
    let tasks = (0..instance.obstacles.len()).filter(|&obstacle| instance.is_task(obstacle));
    let handling = 1 + (instance.lift_time + instance.place_time) as usize / 8;
    let layer = (instance.drive.edge_count() + 2 * instance.vertex_count()) * handling;
    let suits = |horizon: &usize| layer.saturating_mul(*horizon) <= MAX_VARIABLES / 2;
    if open_horizon(context).filter(suits).is_none() || tasks.clone().count() > MAX_TASKS {
        return Ok(());
    }
    let network = Network::new(context).await?;
    let mut search = Search { network, rulers: Rulers::new(context).await?, tasks: context.buf() };
    for task in tasks {
        search.tasks.push((search.rulers.errand(context, task).await?, task))?;
    }
    search.tasks.order_by(|a, b| b.cmp(a));
    while let Some(horizon) = open_horizon(context).filter(suits) {
        match unless_decided(context, horizon, search.refutes(context, horizon))
            .await
            .transpose()?
        {
            Some(true) => context.board.raise_lower(horizon as Time + 1),
            Some(false) => break,
            None => {}
        }
    }
    Ok(())
}

struct Search {
    network: Network,
    rulers: Rulers,
    /// Each task's errand and obstacle, the longest first.
    tasks: Buf<(Time, usize)>,
}

impl Search {
    /// Whether no plan fits the horizon. If not, a plan has been offered, or it has given up.
    async fn refutes(&mut self, context: &Context, horizon: usize) -> Result<bool> {
        let instance = &*context.instance;
        let mut learner = Learner::new(context)?;
        let agents = AgentDeck::new(context, &mut learner, horizon).await?;
        let mut deck = ObstacleDeck::new(context, &self.network, horizon).await?;
        let mut domains = Domains::new(context, &self.network, horizon);
        let mut tracks = Tracks::new(context).await?;
        let mut bystanders = context.filled(instance.vertex_count(), None).await?;
        for (index, obstacle) in instance.obstacles.iter().enumerate() {
            bystanders[obstacle.start.index()] = Some(index).filter(|_| !instance.is_task(index));
        }
        let mut tasks = self.tasks.iter().map(|&(_, task)| task);
        let mut wanted = Buf::collect(&context.meter, tasks.next())?;
        let mut conserved = false;
        loop {
            while let Some(obstacle) = wanted.pop() {
                self.rulers.wake(context, &self.network, &mut domains, obstacle).await?;
                deck.add(&mut learner, &agents, &domains).await?;
                if learner.variable_count() > MAX_VARIABLES {
                    return Ok(false);
                }
            }
            if !learner.solve(context).await? {
                return Ok(true);
            }
            tracks.clear();
            for (slot, &obstacle) in domains.awake.iter().enumerate() {
                deck.read(&learner, slot, obstacle, &mut tracks)?;
                wanted.extend(
                    tracks
                        .of(obstacle)
                        .iter()
                        .filter_map(|vertex| bystanders[vertex.index()].take()),
                )?;
            }
            wanted.extend(tasks.next())?;
            learner.reset(context);
            if wanted.is_empty() {
                if tracks.offer(context, horizon as Time).await? {
                    return Ok(false);
                }
                if std::mem::replace(&mut conserved, true) {
                    return Err(Error::new(
                        ErrorKind::Internal,
                        "the clauses and the flow disagree",
                    ));
                }
                agents.conserve(context, &mut learner).await?;
            }
        }
    }
}
