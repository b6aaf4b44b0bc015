//! One order, or order update, as JSON.

use serde_json::Value;

use super::{OrderOptions, Robot};
use crate::formats::output::Text;
use crate::model::{ActionKind, Problem, Result, Vertex};

/// The message that releases a robot's route up to the node `base_end`.
pub(super) struct Message<'a> {
    pub problem: &'a Problem,
    pub options: &'a OrderOptions,
    pub robot: &'a Robot,
    pub header_id: u32,
    pub timestamp: &'a str,
    pub base_end: usize,
}

impl Message<'_> {
    /// An update begins with the last node of the old base, unchanged: the robot stitches it there.
    pub fn json(&self) -> Result<String> {
        let Self { options, robot, header_id, timestamp, base_end, .. } = *self;
        let (first, version) = (robot.released, options.version);
        let last = base_end.saturating_add(options.horizon).min(robot.route.last_node());
        let mut out = Text::default();
        write!(out, r#"{{"headerId":{header_id},"timestamp":"{timestamp}","version":"{version}""#)?;
        write_field(&mut out, "manufacturer", &options.manufacturer)?;
        write_field(&mut out, "serialNumber", &robot.serial_number)?;
        write_field(&mut out, "orderId", &self.order_id())?;
        write!(out, r#","orderUpdateId":{},"nodes":["#, robot.messages)?;
        out.join(first..=last, ",", |out, node| self.write_node(out, node))?;
        out.push(r#"],"edges":["#)?;
        out.join(first..last, ",", |out, node| self.write_edge(out, node))?;
        out.push("]}")?;
        Ok(out.0)
    }

    fn write_node(&self, out: &mut Text, node: usize) -> Result<()> {
        let route = &self.robot.route;
        let vertex = route.vertex(node);
        write!(out, r#"{{"nodeId":{}"#, Value::from(self.node_id(vertex)))?;
        write!(out, r#","sequenceId":{},"released":{}"#, 2 * node, node <= self.base_end)?;
        if let Some((x, y)) = self.position(vertex) {
            write!(out, r#","nodePosition":{{"x":{},"y":{}"#, Value::from(x), Value::from(y))?;
            let level = self.problem.floor().vertex_level(vertex);
            write_field(out, "mapId", level.unwrap_or(&self.options.map_id))?;
            out.push("}")?;
        }
        out.push(r#","actions":["#)?;
        let actions = route.handling(node).filter(|&index| index >= route.under_way);
        out.join(actions, ",", |out, index| self.write_action(out, index))?;
        out.push("]}")
    }

    /// Writes the edge that leaves `node`.
    fn write_edge(&self, out: &mut Text, node: usize) -> Result<()> {
        let [from, to] = [node, node + 1].map(|node| self.robot.route.vertex(node));
        let [start, end] = [from, to].map(|vertex| self.node_id(vertex));
        let name = self.problem.floor().edge_name(from, to);
        let id = name.map_or_else(|| format!("{start}-{end}"), str::to_owned);
        write!(out, r#"{{"edgeId":{}"#, Value::from(id))?;
        write!(out, r#","sequenceId":{},"released":{}"#, 2 * node + 1, node < self.base_end)?;
        // From version 3 on, the sequence alone says which nodes an edge joins.
        if self.options.version.starts_with("2.") {
            write_field(out, "startNodeId", &start)?;
            write_field(out, "endNodeId", &end)?;
        }
        out.push(r#","actions":[]}"#)
    }

    fn write_action(&self, out: &mut Text, index: usize) -> Result<()> {
        let action = self.robot.route.actions[index];
        let kind = if action.kind == ActionKind::Lift { "pick" } else { "drop" };
        write!(out, r#"{{"actionType":"{kind}","blockingType":"HARD""#)?;
        write_field(out, "actionId", &format!("{}-{index}", self.order_id()))?;
        let load = action.obstacle.map(|load| self.problem.obstacle_index(load)).transpose()?;
        let load_id = load.map(|load| {
            let name = self.problem.obstacles[load].name.as_deref();
            name.map_or_else(|| format!("obstacle-{load}"), str::to_owned)
        });
        let types =
            [("stationType", &self.options.station_type), ("loadType", &self.options.load_type)];
        let parameters = types.into_iter().chain(load_id.iter().map(|id| ("loadId", id)));
        out.push(r#","actionParameters":["#)?;
        out.join(parameters, ",", |out, (key, value)| {
            write!(out, r#"{{"key":"{key}","value":{}}}"#, Value::from(value.as_str()))
        })?;
        out.push("]}")
    }

    fn order_id(&self) -> String {
        format!("{}-{}", self.options.order_id, self.robot.serial_number)
    }

    fn node_id(&self, vertex: Vertex) -> String {
        let floor = self.problem.floor();
        match (floor.vertex_name(vertex), floor.grid_size()) {
            (Some(name), _) => name.into(),
            (None, Some((width, _))) => format!("{}_{}", vertex.0 % width, vertex.0 / width),
            (None, None) => vertex.0.to_string(),
        }
    }

    /// The standard's y axis points up and a grid's rows run down, so the rows are turned over.
    fn position(&self, vertex: Vertex) -> Option<(f64, f64)> {
        let floor = self.problem.floor();
        let metres = |cells: u32| (f64::from(cells) * self.options.cell_size * 1e6).round() / 1e6;
        floor.vertex_position(vertex).or_else(|| {
            let (width, height) = floor.grid_size()?;
            Some((metres(vertex.0 % width), metres(height - 1 - vertex.0 / width)))
        })
    }
}

fn write_field(out: &mut Text, key: &str, value: &str) -> Result<()> {
    write!(out, r#","{key}":{}"#, Value::from(value))
}
