//! Edits of a problem's floor and of the times that handling takes.

use std::sync::Arc;

use super::Problem;
use crate::model::limits::MAX_HANDLING_TIME;
use crate::model::{EdgeRule, Error, Floor, Result, Time, Vertex, VertexRule};

impl Problem {
    /// Sets the steps that a lift and a placing take. Both are 0 at first.
    pub fn set_handling_times(&mut self, lift: Time, place: Time) -> Result<()> {
        if lift.max(place) > MAX_HANDLING_TIME {
            return Err(Error::too_large("steps to lift or place", MAX_HANDLING_TIME as usize));
        }
        (self.lift_time, self.place_time) = (lift, place);
        Ok(())
    }

    /// Adds an edge: see [`Floor::add_edge`].
    pub fn add_edge(&mut self, from: Vertex, to: Vertex) -> Result<()> {
        self.own_floor()?.add_edge(from, to)
    }

    /// Turns a rule on or off at a vertex. It cannot be closed to something that stands on it.
    pub fn set_vertex_rule(&mut self, vertex: Vertex, rule: VertexRule, on: bool) -> Result<()> {
        self.floor.require(vertex)?;
        if self.floor.is_wall(vertex) {
            let wall = self.floor.describe(vertex);
            return Err(Error::argument(format!(
                "cannot change the rules of {wall}: it is a wall"
            )));
        }
        if on && rule == VertexRule::Closed {
            self.require_no_agent(vertex, "cannot close")?;
        }
        if on && rule != VertexRule::NoPutDown {
            self.require_no_obstacle(vertex, "cannot close")?;
        }
        self.own_floor()?.set_vertex_rule(vertex, rule, on);
        Ok(())
    }

    /// Turns a rule on or off for travel from `from` to `to`. The way back is another edge.
    pub fn set_edge_rule(
        &mut self,
        from: Vertex,
        to: Vertex,
        rule: EdgeRule,
        on: bool,
    ) -> Result<()> {
        self.floor.require(from)?;
        self.floor.require(to)?;
        if !self.floor.has_edge(from, to) {
            let (from, to) = (self.floor.describe(from), self.floor.describe(to));
            return Err(Error::argument(format!("there is no edge from {from} to {to}")));
        }
        self.own_floor()?.set_edge_rule(from, to, rule, on);
        Ok(())
    }

    /// The floor, copied first if another problem shares it.
    fn own_floor(&mut self) -> Result<&mut Floor> {
        if Arc::get_mut(&mut self.floor).is_none() {
            self.floor = Arc::new(self.floor.try_clone()?);
        }
        Ok(self.floor_mut())
    }
}
