//! The random changes that the search makes to a list of legs.
//!
//! Every change keeps each obstacle's last leg ending on a goal. The decoder judges the rest.

use std::ops::Range;

use fastrand::Rng;

use super::decoder::Decoder;
use super::layout::Cell;
use super::leg::{Leg, Route};
use super::site::{NOBODY, Site};
use crate::runtime::Buf;

// How often each change is tried.
const RELOCATE: i32 = 20;
const SWAP_AGENTS: i32 = 6;
const SWAP_TAILS: i32 = 6;
const SPLIT: i32 = 25;
const REMOVE: i32 = 10;
const SHIFT: i32 = 15;
const CLEAR_WAY: i32 = 8;
const RESTYLE: i32 = 4;
const STRAIGHTEN: i32 = 3;
const EXCHANGE: i32 = 5;

// The chances of their variants, in percent.
const SAME_AGENT: i32 = 30;
const STOP_OFF_ROUTE: i32 = 20;
const SPLIT_TAILS: i32 = 20;
const SHIFT_ALONG: i32 = 30;
const SHIFT_TWICE: i32 = 25;
const DELAY: i32 = 10;
const FAR_ASIDE: i32 = 25;

/// Half of all styles keep to one preference, which gives paths with a single bend.
pub fn random_style(rng: &mut Rng) -> u16 {
    if rng.bool() { rng.u16(..) } else { rng.u16(..4) * 0x5555 }
}

/// Makes one change to the draft, at the leg `index`. Says whether it found one to make.
pub fn change(decoder: &mut Decoder, rng: &mut Rng, index: usize) -> bool {
    let Decoder { site, draft, cells, .. } = decoder;
    let mut editor = Editor { site, legs: draft, cells, rng };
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
    rng: &'a mut Rng,
}

impl Editor<'_> {
    /// Moves a leg to another agent or another place in the list.
    fn relocate(&mut self, index: usize) -> Option<()> {
        let mut leg = self.legs.remove(index);
        if !self.chance(SAME_AGENT) {
            leg.agent = self.any_agent();
        }
        let slots = self.slots(leg.obstacle, index);
        let slot = self.rng.usize(slots);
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
        let (first, second) = (self.legs[index].agent, self.any_agent());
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
        self.relocate(part)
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
            None => self.site.is_goal(leg.obstacle, leg.route.from).then_some(())?,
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

    /// Has an obstacle that stands on one of the leg's shortest paths step aside.
    fn clear_way(&mut self, index: usize) -> Option<()> {
        let leg = self.legs[index];
        let distance = self.site.haul.distance(leg.route.from, leg.to);
        (leg.route.steps() as i32 > distance).then_some(())?;
        let mut cell = leg.to;
        loop {
            cell = self.step_back(leg.route.from, cell).filter(|&cell| cell != leg.route.from)?;
            let blocker = self.occupant(cell, index);
            if blocker != NOBODY {
                self.legs[index].route.arrive = leg.route.depart;
                return self.step_aside(blocker, cell, index);
            }
        }
    }

    /// Takes the obstacle off its cell before the leg `index`, and back afterwards if need be.
    fn step_aside(&mut self, obstacle: u16, cell: Cell, index: usize) -> Option<()> {
        let mut to = self.step_from(cell)?;
        if self.chance(FAR_ASIDE) {
            to = self.step_from(to)?;
        }
        let agent = self.any_agent();
        if self.next(obstacle, index).is_none() && !self.site.is_goal(obstacle, to) {
            self.site.is_goal(obstacle, cell).then_some(())?;
            let agent = if self.rng.bool() { agent } else { self.any_agent() };
            let (slot, style) = (self.rng.usize(index + 1..=self.legs.len()), self.rng.u16(..));
            self.insert(slot, Leg::new(obstacle, agent, cell, style))?;
        }
        let slots = self.slots(obstacle, index).start..=index;
        let (slot, style) = (self.rng.usize(slots), self.rng.u16(..));
        self.insert(slot, Leg::new(obstacle, agent, to, style))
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

    /// A cell before `cell` on a shortest path from `from`.
    fn step_back(&mut self, from: Cell, cell: Cell) -> Option<Cell> {
        let distances = self.site.haul.distances_from(from);
        let around = self.site.haul_predecessors.of(cell);
        let (early, late) = around.split_at(self.rng.usize(..around.len()));
        let is_nearer =
            |&&before: &&Cell| distances[usize::from(before)] < distances[usize::from(cell)];
        late.iter().chain(early).find(is_nearer).copied()
    }
}
