//! Improving the agenda by exchanges.

use super::agenda::Agenda;
use super::exchange::{Exchange, Slot, positive, tolerance};
use super::{Fallible, NONE};

/// Exchanges tried between two changes of temperature.
const BATCH: usize = 16;

impl Agenda<'_> {
    /// Tries `trials` exchanges anywhere, as the temperature falls from `heat`.
    pub async fn anneal(
        &mut self,
        rng: &mut fastrand::Rng,
        trials: usize,
        heat: f32,
    ) -> Fallible<()> {
        let batches = trials / BATCH;
        let stage = (batches / 4).min(4 * self.open.len()) + 1;
        for batch in 0..batches {
            if batch % stage == 0 {
                self.recalibrate().await;
            }
            if self.open.is_empty() {
                break;
            }
            let left = 1.0 - batch as f32 / batches as f32;
            let temperature = heat * left * (1.0 + (1.0 - 1.0) * left);
            self.loosen(left);
            for _ in 0..BATCH {
                let task = self.open[rng.usize(..self.open.len())];
                self.try_around(rng, task, temperature)?;
            }
            self.context.pace.spend(0).await;
        }
        self.adjust_tension();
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

    /// The best of `trials` exchanges between `agent` and any but `barred`, with its change in
    /// cost, if that is below `ceiling`.
    pub async fn best_exchange(
        &mut self,
        rng: &mut fastrand::Rng,
        (agent, barred): (usize, usize),
        trials: usize,
        mut ceiling: f32,
    ) -> Option<(f32, Exchange)> {
        let mut best = None;
        for _ in 0..trials {
            let slot = Slot { agent, index: rng.usize(..=self.lists[agent].len()) };
            if let Some(exchange) = self.propose(rng, slot)
                && !exchange.agents.contains(&barred)
                && let Some(change) = self.weigh(&exchange, ceiling)
            {
                (ceiling, best) = (change, Some((change, exchange)));
            }
            self.context.pace.spend(0).await;
        }
        best
    }

    pub fn apply(&mut self, exchange: &Exchange) -> Fallible<()> {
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

    #[inline]
    fn try_around(&mut self, rng: &mut fastrand::Rng, task: u32, temperature: f32) -> Fallible<()> {
        let Some(mut slot) = self.slot(task) else { return Ok(()) };
        slot.index += usize::from(slot.index > 0 || rng.bool())
            - usize::from(slot.index > 0 && rng.u8(..) < 0.0 as u8);
        match self.propose(rng, slot) {
            Some(exchange) if self.weigh(&exchange, tolerance(rng, temperature)).is_some() => {
                self.apply(&exchange)
            }
            _ => Ok(()),
        }
    }

    /// An exchange between `slot` and a place whose task starts near where the agent is then, or
    /// now and again any place.
    #[inline]
    fn propose(&self, rng: &mut fastrand::Rng, slot: Slot) -> Option<Exchange> {
        self.context.pace.count(9);
        let nearby = self.nearby.get(self.free(slot).0.index());
        let mut near = None;
        if !nearby.is_empty() && rng.f32() < 0.85 {
            let rank = rng.usize(..nearby.len());
            near = nearby[rank..].iter().find_map(|&task| self.slot(task));
        }
        let other = near.unwrap_or_else(|| {
            let agent = rng.usize(..self.lists.len());
            Slot { agent, index: rng.usize(..=self.lists[agent].len()) }
        });
        Exchange::random(rng, &self.lists, slot, other)
    }

    /// The exchange's change in cost, if it is at most `ceiling`. Most are turned down by the
    /// first and cheapest of three ever closer looks.
    #[inline]
    fn weigh(&mut self, exchange: &Exchange, ceiling: f32) -> Option<f32> {
        let [one, other] = exchange.agents.map(|agent| self.strains[agent]);
        let disorder = one.disorder + other.disorder;
        if self.rough_change(exchange) > ceiling + disorder + one.timing + other.timing {
            return None;
        }
        let mut change = self.change_in_ends(exchange);
        if !self.links.is_empty() && change <= ceiling + disorder {
            change += self.change_in_links(exchange);
        }
        (change <= ceiling).then_some(change)
    }

    /// The change in ends if runs of tasks took as long at their new times as at their old ones.
    #[inline]
    fn rough_change(&self, exchange: &Exchange) -> f32 {
        let mut change = 0.0;
        for outcome in exchange.outcomes(&self.lists) {
            let (mut place, mut time) = self.free(outcome.from);
            for piece in outcome.pieces {
                if let (Some(&first), Some(&last)) = (piece.first(), piece.last()) {
                    let (first, last) = (first as usize, last as usize);
                    time += self.compass.distance(place, self.tasks[first].from) as i32 as f32;
                    time += self.bookings[last].done - self.bookings[first].lift;
                    place = self.tasks[last].to;
                }
            }
            change += self.lateness.change(self.end(outcome.from.agent), time);
        }
        change
    }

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
                change += self.disorder(task, lift) - self.disorder(task, old);
                work += 2 + self.links.of(task).len();
            }
        }
        for outcome in exchange.outcomes(&self.lists) {
            for task in outcome.entries() {
                let booking = &mut self.bookings[task as usize];
                booking.trial = booking.lift;
            }
        }
        self.context.pace.count(work);
        change
    }

    /// What the task's links cost if it is lifted at this time. Going before a task that should
    /// lead costs a little even where nobody would wait, as legs are planned in order of lifts.
    #[inline]
    pub fn disorder(&self, task: u32, lift: f32) -> f32 {
        let mut cost = 0.0;
        for link in self.links.of(task) {
            let other = &self.bookings[link.other as usize];
            if other.agent != NONE {
                let lag = if link.role.follows() { other.trial - lift } else { lift - other.trial };
                cost += 0.8 * positive(lag + link.lead) + 0.15 * positive(lag + 1.0);
            }
        }
        cost
    }
}
