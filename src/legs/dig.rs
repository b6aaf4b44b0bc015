//! A first list of legs, made as a sliding puzzle is solved: one obstacle at a time is taken to its
//! goal, and those in its way are pushed toward holes and brought back later.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::cost::MOST_STEPS;
use super::decoder::Decoder;
use super::layout::Cell;
use super::leg::Leg;
use super::moves::random_style;
use super::site::{NOBODY, Site};
use crate::model::Result;
use crate::runtime::{Buf, Charge};
use crate::search::Context;

/// The cost of a step, against which the others are set.
const STEP: u32 = 4;
/// The cost of a step onto an obstacle.
const BLOCKER: u32 = 12;
/// The cost of pushing an obstacle onto the way that is being cleared, or onto another's goal.
const IN_THE_WAY: u32 = 48;

const NOISE: i32 = 4;

pub struct Digger {
    occupants: Buf<u16>,
    /// How often each cell has been cleared. Such cells cost more, which breaks cycles of pushes.
    trouble: Buf<u32>,
    /// The way of the obstacle that is being delivered.
    way: Buf<Cell>,
    search: Search,
}

impl Digger {
    pub async fn new(context: &Context, site: &Site) -> Result<Self> {
        Ok(Self {
            occupants: Buf::copied(&context.meter, &site.occupants)?,
            trouble: context.filled(site.layout.cells(), 0).await?,
            way: context.buf(),
            search: Search::new(context, site).await?,
        })
    }

    /// Writes a list of at most about `most_legs` legs to the decoder's draft, and says whether it
    /// brings every obstacle to a goal. Each call makes other random choices.
    pub async fn dig(
        &mut self,
        context: &Context,
        decoder: &mut Decoder,
        rng: &mut Rng,
        most_legs: usize,
    ) -> Result<bool> {
        self.occupants.copy_from_slice(&decoder.site.occupants);
        self.trouble.fill(0);
        decoder.draft.clear();
        decoder.timeline.rewind();
        let mut dig = Dig { digger: self, context, decoder, rng };
        let mut setbacks = 0;
        while dig.decoder.draft.len() + setbacks < most_legs {
            let Some(obstacle) = dig.next_obstacle().await else { return Ok(true) };
            if !dig.deliver(obstacle).await? {
                setbacks += 4;
                dig.push_aside(obstacle, NOBODY, true).await?;
            }
        }
        Ok(false)
    }
}

/// One attempt at a list.
struct Dig<'a> {
    digger: &'a mut Digger,
    context: &'a Context,
    decoder: &'a mut Decoder,
    rng: &'a mut Rng,
}

