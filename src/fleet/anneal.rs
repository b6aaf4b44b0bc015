//! Improving the agenda by simulated annealing.

use super::agenda::Agenda;
use super::exchange::{Exchange, Slot, tolerance};
use super::{Fallible, NONE};

/// Exchanges tried between two changes of temperature.
const BATCH: usize = 16;
/// An exchange that is worse than this before its links are weighed is not looked into.
const MOST_LINK_GAIN: f32 = 30.0;

impl Agenda<'_> {
    /// Tries `trials` exchanges anywhere, as the temperature falls from `heat`.
    pub async fn anneal(
        &mut self,
        rng: &mut fastrand::Rng,
        trials: usize,
        heat: f32,
    ) -> Fallible<()> {
        let batches = trials / BATCH;
        for batch in 0..batches {
            if batch % (batches / 4 + 1) == 0 {
                self.recalibrate().await;
            }
            if self.open.is_empty() {
                break;
            }
            let left = 1.0 - batch as f32 / batches as f32;
            let temperature = heat * left * (0.5 + (1.0 - 0.5) * left);
            for _ in 0..BATCH {
                let task = self.open[rng.usize(..self.open.len())];
                self.try_around(rng, task, temperature)?;
            }
            self.context.pace.spend(0).await;
        }
        Ok(())
    }

    /// Tries `trials` exchanges next to one task, and keeps those that help.
    pub async fn reconsider(
        &mut self,
        rng: &mut fastrand::Rng,
        task: u32,
        trials: usize,
    ) -> Fallible<()> {
        for _ in 0..trials {
            self.try_around(rng, task, 0.0)?;
            self.context.pace.spend(0).await;
        }
        Ok(())
    }

    #[inline]
    fn try_around(&mut self, rng: &mut fastrand::Rng, task: u32, temperature: f32) -> Fallible<()> {
        self.context.pace.count(4);
        let Some(mut slot) = self.slot(task) else { return Ok(()) };
        slot.index += usize::from(rng.bool());
        let other = self.partner(rng, slot);
        let Some(exchange) = Exchange::random(rng, &self.lists, slot, other) else { return Ok(()) };
        let allowed = tolerance(rng, temperature);
        let change = self.change_in_ends(&exchange);
        let accepted = if self.links.is_empty() {
            change <= allowed
        } else {
            change <= allowed + MOST_LINK_GAIN
                && change + self.change_in_links(&exchange) <= allowed
        };
        if accepted { self.apply(&exchange) } else { Ok(()) }
    }

    /// A place whose task starts near where the agent is at `slot`, or else any place.
    #[inline]
    fn partner(&self, rng: &mut fastrand::Rng, slot: Slot) -> Slot {
        let nearby = self.nearby.get(self.free(slot).0.index());
        if !nearby.is_empty() && rng.f32() < 0.75 {
            let rank = rng.usize(..nearby.len());
            if let Some(slot) = nearby[rank..].iter().find_map(|&task| self.slot(task)) {
                return slot;
            }
        }
        let agent = rng.usize(..self.lists.len());
        Slot { agent, index: rng.usize(..=self.lists[agent].len()) }
    }

    #[inline]
    fn change_in_ends(&self, exchange: &Exchange) -> f32 {
        let (mut change, mut work) = (0.0, 4);
        for outcome in exchange.outcomes(&self.lists) {
            let mut free = self.free(outcome.from);
            for piece in outcome.pieces {
                free = piece.iter().fold(free, |free, &task| self.perform(free, task).1);
                work += piece.len();
            }
            change += self.lateness.change(self.end(outcome.from.agent), free.1);
        }
        self.context.pace.count(work);
        change
    }

    /// How much more the exchange goes against the order that links ask for.
    fn change_in_links(&mut self, exchange: &Exchange) -> f32 {
        let (mut change, mut work) = (0.0, 0);
        for outcome in exchange.outcomes(&self.lists) {
            let mut free = self.free(outcome.from);
            for task in outcome.entries() {
                let lift;
                (lift, free) = self.perform(free, task);
                // One task at a time takes its new time, so each link's changes add up exactly.
                let old = std::mem::replace(&mut self.bookings[task as usize].trial, lift);
                for link in self.links.of(task) {
                    let other = &self.bookings[link.other as usize];
                    if other.agent != NONE {
                        let sign = if link.role.follows() { -1.0 } else { 1.0 };
                        let cost = |time: f32| disorder(sign * (time - other.trial), link.lead);
                        change += cost(lift) - cost(old);
                    }
                }
                work += 3 + self.links.of(task).len();
            }
        }
        for outcome in exchange.outcomes(&self.lists) {
            for task in outcome.entries() {
                let booking = &mut self.bookings[task as usize];
                booking.trial = booking.lift;
            }
        }
        self.context.pace.count(work / 2);
        change
    }

    fn apply(&mut self, exchange: &Exchange) -> Fallible<()> {
        self.scratch.clear();
        let mut changed = [None; 2];
        for (outcome, entry) in exchange.outcomes(&self.lists).zip(&mut changed) {
            let start = self.scratch.len();
            self.scratch.extend(outcome.entries())?;
            *entry = Some((outcome.from, start, self.scratch.len()));
        }
        for (from, start, end) in changed.into_iter().flatten() {
            self.lists[from.agent].truncate(from.index);
            self.lists[from.agent].extend_from_slice(&self.scratch[start..end])?;
            self.retime(from.agent);
        }
        Ok(())
    }
}

/// What it costs that the earlier of two linked tasks is lifted `lag` steps after the later one.
/// Even where nobody would wait it costs a little, because legs are planned in order of lifts.
#[inline]
fn disorder(lag: f32, lead: f32) -> f32 {
    1.0 * (lag + lead).max(0.0) + 0.25 * (lag + 1.0).max(0.0)
}
