//! Simulated annealing on the list of legs, in rounds that grow longer.

use fastrand::Rng;

use super::cost::MOST_STEPS;
use super::decoder::Decoder;
use super::dig::Digger;
use super::moves::change;
use super::realize::Publisher;
use crate::model::Result;
use crate::runtime::Buf;
use crate::search::Context;

/// The search ends if this many attempts in a row give no list to start from.
const MOST_FAILED_DIGS: usize = 200;

/// The changes tried per leg in the first round.
const FIRST_ROUND: f32 = 80.0;
const FOCUS: i32 = 55;
const SPREAD: f32 = 0.5;
const GROWTH: f32 = 1.35;
const LONGEST_ROUND: f32 = 100000.0;
/// The temperatures at the start and the end of a round.
const HOT: f32 = 140.0;
const COLD: f32 = 35.0;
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
    /// The legs that keep the list from being a better plan.
    critical: Buf<usize>,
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
            critical: context.buf(),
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
        let mut temperature = HOT * (1.0 + SPREAD * (self.rng.f32() - 0.4));
        let cooling = (temperature - COLD) / moves as f32;
        for _ in 0..moves {
            self.follow_board();
            if self.context.board.is_settled() {
                break;
            }
            temperature -= cooling;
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
        self.decoder.aim_at(target);
    }

    fn propose(&mut self) -> Result<bool> {
        let decoder = &mut self.decoder;
        decoder.draft.assign(&decoder.legs)?;
        if decoder.legs.is_empty() {
            return Ok(false);
        }
        let index = match !self.critical.is_empty() && self.rng.i32(0..100) < FOCUS {
            true => self.critical[self.rng.usize(..self.critical.len())],
            false => self.rng.usize(..decoder.legs.len()),
        };
        Ok(change(decoder, &mut self.rng, index))
    }

    /// Lists the legs that lead up to a late agent's end, through hand-offs too.
    fn find_critical(&mut self) -> Result<()> {
        let decoder = &self.decoder;
        let late = (0..decoder.site.agents).filter(|&agent| decoder.is_late(agent));
        let mut agents = late.fold(0_u128, |set, agent| set | 1 << agent);
        // Obstacles that share a bit only make the list a little longer.
        let mut obstacles = 0_u128;
        self.critical.clear();
        for (index, leg) in decoder.legs.iter().enumerate().rev() {
            let (agent, obstacle) = (1 << leg.agent, 1 << (leg.obstacle % 128));
            if agents & agent | obstacles & obstacle != 0 {
                (agents, obstacles) = (agents | agent, obstacles | obstacle);
                self.critical.push(index)?;
            }
        }
        Ok(())
    }

    /// Offers the list in force if it is shorter than the best plan and can be realized.
    async fn publish(&mut self) -> Result<()> {
        let (context, before) = (self.context, self.context.pace.spent());
        self.find_critical()?;
        if self.decoder.makespan as u32 >= context.board.upper()
            || self.wasted * FLOW_SHARE > before
        {
            return Ok(());
        }
        if self.publisher.realize(context, &mut self.decoder).await? {
            return self.publisher.offer(context, &self.decoder).await;
        }
        // stat 5
        self.wasted += context.pace.spent() - before;
        self.critical.extend(self.publisher.culprit(&mut self.rng))?;
        Ok(())
    }
}
