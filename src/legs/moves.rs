//! The random changes that the search makes to a list of legs.
//!
//! Every change keeps each obstacle's last leg ending on a goal. The decoder judges the rest.

use std::ops::Range;

use fastrand::Rng;

use super::decoder::Decoder;
use super::layout::Cell;
use super::leg::{Leg, Route};
use super::site::{NOBODY, Site};
use super::timeline::Timeline;
use crate::runtime::Buf;

// How often each change is tried.
const RELOCATE: i32 = 24;
const SWAP_AGENTS: i32 = 10;
const SWAP_TAILS: i32 = 8;
const SPLIT: i32 = 30;
const REMOVE: i32 = 14;
const SHIFT: i32 = 13;
const CLEAR_WAY: i32 = 12;
const RESTYLE: i32 = 4;
const STRAIGHTEN: i32 = 4;
const EXCHANGE: i32 = 7;

// The chances of their variants, in percent.
const SAME_AGENT: i32 = 8;
const STOP_OFF_ROUTE: i32 = 20;
const SPLIT_TAILS: i32 = 20;
const SHIFT_ALONG: i32 = 30;
const SHIFT_TWICE: i32 = 25;
const DELAY: i32 = 4;
const SPLIT_EXCHANGE: i32 = 15;
const CHOOSY: i32 = 30;
const CONTEST: u16 = 4;
const HELPER_CONTEST: u16 = 4;
const CLEAR_MORE: i32 = 50;
const NEAR_SLOT: i32 = 45;
const SAME_RETURN: i32 = 75;
const DIG: i32 = 50;
const FAR_ASIDE: i32 = 25;

/// Only so many cells at the end of a path are cleared.
const LONGEST_WAY: usize = 8 * 6;

/// Half of all styles keep to one preference, which gives paths with a single bend.
pub fn random_style(rng: &mut Rng) -> u16 {
    if rng.bool() { rng.u16(..) } else { rng.u16(..4) * 0x5555 }
}

/// Makes one change to the draft, at the leg `index`. Says whether it found one to make.
pub fn change(decoder: &mut Decoder, rng: &mut Rng, index: usize) -> bool {
    let Decoder { site, draft, cells, timeline, .. } = decoder;
    let mut editor = Editor { site, legs: draft, cells, timeline, rng };
    let mut pick = editor.rng.i32(
        0..RELOCATE
            + SWAP_AGENTS
            + SWAP_TAILS
            + SPLIT
            + REMOVE
            + SHIFT
            + CLEAR_WAY
            + RESTYLE
            + STRAIGHTEN
            + EXCHANGE,
    );
    let mut drawn = |weight: i32| {
        pick -= weight;
        pick < 0
    };
    match () {
        () if drawn(RELOCATE) => editor.relocate(index),
        () if drawn(SPLIT) => editor.split(index),
        () if drawn(SHIFT) => editor.shift(index),
        () if drawn(REMOVE) => editor.remove(index),
        () if drawn(SWAP_AGENTS) => editor.swap_agents(index),
        () if drawn(SWAP_TAILS) => editor.swap_tails(index),
        () if drawn(CLEAR_WAY) => editor.clear_way(index),
        () if drawn(RESTYLE) => editor.restyle(index),
        () if drawn(STRAIGHTEN) => editor.straighten(index),
        () => editor.exchange(index),
    }
    .is_some()
}

struct Editor<'a> {
    site: &'a mut Site,
    legs: &'a mut Buf<Leg>,
    cells: &'a [Cell],
    timeline: &'a mut Timeline,
    rng: &'a mut Rng,
}

