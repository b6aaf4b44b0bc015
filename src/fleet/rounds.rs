//! The order of work: a first plan as soon as can be, then rounds of growing effort. In each, a new
//! build challenges the best draft, and both are polished.

use super::Fallible;
use super::adopt::adopt;
use super::build::{Approach, build};
use super::compass::Compasses;
use super::polish::polish;
use super::router::{Manner, Router};
use crate::model::{NEVER, Result, Schedule, Time};
use crate::search::Context;

/// Exchanges tried for each task: for the first plan, and at most.
const FIRST_EFFORT: usize = 30;
const MOST_EFFORT: usize = 200_000;
/// Builds that may fail before a floor is left to other engines.
const MOST_FAILURES: u32 = 400;
/// Rounds at full effort that may pass without a better plan.
const MOST_IDLE_ROUNDS: u32 = 24;

pub struct Rounds<'a> {
    context: &'a Context,
    compasses: &'a Compasses,
    rng: fastrand::Rng,
    /// The makespan of the best plan on the board that has been looked at.
    known: Time,
}

impl<'a> Rounds<'a> {
    pub fn new(context: &'a Context, compasses: &'a Compasses) -> Self {
        Self { context, compasses, rng: context.rng(), known: NEVER }
    }

    /// The board's plan, or else the hint repaired, or else a new plan.
    pub async fn first_draft(&mut self) -> Result<Option<Router<'a>>> {
        let context = self.context;
        for failures in 0..MOST_FAILURES {
            if context.board.is_settled() {
                break;
            }
            let mut draft = self.take_over().await?;
            if draft.is_none() {
                let hint = context.hint.as_deref().filter(|_| failures == 0);
                let noise = if failures < 2 { 0 } else { self.rng.u32(..16) };
                draft = self.complete(hint, NEVER, FIRST_EFFORT, noise).await?;
            }
            if draft.is_some() {
                return Ok(draft);
            }
        }
        Ok(None)
    }

    pub async fn improve(&mut self, mut champion: Router<'a>) -> Result<()> {
        let context = self.context;
        let tasks = champion.draft.legs().iter().map(|legs| legs.len()).sum::<usize>();
        let most_effort = MOST_EFFORT.min(10 * tasks * tasks);
        let (mut effort, mut idle) = (300, 0);
        while idle < MOST_IDLE_ROUNDS && !context.board.is_settled() {
            let (upper, start) = (context.board.upper(), context.pace.spent());
            let best = context.board.best();
            let cutoff = if self.rng.f32() < 0.0 { self.rng.u32(..=upper) } else { 0 };
            let schedule = best
                .as_ref()
                .map(|best| &best.schedule)
                .filter(|_| cutoff > 0 || self.rng.f32() < 0.5);
            let noise = self.rng.u32(..4);
            let challenger = self.complete(schedule, cutoff, effort, noise).await?;
            drop(best);
            let budget = (context.pace.spent() - start).max(20 * (effort * tasks) as u64);
            if let Some(mut challenger) = challenger {
                polish(&mut challenger, (budget as f32 * 0.5) as u64).await?;
                if challenger.draft.makespan() < champion.draft.makespan() {
                    champion = challenger;
                }
            }
            if context.board.upper() + 2 < champion.draft.makespan()
                && let Some(better) = self.take_over().await?
            {
                champion = better;
            }
            polish(&mut champion, (budget as f32 * 0.5) as u64).await?;
            self.offer(&champion).await?;
            idle = if context.board.upper() < upper || effort < most_effort { 0 } else { idle + 1 };
            effort = ((effort as f32 * 2.0) as usize).min(most_effort);
        }
        Ok(())
    }

    /// A draft of the board's best plan, if that is new.
    async fn take_over(&mut self) -> Result<Option<Router<'a>>> {
        let Some(best) = self.context.board.best().filter(|best| best.makespan < self.known) else {
            return Ok(None);
        };
        self.known = best.makespan;
        self.complete(Some(&best.schedule), NEVER, FIRST_EFFORT, 0).await
    }

    /// Keeps what the schedule does before `cutoff`, builds the rest, and offers the result.
    async fn complete(
        &mut self,
        schedule: Option<&Schedule>,
        cutoff: Time,
        effort: usize,
        noise: Time,
    ) -> Result<Option<Router<'a>>> {
        let context = self.context;
        let mut router = Router::new(context, self.compasses, self.rng.u64(..)).await?;
        let mut precedent = context.buf();
        if let Some(schedule) = schedule.filter(|_| cutoff != NEVER) {
            let later = schedule.carries.iter().filter(|carry| carry.end >= cutoff);
            precedent.extend(later.map(|carry| (carry.agent, carry.obstacle)))?;
        }
        let begun = match schedule.filter(|_| cutoff > 0) {
            Some(schedule) => adopt(&mut router, schedule, cutoff).await?,
            None => park_all(&mut router).await?,
        };
        if !begun || !build(&mut router, Approach { effort, noise, precedent: &precedent }).await? {
            return Ok(None);
        }
        self.offer(&router).await?;
        Ok(Some(router))
    }

    async fn offer(&self, router: &Router<'a>) -> Result<()> {
        if router.draft.makespan() <= self.context.board.upper() {
            self.context.offer(router.draft.schedule().await?).await?;
        }
        Ok(())
    }
}

async fn park_all(router: &mut Router<'_>) -> Fallible<bool> {
    for agent in 0..router.context.instance.agents.len() {
        router.park(agent, None, Manner::Eager).await?;
        router.context.pace.spend(6).await;
    }
    router.conclude(true).await
}
