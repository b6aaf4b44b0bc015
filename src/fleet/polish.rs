//! Improving a finished draft by large-neighbourhood search.

use super::draft::Stop;
use super::exchange::{Exchange, Lateness, Outcome, Slot, tolerance};
use super::rework::Rework;
use super::router::Router;
use super::timetable::Doing;
use super::{Fallible, NONE};
use crate::model::{NEVER, Result, Time, Vertex};

/// The exchanges that are estimated, at most, to find one worth planning.
const EXCHANGE_TRIALS: usize = 2000;

/// Spends `budget` units of work on the draft, and offers it whenever it beats the best plan.
pub async fn polish(router: &mut Router<'_>, budget: u64) -> Result<()> {
    let context = router.context;
    let start = context.pace.spent();
    let mut best = router.draft.makespan();
    let mut rework = Rework::new(router, lateness(best));
    while context.pace.spent() - start < budget && !context.board.is_settled() {
        let left = 1.0 - (context.pace.spent() - start) as f32 / budget as f32;
        let allowed = tolerance(&mut rework.router.rng, 0.5 * left);
        let kind = rework.router.rng.u32(..100);
        let kind = if kind < 55 {
            0
        } else if kind < 85 {
            1
        } else if kind < 93 {
            2
        } else {
            3
        };
        let proposed = match kind {
            0 => rework.exchange(allowed).await?,
            1 => rework.retry().await?,
            2 => rework.hand_off(allowed).await?,
            _ => rework.restop().await?,
        };
        context.pace.spend(10).await;
        let kept = proposed && rework.finish(allowed).await?;
        if kept {
            let makespan = rework.router.draft.makespan();
            if makespan < best {
                (best, rework.lateness) = (makespan, lateness(makespan));
                if makespan < context.board.upper() {
                    context.offer(rework.router.draft.schedule().await?).await?;
                }
            }
        }
    }
    Ok(())
}

pub fn lateness(makespan: Time) -> Lateness {
    Lateness { level: makespan as f32 - 10.0, steepness: 0.15 }
}

impl Rework<'_, '_> {
    /// A place before a random leg, more often of an agent that finishes late.
    fn pick(&mut self) -> Option<(Slot, u32)> {
        let Router { draft, rng, context, .. } = &mut *self.router;
        let agents = draft.legs().len();
        let contenders = if rng.f32() < 0.5 { 1 } else { 1 + rng.usize(..agents.min(64)) };
        context.pace.count(2 + contenders / 2);
        let agent =
            (0..contenders).map(|_| rng.usize(..agents)).max_by_key(|&a| draft.free(a).1)?;
        let legs = &draft.legs()[agent];
        let index = rng.usize(..legs.len().max(1));
        Some((Slot { agent, index }, *legs.get(index)?))
    }

    /// A place in a random agent's list, at about this time.
    fn pick_at(&mut self, time: Time) -> Slot {
        let Router { draft, rng, .. } = &mut *self.router;
        let agent = rng.usize(..draft.legs().len());
        let index = (draft.legs_before(agent, time) + rng.usize(..4)).saturating_sub(1);
        Slot { agent, index: index.min(draft.legs()[agent].len()) }
    }