impl Editor<'_> {
    /// Moves a leg to another agent or another place in the list.
    fn relocate(&mut self, index: usize) -> Option<()> {
        let mut leg = self.legs.remove(index);
        let slots = self.slots(leg.obstacle, index);
        let slot = self.rng.usize(slots);
        if !self.chance(SAME_AGENT) {
            leg.agent = match self.site.agents > 2 && self.chance(CHOOSY) {
                true => self.handy_agent(leg.obstacle, slot, CONTEST),
                false => self.other_agent(leg.agent),
            };
        }
        self.insert(slot, leg)
    }

    fn swap_agents(&mut self, index: usize) -> Option<()> {
        let other = self.rng.usize(..self.legs.len());
        let (first, second) = (self.legs[index].agent, self.legs[other].agent);
        (self.legs[index].agent, self.legs[other].agent) = (second, first);
        (first != second).then_some(())
    }

    /// Two legs change both agents and places in the list.
    fn exchange(&mut self, index: usize) -> Option<()> {
        let other = self.rng.usize(..self.legs.len());
        let (low, high) = (index.min(other), index.max(other));
        let (first, second) = (self.legs[low], self.legs[high]);
        let is_free = self.next(first.obstacle, low + 1).is_none_or(|next| next > high)
            && self.previous(second.obstacle, high).is_none_or(|previous| previous < low);
        self.legs[low] = Leg { agent: first.agent, ..second };
        self.legs[high] = Leg { agent: second.agent, ..first };
        (is_free && low < high).then_some(())
    }

    /// From this leg on, its agent and another do each other's work.
    fn swap_tails(&mut self, index: usize) -> Option<()> {
        let (first, second) = (self.legs[index].agent, self.other_agent(self.legs[index].agent));
        for leg in &mut self.legs[index..] {
            let is_swapped = (leg.agent == first) | (leg.agent == second);
            leg.agent ^= if is_swapped { first ^ second } else { 0 };
        }
        (first != second).then_some(())
    }

    /// Cuts a leg in two, on or near its route, and finds one of the parts a new place.
    fn split(&mut self, index: usize) -> Option<()> {
        let leg = self.legs[index];
        let mut stop = self.cell_on(leg.route);
        while stop == leg.route.from || stop == leg.to || self.chance(STOP_OFF_ROUTE) {
            stop = self.step_from(stop)?;
        }
        self.insert(index, Leg { to: stop, ..leg })?;
        if self.chance(SPLIT_TAILS) {
            return self.swap_tails(index + 1);
        }
        let part = index + usize::from(self.rng.bool());
        if self.chance(SPLIT_EXCHANGE) { self.exchange(part) } else { self.relocate(part) }
    }

    /// Joins a leg to the obstacle's leg before or after it, or drops it if it is not needed.
    fn remove(&mut self, index: usize) -> Option<()> {
        let leg = self.legs.remove(index);
        let (previous, next) = (self.previous(leg.obstacle, index), self.next(leg.obstacle, index));
        if next.is_some() && (previous.is_none() || self.rng.bool()) {
            return Some(());
        }
        match previous {
            Some(previous) => self.legs[previous].to = leg.to,
            None => self.site.may_stay(leg.obstacle).then_some(())?,
        }
        Some(())
    }

    /// Replaces all of an obstacle's legs with one.
    fn straighten(&mut self, index: usize) -> Option<()> {
        let leg = self.legs[index];
        let to = self.legs[self.previous(leg.obstacle, self.legs.len())?].to;
        let count = self.legs.len();
        self.legs.retain(|other| other.obstacle != leg.obstacle);
        (self.legs.len() + 1 < count).then_some(())?;
        let agent = if self.rng.bool() { leg.agent } else { self.any_agent() };
        let slot = self.rng.usize(..=self.legs.len());
        self.insert(slot, Leg { to, agent, ..leg })
    }

    /// Changes where a leg ends.
    fn shift(&mut self, index: usize) -> Option<()> {
        let leg = self.legs[index];
        let next = self.next(leg.obstacle, index + 1);
        let mut to = match next {
            Some(next) if self.chance(SHIFT_ALONG) => {
                let along = if self.rng.bool() { index } else { next };
                self.cell_on(self.legs[along].route)
            }
            None if self.rng.bool() => self.any_goal(leg.obstacle)?,
            _ => self.step_from(leg.to)?,
        };
        if self.chance(SHIFT_TWICE) {
            to = self.step_from(to)?;
        }
        self.legs[index].to = to;
        (to != leg.to && (next.is_some() || self.site.is_goal(leg.obstacle, to))).then_some(())
    }

    /// Has the leg routed afresh in another style, and sometimes with another delay.
    fn restyle(&mut self, index: usize) -> Option<()> {
        let is_delayed = self.chance(DELAY);
        let leg = &mut self.legs[index];
        leg.style = random_style(self.rng);
        leg.delay = if is_delayed { leg.delay + 1 } else { leg.delay / 2 };
        leg.route.arrive = leg.route.depart;
        Some(())
    }

    /// Has obstacles that stand on one of the leg's shortest paths step aside.
    fn clear_way(&mut self, mut index: usize) -> Option<()> {
        let Leg { obstacle, to, route, .. } = self.legs[index];
        let distance = self.site.haul.distance(route.from, to) as usize;
        (route.steps() > distance).then_some(())?;
        self.legs[index].route.arrive = route.depart;
        let mut way = [to; LONGEST_WAY];
        let way = &mut way[..distance.min(LONGEST_WAY)];
        for step in 1..way.len() {
            way[step] = self.step_back(route.from, way[step - 1], index)?;
        }
        let count = self.legs.len();
        for &cell in way.iter() {
            if self.occupant(cell, index) != NOBODY {
                index = self.step_aside(cell, way, obstacle, index, 2)?;
                if !self.chance(CLEAR_MORE) {
                    break;
                }
            }
        }
        (self.legs.len() > count).then_some(())
    }

    /// Takes the obstacle on `cell` off the way before the leg `index`, and back afterwards if need
    /// be. It may push `depth` others, but not `spared`. Returns the new index of that leg.
    fn step_aside(
        &mut self,
        cell: Cell,
        way: &[Cell],
        spared: u16,
        mut index: usize,
        depth: usize,
    ) -> Option<usize> {
        let obstacle = self.occupant(cell, index);
        let origin = if self.chance(FAR_ASIDE) { self.step_from(cell)? } else { cell };
        let around = self.site.haul.successors.of(origin);
        let (early, late) = around.split_at(self.rng.usize(..around.len()));
        let sides = late.iter().chain(early).filter(|&&side| side != cell && !way.contains(&side));
        let to = *sides.min_by_key(|&&side| self.occupant(side, index) != NOBODY)?;
        let (mut first, count) = (self.slots(obstacle, index).start, self.legs.len());
        if self.occupant(to, index) != NOBODY {
            (self.occupant(to, index) != spared && depth > 0 && self.chance(DIG)).then_some(())?;
            index = self.step_aside(to, way, spared, index, depth - 1)?;
            (self.occupant(cell, index) == obstacle).then_some(())?;
            first = index;
        }
        let is_tight = self.legs.len() > count || self.chance(NEAR_SLOT);
        let slot = if is_tight { index } else { self.rng.usize(first..=index) };
        let agent = self.handy_agent(obstacle, slot, HELPER_CONTEST);
        if self.next(obstacle, index).is_none() && !self.site.is_goal(obstacle, to) {
            self.site.is_goal(obstacle, cell).then_some(())?;
            let last = if is_tight { index + 1 } else { self.legs.len() };
            let slot = self.rng.usize(index + 1..=last);
            let agent = match self.chance(SAME_RETURN) {
                true => agent,
                false => self.handy_agent(obstacle, slot, HELPER_CONTEST),
            };
            self.add_leg(slot, obstacle, agent, (to, cell))?;
        }
        self.add_leg(slot, obstacle, agent, (cell, to))?;
        Some(index + 1)
    }

    fn add_leg(&mut self, slot: usize, obstacle: u16, agent: u16, (from, to): (Cell, Cell)) -> Option<()> {
        let route = Route { from, ..Route::default() };
        let leg = Leg::new(obstacle, agent, to, random_style(self.rng));
        self.insert(slot, Leg { route, ..leg })
    }

    /// Of some agents, the one that could move the obstacle soonest after the legs before `slot`.
    fn handy_agent(&mut self, obstacle: u16, slot: usize, contestants: u16) -> u16 {
        self.timeline.replay(&self.legs[..slot]);
        let mut best = (i32::MAX, 0);
        for _ in 0..contestants.min(self.site.agents) {
            let agent = self.any_agent();
            let (approach, depart) = self.timeline.departure(self.site, agent, obstacle);
            best = best.min((depart + approach, agent));
        }
        best.1
    }

    fn other_agent(&mut self, agent: u16) -> u16 {
        let other = agent + self.rng.u16(1..self.site.agents.max(2));
        if other < self.site.agents { other } else { other - self.site.agents }
    }

    fn insert(&mut self, slot: usize, leg: Leg) -> Option<()> {
        self.legs.insert(slot, leg).ok()
    }

    /// The obstacle's last leg before `slot`.
    fn previous(&self, obstacle: u16, slot: usize) -> Option<usize> {
        self.legs[..slot].iter().rposition(|leg| leg.obstacle == obstacle)
    }

    /// The obstacle's first leg from `slot` on.
    fn next(&self, obstacle: u16, slot: usize) -> Option<usize> {
        Some(slot + self.legs[slot..].iter().position(|leg| leg.obstacle == obstacle)?)
    }

    /// The places around `slot` that lie between the same two legs of the obstacle.
    fn slots(&self, obstacle: u16, slot: usize) -> Range<usize> {
        let first = self.previous(obstacle, slot).map_or(0, |previous| previous + 1);
        first..self.next(obstacle, slot).unwrap_or(self.legs.len()) + 1
    }

    /// The obstacle that the legs before `slot` leave on the cell.
    fn occupant(&self, cell: Cell, slot: usize) -> u16 {
        match self.legs[..slot].iter().rfind(|leg| leg.to == cell || leg.route.from == cell) {
            Some(leg) if leg.to == cell => leg.obstacle,
            Some(_) => NOBODY,
            None => self.site.occupants[usize::from(cell)],
        }
    }

    fn chance(&mut self, percent: i32) -> bool {
        self.rng.i32(0..100) < percent
    }

    fn any_agent(&mut self) -> u16 {
        self.rng.u16(..self.site.agents)
    }

    fn any_goal(&mut self, obstacle: u16) -> Option<Cell> {
        let count = self.site.goals(obstacle).iter().map(|word| word.count_ones()).sum::<u32>();
        self.site.goal_cells(obstacle).nth(self.rng.usize(..count.max(1) as usize))
    }

    fn cell_on(&mut self, route: Route) -> Cell {
        self.cells[self.rng.usize(route.cells())]
    }

    fn step_from(&mut self, cell: Cell) -> Option<Cell> {
        self.rng.choice(self.site.haul.successors.of(cell)).copied().filter(|&next| next != cell)
    }

    /// A cell before `cell` on a shortest path from `from`; if possible, one that is free at `slot`.
    fn step_back(&mut self, from: Cell, cell: Cell, slot: usize) -> Option<Cell> {
        let (distance, mut best) = (self.site.haul.distance(from, cell), None);
        for &before in self.site.haul_predecessors.of(cell) {
            if self.site.haul.distance(from, before) < distance {
                let is_taken = self.occupant(before, slot) != NOBODY;
                best = best.max(Some((self.rng.u8(..) >> (3 * u8::from(is_taken)), before)));
            }
        }
        best.map(|(_, before)| before)
    }
}
