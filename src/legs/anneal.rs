//! Simulated annealing on the list of legs, in rounds that grow longer.

use fastrand::Rng;

use super::decoder::{Decoder, MOST_STEPS};
use super::dig::Digger;
use super::moves::change;
use super::realize::Publisher;
use crate::model::Result;
use crate::search::Context;

/// The search ends if this many attempts in a row give no list to start from.
const MOST_FAILED_DIGS: usize = 200;

/// The changes tried per leg in the first round.
const FIRST_ROUND: f32 = 50.0;
const GROWTH: f32 = 1.3;
const LONGEST_ROUND: f32 = 100000.0;
/// The temperatures at the start and the end of a round.
const HOT: f32 = 120.0;
const COLD: f32 = 30.0;
/// Flows that fail may take one part in this many of the work.
const FLOW_SHARE: u64 = 3;

pub struct Annealer<'a> {
    context: &'a Context,
    decoder: Decoder,
    digger: Digger,
    publisher: Publisher,
    rng: Rng,
    /// The work spent on flows that failed.
    wasted: u64,
    /// A leg that the flow could not realize.
    culprit: Option<usize>,
}

impl<'a> Annealer<'a> {
    pub async fn new(context: &'a Context, decoder: Decoder) -> Result<Self> {
        let digger = Digger::new(context, &decoder.site).await?;
        let publisher = Publisher::new(context).await?;
        Ok(Self {
            context,
            decoder,
            digger,
            publisher,
            rng: context.rng(),
            wasted: 0,
            culprit: None,
        })
    }

    pub async fn run(&mut self) -> Result<()> {
        let mut length = FIRST_ROUND;
        while !self.context.board.is_settled() && self.restart().await? {
            let size = self.decoder.legs.len().max(2);
            self.cool((length * size as f32) as usize).await?;
            length = (length * GROWTH).min(LONGEST_ROUND);
        }
        Ok(())
    }

    /// Puts a new list in force, and says whether one was found.
    async fn restart(&mut self) -> Result<bool> {
        let (context, instance) = (self.context, &*self.context.instance);
        let tasks = (0..instance.obstacles.len()).filter(|&index| instance.is_task(index)).count();
        for attempt in 0..MOST_FAILED_DIGS {
            let most_legs = (4 * tasks + 64 + 16 * attempt).min(1024);
            if self.digger.dig(context, &mut self.decoder, &mut self.rng, most_legs).await?
                && self.decoder.start(context).await?
            {
                self.follow_board();
                self.publish().await?;
                return Ok(!self.decoder.legs.is_empty());
            }
        }
        Ok(false)
    }

    async fn cool(&mut self, moves: usize) -> Result<()> {
        let mut temperature = HOT;
        let cooling = (COLD / temperature).powf(1.0 / moves as f32);
        for _ in 0..moves {
            self.follow_board();
            if self.context.board.is_settled() {
                break;
            }
            temperature *= cooling;
            let limit = self.decoder.cost + (temperature * self.luck()) as i32;
            if self.propose()? && self.decoder.try_draft(self.context, limit).await? {
                self.publish().await?;
            }
            self.context.pace.spend(6 + self.decoder.legs.len() / 2).await;
        }
        Ok(())
    }

    /// A draw from the exponential distribution, near enough: a float's bits are almost its
    /// logarithm. Unlike `ln`, this is the same on every platform.
    fn luck(&mut self) -> f32 {
        let uniform = (self.rng.u32(..) | 1) as f32;
        ((u32::MAX as f32).to_bits() - uniform.to_bits()) as f32
            * (std::f32::consts::LN_2 / 8_388_608.0)
    }

    /// Aims one step below the best plan.
    fn follow_board(&mut self) {
        let target = self.context.board.upper().min(MOST_STEPS as u32) as i32 - 1;
        if target != self.decoder.target() {
            self.decoder.aim_at(target);
        }
    }

    fn propose(&mut self) -> Result<bool> {
        let decoder = &mut self.decoder;
        decoder.draft.assign(&decoder.legs)?;
        if decoder.legs.is_empty() {
            return Ok(false);
        }
        let mut index = self.rng.usize(..decoder.legs.len());
        if let Some(culprit) = self.culprit.filter(|&c| c < decoder.legs.len() && self.rng.bool()) {
            index = culprit;
        }
        Ok(change(decoder, &mut self.rng, index))
    }

    /// Offers the list in force if it is shorter than the best plan and can be realized.
    async fn publish(&mut self) -> Result<()> {
        let (context, before) = (self.context, self.context.pace.spent());
        self.culprit = None;
        if self.decoder.makespan as u32 >= context.board.upper()
            || self.wasted * FLOW_SHARE > before
        {
            return Ok(());
        }
        if self.publisher.realize(context, &mut self.decoder).await? {
            return self.publisher.offer(context, &self.decoder).await;
        }
        self.wasted += context.pace.spent() - before;
        self.culprit = self.publisher.culprit(&mut self.rng);
        Ok(())
    }
}
