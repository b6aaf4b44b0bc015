//! What a LIF file says, for all vehicle types at once. Files in the field stray from the schema,
//! so only ids and positions are required, and unknown keys are passed over.

use std::collections::BTreeMap;

use crate::formats::json::{Fields, Node};
use crate::formats::source::quote;
use crate::model::limits::MAX_VERTICES;
use crate::model::{Error, Result};

/// The entries of a node or an edge, by vehicle type in lower case. With none, every vehicle may
/// use it.
pub(super) type Properties<'a> = Vec<(String, Node<'a>)>;

pub(super) struct LifNode<'a> {
    pub json: Node<'a>,
    pub id: String,
    pub position: (f64, f64),
    pub level: String,
    pub properties: Properties<'a>,
}

pub(super) struct LifEdge<'a> {
    pub json: Node<'a>,
    pub id: String,
    pub from: usize,
    pub to: usize,
    pub properties: Properties<'a>,
}

pub(super) struct Station {
    pub id: String,
    pub nodes: Vec<usize>,
}

/// All layouts of a file as one graph: an edge may end in another layout.
#[derive(Default)]
pub(super) struct Site<'a> {
    pub nodes: Vec<LifNode<'a>>,
    pub edges: Vec<LifEdge<'a>>,
    pub stations: Vec<Station>,
    indices: BTreeMap<String, usize>,
}

impl<'a> Site<'a> {
    pub fn read(root: Node<'a>) -> Result<Self> {
        let (mut site, layouts) = (Self::default(), root.fields()?.need("layouts")?);
        for layout in layouts.items()? {
            let mut fields = layout.fields()?;
            let level = fields.take("layoutLevelId").or_else(|| fields.take("layoutId"));
            let level = level.map(Node::scalar).transpose()?.unwrap_or_default();
            for node in fields.list("nodes")? {
                site.add_node(node, &level)?;
            }
        }
        if site.nodes.is_empty() {
            return Err(layouts.fault("the layouts have no nodes"));
        }
        for layout in layouts.items()? {
            let mut fields = layout.fields()?;
            fields.list("edges")?.try_for_each(|edge| site.add_edge(edge))?;
            fields.list("stations")?.try_for_each(|station| site.add_station(station))?;
        }
        Ok(site)
    }

    fn add_node(&mut self, json: Node<'a>, layout_level: &str) -> Result<()> {
        let mut fields = json.fields()?;
        let id = fields.need("nodeId")?.scalar()?;
        if let Some(twin) = self.indices.insert(id.clone(), self.nodes.len()) {
            let line = self.nodes[twin].json.spot().line;
            return Err(json.fault(format!("the node id {} is taken, on line {line}", quote(&id))));
        } else if self.nodes.len() == MAX_VERTICES {
            return json.blame(Err(Error::too_large("nodes", MAX_VERTICES)));
        }
        let mut position = fields.need("nodePosition")?.fields()?;
        let position = (position.need("x")?.real()?, position.need("y")?.real()?);
        let level = fields.take("mapId").map_or_else(|| Ok(layout_level.into()), Node::scalar)?;
        let properties = properties(&mut fields, "vehicleTypeNodeProperties")?;
        self.nodes.try_reserve(1)?;
        self.nodes.push(LifNode { json, id, position, level, properties });
        Ok(())
    }

    fn add_edge(&mut self, json: Node<'a>) -> Result<()> {
        let mut fields = json.fields()?;
        let edge = LifEdge {
            json,
            id: fields.or_default("edgeId", Node::scalar)?,
            from: self.index(fields.need("startNodeId")?)?,
            to: self.index(fields.need("endNodeId")?)?,
            properties: properties(&mut fields, "vehicleTypeEdgeProperties")?,
        };
        self.edges.try_reserve(1)?;
        self.edges.push(edge);
        Ok(())
    }

    fn add_station(&mut self, json: Node<'a>) -> Result<()> {
        let mut fields = json.fields()?;
        let id = fields.need("stationId")?.scalar()?;
        let nodes = fields.list("interactionNodeIds")?.map(|id| self.index(id));
        let nodes = nodes.collect::<Result<_>>()?;
        self.stations.try_reserve(1)?;
        self.stations.push(Station { id, nodes });
        Ok(())
    }

    fn index(&self, json: Node<'_>) -> Result<usize> {
        let id = json.scalar()?;
        let unknown = || json.fault(format!("no node has the id {}", quote(&id)));
        self.indices.get(&id).copied().ok_or_else(unknown)
    }
}

fn properties<'a>(fields: &mut Fields<'a>, key: &str) -> Result<Properties<'a>> {
    let entry =
        |node: Node<'a>| Ok((node.fields()?.need("vehicleTypeId")?.scalar()?.to_lowercase(), node));
    fields.list(key)?.map(entry).collect()
}