    /// Trades legs between agents, or reorders them, where estimates say that it may pay.
    async fn exchange(&mut self, allowed: f32) -> Fallible<bool> {
        let context = self.router.context;
        for _ in 0..EXCHANGE_TRIALS / 16 {
            let Some((slot, _)) = self.pick() else { continue };
            let time = self.router.draft.free_after(slot.agent, slot.index).1;
            for _ in 0..16 {
                context.pace.spend(8).await;
                let other = self.pick_at(time);
                let Router { draft, rng, .. } = &mut *self.router;
                let Some(exchange) = Exchange::random(rng, draft.legs(), slot, other) else {
                    continue;
                };
                let outcomes = || exchange.outcomes(self.router.draft.legs());
                let change: f32 = outcomes().map(|outcome| self.forecast(&outcome, false)).sum();
                let hope = allowed + 0.0;
                if change <= hope
                    && outcomes().map(|outcome| self.forecast(&outcome, true)).sum::<f32>() <= hope
                {
                    let mut lists = context.buf();
                    for outcome in outcomes() {
                        lists.push((
                            outcome.from,
                            crate::runtime::Buf::collect(&context.meter, outcome.entries())?,
                        ))?;
                    }
                    self.router.rng.shuffle(&mut lists);
                    while let Some((from, mut legs)) = lists.pop() {
                        legs.reverse();
                        *self.enlist(from).await? = legs;
                    }
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The change in cost expected of an agent's new list. If `strict`, this heeds when the legs'
    /// vertices are needed by others.
    fn forecast(&self, outcome: &Outcome, strict: bool) -> f32 {
        let (draft, Slot { agent, index }) = (&self.router.draft, outcome.from);
        let (start, old) = (draft.free_after(agent, index), &draft.legs()[agent][index..]);
        let (end, mut free) = (draft.free(agent).1 as f32, start);
        let delays = end - old.iter().fold(start, |free, &leg| self.estimate(free, leg)).1 as f32;
        for leg in outcome.entries() {
            free = self.estimate(free, leg);
            if strict {
                let Some(time) = self.fit(leg, free.1) else { return f32::INFINITY };
                free.1 = time;
            }
        }
        self.router.context.pace.count(old.len() * if strict { 12 } else { 2 });
        self.lateness.change(end, free.1 as f32 + delays * 0.5)
    }

    /// When a leg can end, given that its agent could end it at `time`.
    fn fit(&self, leg: u32, time: Time) -> Option<Time> {
        let (draft, instance) = (&self.router.draft, &*self.router.context.instance);
        let stop = draft.stop(leg);
        let origin = draft.stop(stop.previous);
        let fetched = draft.settled(&origin) + instance.lift_time + stop.moves;
        let release = draft.timetable.release(stop.vertex, stop.leave, stop.obstacle).max(fetched);
        let leave = time.saturating_sub(instance.place_time + stop.moves);
        let time = time.max(release.saturating_add(instance.place_time));
        let deadline = draft.timetable.deadline(origin.vertex, origin.arrive, stop.obstacle);
        (leave <= deadline && time <= stop.leave).then_some(time)
    }

    /// Plans an agent's later legs again, ahead of those of an agent that it meets on the way.
    async fn retry(&mut self) -> Fallible<bool> {
        let Some((slot, leg)) = self.pick() else { return Ok(false) };
        let rival = self.rival(slot, leg);
        self.enlist(slot).await?;
        if let Some(rival) = rival {
            self.enlist(rival).await?;
        }
        Ok(true)
    }

    /// The leg of another agent that comes right before or after this leg on some vertex.
    fn rival(&mut self, slot: Slot, leg: u32) -> Option<Slot> {
        let Router { draft, rng, context, .. } = &mut *self.router;
        let (start, end) = (draft.free_after(slot.agent, slot.index).1, draft.stop(leg).arrive);
        let stays = draft.stays(slot.agent);
        let stays = stays[stays.partition_point(|stay| stay.end < start)..].iter();
        let met = stays.take_while(|stay| stay.start <= end).filter_map(|stay| {
            context.pace.count(2);
            let visit = draft.timetable.next_visit(stay.vertex, stay.start.saturating_sub(2))?;
            (usize::from(visit.agent) != slot.agent).then_some(visit)
        });
        let (_, visit) = met.map(|visit| (rng.u32(..), visit)).min_by_key(|&(key, _)| key)?;
        let agent = visit.agent.into();
        rng.bool().then(|| Slot { agent, index: draft.legs_before(agent, visit.start) })
    }

    /// Splits a leg at a vertex on its way, and gives one of the two parts to another agent.
    async fn hand_off(&mut self, allowed: f32) -> Fallible<bool> {
        let context = self.router.context;
        for _ in 0..EXCHANGE_TRIALS / 64 {
            let Some((slot, leg)) = self.pick() else { continue };
            let Some((vertex, time, moves)) = self.waypoint(slot.agent, leg) else { continue };
            let stop = self.router.draft.stop(leg);
            let first = self.router.draft.insert_stop(stop.previous, vertex, time)?;
            let draft = &mut self.router.draft;
            draft.set_stop(first, Stop { moves, ..draft.stop(first) })?;
            draft.set_stop(
                leg,
                Stop { moves: stop.moves.saturating_sub(moves), ..draft.stop(leg) },
            )?;
            let (kept, given) = if self.router.rng.bool() { (first, leg) } else { (leg, first) };
            for _ in 0..16 {
                context.pace.spend(20).await;
                let other = self.pick_at(time);
                if other.agent != slot.agent
                    && self.hand_off_change(slot, kept, other, given) <= allowed
                {
                    let legs = self.enlist(slot).await?;
                    legs.pop();
                    legs.push(kept)?;
                    self.enlist(other).await?.push(given)?;
                    return Ok(true);
                }
            }
            self.router.conclude(false).await?;
        }
        Ok(false)
    }

    /// The change in cost expected if the leg at `slot` becomes `kept`, and `given` goes to `other`.
    fn hand_off_change(&self, slot: Slot, kept: u32, other: Slot, given: u32) -> f32 {
        let draft = &self.router.draft;
        let mut parts = [(slot, kept, 1), (other, given, 0)];
        if draft.stop(given).next == kept {
            parts.swap(0, 1);
        }
        let (mut change, mut ready) = (0.0, 0);
        for (Slot { agent, index }, leg, replaced) in parts {
            let (place, time) = self.estimate(draft.free_after(agent, index), leg);
            ready = time.max(ready + draft.stop(leg).moves + 1);
            let later = draft.legs()[agent][index + replaced..].iter();
            let end = later.fold((place, ready), |free, &leg| self.estimate(free, leg)).1;
            change += self.lateness.change(draft.free(agent).1 as f32, end as f32);
        }
        change
    }

    /// A random vertex on the leg's way where the load could be put down, with the time there and
    /// the edges taken so far.
    fn waypoint(&mut self, agent: usize, leg: u32) -> Option<(Vertex, Time, Time)> {
        let Router { draft, rng, context, .. } = &mut *self.router;
        let (stop, stays) = (draft.stop(leg), draft.stays(agent));
        let leave = draft.stop(stop.previous).leave;
        let moves = rng.u32(1..=stop.moves.max(1));
        let stay =
            stays.get(stays.partition_point(|stay| stay.start <= leave) + moves as usize - 1)?;
        let fits = stay.doing == Doing::Passing && context.instance.can_place(stay.vertex);
        (fits && stay.start < stop.arrive).then_some((stay.vertex, stay.start, moves))
    }

    /// Leaves out a stop that is not needed, or moves one that could as well be elsewhere.
    async fn restop(&mut self) -> Fallible<bool> {
        let Some((slot, leg)) = self.pick() else { return Ok(false) };
        let stop = self.router.draft.stop(leg);
        let mut elsewhere = None;
        if !self.can_skip(&stop) || self.router.rng.bool() {
            elsewhere = self.alternative(&stop);
            if elsewhere.is_none() {
                return Ok(false);
            }
        }
        let next = (stop.next != NONE).then(|| self.slot_of(stop.next));
        let origin = self.router.draft.stop(stop.previous).vertex;
        let legs = self.enlist(slot).await?;
        if elsewhere.is_none() {
            legs.pop();
        }
        if let Some(next) = next {
            let returns = self.router.draft.stop(stop.next).vertex == elsewhere.unwrap_or(origin);
            let legs = self.enlist(next).await?;
            if returns && elsewhere.is_none() {
                legs.retain(|leg| *leg != stop.next);
                self.router.draft.drop_stop(stop.next)?;
            }
        }
        match elsewhere {
            Some(vertex) => {
                self.router.draft.set_stop(leg, Stop { vertex, ..self.router.draft.stop(leg) })?
            }
            None => self.router.draft.drop_stop(leg)?,
        }
        self.guess_moves(leg)?;
        self.guess_moves(stop.next)?;
        Ok(true)
    }

    /// Whether the obstacle could go straight on from the stop before, or stay there for good.
    fn can_skip(&self, stop: &Stop) -> bool {
        let (draft, instance) = (&self.router.draft, &*self.router.context.instance);
        let (origin, obstacle) =
            (draft.stop(stop.previous), &instance.obstacles[stop.obstacle as usize]);
        let last = if stop.next == NONE { *stop } else { draft.stop(stop.next) };
        if stop.next != NONE && last.vertex != origin.vertex {
            return true;
        }
        last.next == NONE
            && obstacle.goal.accepts(origin.vertex)
            && (origin.previous != NONE || obstacle.holder.is_none())
            && draft.timetable.deadline(origin.vertex, origin.arrive, stop.obstacle) == NEVER
    }

    /// Another vertex that would do for the stop: a neighbour, or another of its goals.
    fn alternative(&mut self, stop: &Stop) -> Option<Vertex> {
        let instance = &*self.router.context.instance;
        let goals = instance.obstacles[stop.obstacle as usize].goal.vertices();
        let choices =
            goals.filter(|_| stop.next == NONE).unwrap_or(instance.haul.successors(stop.vertex));
        let vertex = *self.router.rng.choice(choices)?;
        (vertex != stop.vertex && instance.can_place(vertex)).then_some(vertex)
    }

    fn slot_of(&self, leg: u32) -> Slot {
        let agent = self.router.draft.stop(leg).agent as usize;
        Slot {
            agent,
            index: self.router.draft.legs()[agent].iter().take_while(|&&l| l != leg).count(),
        }
    }

    /// Resets the length of a leg whose ends have changed to the least that it can be.
    fn guess_moves(&mut self, leg: u32) -> Fallible<()> {
        if leg == NONE {
            return Ok(());
        }
        let Router { draft, compasses, .. } = &mut *self.router;
        let stop = draft.stop(leg);
        let moves = compasses.haul().distance(draft.stop(stop.previous).vertex, stop.vertex);
        draft.set_stop(leg, Stop { moves, ..stop })
    }
}
