//! The site's own names and positions. They appear in messages and files, and never affect a plan.

use std::sync::Arc;

use crate::model::{AgentId, Error, Floor, ObstacleId, Problem, Result, Vertex};

impl Problem {
    /// An agent's name, if it has one.
    pub fn agent_name(&self, agent: AgentId) -> Result<Option<&str>> {
        Ok(self.agents[self.agent_index(agent)?].name.as_deref())
    }

    /// Names an agent. The empty name removes its name.
    pub fn set_agent_name(&mut self, agent: AgentId, name: &str) -> Result<()> {
        let index = self.agent_index(agent)?;
        self.agents[index].name = filled(name).map(Arc::from);
        Ok(())
    }

    /// An obstacle's name, if it has one.
    pub fn obstacle_name(&self, obstacle: ObstacleId) -> Result<Option<&str>> {
        Ok(self.obstacles[self.obstacle_index(obstacle)?].name.as_deref())
    }

    /// Names an obstacle. The empty name removes its name.
    pub fn set_obstacle_name(&mut self, obstacle: ObstacleId, name: &str) -> Result<()> {
        let index = self.obstacle_index(obstacle)?;
        self.obstacles[index].name = filled(name).map(Arc::from);
        Ok(())
    }

    /// Says what the site calls a vertex, where it is in metres, and on which map or storey.
    /// `name` and `level` may be empty.
    pub fn set_vertex_label(
        &mut self,
        vertex: Vertex,
        name: &str,
        (x, y): (f64, f64),
        level: &str,
    ) -> Result<()> {
        self.floor().require(vertex)?;
        if !(x.is_finite() && y.is_finite()) {
            let vertex = self.floor().describe(vertex);
            return Err(Error::argument(format!("the position of {vertex} is not finite")));
        }
        let place = Arc::make_mut(&mut self.floor_mut().labels).places.entry(vertex).or_default();
        (place.name, place.x, place.y, place.level) = (name.into(), x, y, level.into());
        Ok(())
    }

    /// Names the edge from `from` to `to`. The empty name removes its name.
    pub fn set_edge_name(&mut self, from: Vertex, to: Vertex, name: &str) -> Result<()> {
        self.floor().require(from)?;
        self.floor().require(to)?;
        if !self.floor().has_edge(from, to) {
            let (from, to) = (self.floor().describe(from), self.floor().describe(to));
            return Err(Error::argument(format!("no edge from {from} to {to} to name")));
        }
        let names = &mut Arc::make_mut(&mut self.floor_mut().labels).edges;
        match filled(name) {
            Some(name) => names.insert((from, to), name.into()),
            None => names.remove(&(from, to)),
        };
        Ok(())
    }
}

impl Floor {
    /// A vertex's name, if it has one.
    pub fn vertex_name(&self, vertex: Vertex) -> Option<&str> {
        filled(&self.labels.places.get(&vertex)?.name)
    }

    /// A vertex's position on the site, if it has a label.
    pub fn vertex_position(&self, vertex: Vertex) -> Option<(f64, f64)> {
        self.labels.places.get(&vertex).map(|place| (place.x, place.y))
    }

    /// A vertex's map or storey, if it has one.
    pub fn vertex_level(&self, vertex: Vertex) -> Option<&str> {
        filled(&self.labels.places.get(&vertex)?.level)
    }

    /// The first vertex with this name. It looks at every label.
    pub fn find_vertex(&self, name: &str) -> Option<Vertex> {
        let name = filled(name)?;
        self.labels.places.iter().find(|(_, place)| place.name == name).map(|(&vertex, _)| vertex)
    }

    /// An edge's name, if it has one.
    pub fn edge_name(&self, from: Vertex, to: Vertex) -> Option<&str> {
        self.labels.edges.get(&(from, to)).map(String::as_str)
    }
}

fn filled(name: &str) -> Option<&str> {
    Some(name).filter(|name| !name.is_empty())
}
