//! What an edit has left as it was.

use std::sync::Arc;

use super::{Agent, Goal, Problem};
use crate::model::{ObstacleId, Vertex};

impl Agent {
    /// Whether both stand on one vertex, with the same load and the same steps left to handle it.
    pub(crate) fn stands_as(&self, other: &Self) -> bool {
        // Comparing two options reads the padding of a `None`, which valgrind reports to users.
        let load = |agent: &Self| agent.load.map_or(0, ObstacleId::to_bits);
        (self.start, load(self), self.busy) == (other.start, load(other), other.busy)
    }
}

impl Goal {
    fn is_within(&self, other: &Self) -> bool {
        let Some(theirs) = other.vertices() else { return true };
        let is_theirs = |vertex| theirs.binary_search(vertex).is_ok();
        self.vertices().is_some_and(|ours| ours == theirs || ours.iter().all(is_theirs))
    }
}

impl Problem {
    /// Whether every plan for this problem is also one for `other`, once the obstacles that only
    /// this one has are left out. A lower bound for `other` then holds here too.
    ///
    /// Fewer agents are no restriction: on a cramped floor, one may have been in the way.
    pub(crate) fn restricts(&self, other: &Self) -> bool {
        let agents = |(new, old): (&Agent, &Agent)| {
            let merely_stops = new.broken && new.load.is_none() && new.busy == 0;
            new.id == old.id && new.stands_as(old) && (new.broken == old.broken || merely_stops)
        };
        let obstacles = |index: usize| {
            let (new, old) = (&self.obstacles[index], &other.obstacles[index]);
            let excused = self.is_stranded(index) && !other.is_stranded(index);
            (new.id, new.start) == (old.id, old.start)
                && new.pinned >= old.pinned
                && new.goal.is_within(&old.goal)
                && (!excused || old.goal.accepts(old.start))
        };
        self.handles_as(other)
            && self.agents.len() == other.agents.len()
            && self.obstacles.len() >= other.obstacles.len()
            && self.floor.restricts(&other.floor)
            && self.agents.iter().zip(&other.agents).all(agents)
            && (0..other.obstacles.len()).all(obstacles)
    }

    /// Whether lifts and placings take as long in both.
    pub(crate) fn handles_as(&self, other: &Self) -> bool {
        (self.lift_time, self.place_time) == (other.lift_time, other.place_time)
    }

    /// Whether both leave the same edges open, as far as can be told without reading the floor.
    pub(crate) fn has_graphs_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.floor, &other.floor)
            && self.pins().eq(other.pins())
            && self.breakdowns().eq(other.breakdowns())
    }

    /// Where the pinned obstacles are.
    pub(crate) fn pins(&self) -> impl Iterator<Item = Vertex> + '_ {
        self.obstacles.iter().filter(|obstacle| obstacle.pinned).map(|obstacle| obstacle.start)
    }

    /// Where the broken agents are.
    pub(crate) fn breakdowns(&self) -> impl Iterator<Item = Vertex> + '_ {
        self.agents.iter().filter(|agent| agent.broken).map(|agent| agent.start)
    }
}