impl Dig<'_> {
    fn position(&self, obstacle: u16) -> Cell {
        self.decoder.timeline.obstacle(obstacle).at
    }

    /// The agent that can move the obstacle soonest, and when.
    fn first_carrier(&mut self, obstacle: u16) -> (i32, u16) {
        let Decoder { site, timeline, .. } = self.decoder;
        let departure = |agent| (timeline.departure(site, agent, obstacle).1, agent);
        (0..timeline.agents().len() as u16).map(departure).min().unwrap_or((i32::MAX / 2, 0))
    }

    /// An obstacle that is off its goals: one with a free goal if possible, and then one that can
    /// be moved soon.
    async fn next_obstacle(&mut self) -> Option<u16> {
        let (instance, mut best) = (&*self.context.instance, None);
        for obstacle in 0..instance.obstacles.len() as u16 {
            let (site, mark) = (&self.decoder.site, self.decoder.timeline.obstacle(obstacle));
            let is_left_alone = mark.partner == NOBODY && !instance.is_task(obstacle.into());
            if is_left_alone || site.is_goal(obstacle, mark.at) {
                continue;
            }
            let is_free = |cell: Cell| self.digger.occupants[usize::from(cell)] == NOBODY;
            let wait = if site.goal_cells(obstacle).any(is_free) { 0 } else { self.rng.i32(8..64) };
            let key = (self.first_carrier(obstacle).0 + wait + self.rng.i32(0..NOISE), obstacle);
            best = Some(best.unwrap_or(key).min(key));
            let work = 2 + instance.agents.len() / 2 + self.decoder.site.take_work();
            self.context.pace.spend(work).await;
        }
        self.context.pace.spend(1 + instance.obstacles.len() / 3).await;
        best.map(|(_, obstacle)| obstacle)
    }

    /// Adds a leg, unless no agent can make it.
    async fn carry(&mut self, obstacle: u16, to: Cell) -> Result<bool> {
        let (from, (depart, agent)) = (self.position(obstacle), self.first_carrier(obstacle));
        if from == to {
            return Ok(true);
        }
        let Decoder { site, timeline, draft, .. } = self.decoder;
        let arrive = depart + site.haul.distance(from, to);
        self.context.pace.spend(2 + usize::from(site.agents) / 2 + site.take_work()).await;
        if arrive > MOST_STEPS {
            return Ok(false);
        }
        let leg = Leg::new(obstacle, agent, to, random_style(self.rng));
        draft.push(leg)?;
        timeline.advance(&leg, arrive);
        self.digger.occupants.swap(from.into(), to.into());
        Ok(true)
    }

    /// Takes an obstacle to a goal, or as far as the way can be cleared.
    async fn deliver(&mut self, obstacle: u16) -> Result<bool> {
        let (from, site) = (self.position(obstacle), &self.decoder.site);
        let Digger { occupants, trouble, way, search } = self.digger;
        let noise = self.rng.u32(..) | 1;
        let step = |cell: Cell| {
            let blocker = BLOCKER + (noise.wrapping_mul(u32::from(cell) + 1) >> 29);
            let is_taken = occupants[usize::from(cell)] != NOBODY;
            Some(STEP + if is_taken { blocker + trouble[usize::from(cell)] } else { 0 })
        };
        let end = |cell: Cell| site.is_goal(obstacle, cell).then_some(0);
        if !search.run(self.context, site, from, step, end).await? {
            return Ok(false);
        }
        way.assign(&search.path)?;
        let is_patient = self.rng.bool();
        // The way is listed from the goal back, and is cut short as the obstacle advances.
        for index in (0..self.digger.way.len() - 1).rev() {
            let cell = self.digger.way[index];
            let blocker = self.digger.occupants[usize::from(cell)];
            if blocker == NOBODY {
                continue;
            }
            self.digger.trouble[usize::from(cell)] += STEP;
            if is_patient && self.push_aside(blocker, obstacle, false).await? {
                continue;
            }
            self.digger.way.truncate(index + 2);
            if !self.carry(obstacle, self.digger.way[index + 1]).await?
                || !self.push_aside(blocker, obstacle, true).await?
            {
                self.digger.trouble[usize::from(cell)] += BLOCKER;
                return Ok(false);
            }
        }
        self.carry(obstacle, self.digger.way[0]).await
    }

    /// Empties the cell of `blocker`, by shifting a chain of obstacles, without `spared`, toward a
    /// hole. A hole on the way that is being cleared is used only if `must`.
    async fn push_aside(&mut self, blocker: u16, spared: u16, must: bool) -> Result<bool> {
        let (from, site) = (self.position(blocker), &self.decoder.site);
        let Digger { occupants, trouble, way, search } = self.digger;
        let noise = self.rng.u32(..) | 1;
        let step = |cell: Cell| {
            let jitter = noise.wrapping_mul(u32::from(cell) + 1) >> 30;
            match occupants[usize::from(cell)] {
                NOBODY => Some(STEP + jitter),
                other if other == spared || !site.can_place(cell) => None,
                _ => Some(STEP + BLOCKER + jitter + trouble[usize::from(cell)]),
            }
        };
        let end = |cell: Cell| {
            let is_hole = occupants[usize::from(cell)] == NOBODY && site.can_place(cell);
            let is_on_way = way.contains(&cell);
            let astray = if site.is_goal(blocker, cell) { 0 } else { 2 * STEP };
            (is_hole && (must || !is_on_way)).then(|| {
                astray + trouble[usize::from(cell)] + if is_on_way { IN_THE_WAY } else { 0 }
            })
        };
        if !search.run(self.context, site, from, step, end).await? {
            return Ok(false);
        }
        let mut hole = search.path[0];
        for index in 1..search.path.len() {
            let cell = self.digger.search.path[index];
            let obstacle = self.digger.occupants[usize::from(cell)];
            if obstacle != NOBODY
                && !self.carry(obstacle, std::mem::replace(&mut hole, cell)).await?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Dijkstra's search on the upper deck.
struct Search {
    costs: Buf<u32>,
    parents: Buf<Cell>,
    /// A cell enters once, since the cost of a step depends on its end alone.
    open: BinaryHeap<Reverse<(u32, Cell)>>,
    _open_charge: Charge,
    /// The path found, from its end back to its start.
    path: Buf<Cell>,
}

impl Search {
    async fn new(context: &Context, site: &Site) -> Result<Self> {
        let cells = site.layout.cells();
        let _open_charge = context.meter.charge(cells * size_of::<(u32, Cell)>())?;
        let mut open = BinaryHeap::new();
        open.try_reserve_exact(cells)?;
        let (costs, parents) = (context.filled(cells, 0).await?, context.filled(cells, 0).await?);
        Ok(Self { costs, parents, open, _open_charge, path: context.buf() })
    }

    /// Finds the cheapest path, given what it costs to `step` onto a cell and to `end` on one.
    async fn run(
        &mut self,
        context: &Context,
        site: &Site,
        from: Cell,
        step: impl Fn(Cell) -> Option<u32>,
        end: impl Fn(Cell) -> Option<u32>,
    ) -> Result<bool> {
        self.costs.fill(u32::MAX);
        self.costs[usize::from(from)] = 0;
        self.open.clear();
        self.open.push(Reverse((0, from)));
        let mut best = (u32::MAX, from);
        while let Some(Reverse((cost, cell))) = self.open.pop().filter(|next| next.0.0 < best.0) {
            best = end(cell).map_or(best, |extra| best.min((cost + extra, cell)));
            for &next in site.haul.successors.of(cell) {
                if self.costs[usize::from(next)] == u32::MAX
                    && let Some(step) = step(next)
                {
                    self.costs[usize::from(next)] = cost + step;
                    self.parents[usize::from(next)] = cell;
                    self.open.push(Reverse((cost + step, next)));
                }
            }
            context.pace.spend(3).await;
        }
        let parent = |&cell: &Cell| (cell != from).then(|| self.parents[usize::from(cell)]);
        self.path.clear();
        self.path.extend(std::iter::successors(Some(best.1), parent))?;
        Ok(best.0 != u32::MAX)
    }
}
