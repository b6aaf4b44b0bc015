//! VDMA LIF 1.0 layouts, as the floor for one vehicle type.

mod lanes;
mod losses;
mod site;

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use lanes::{Lane, Lanes, Waypoints};
use losses::{Loss, Losses};
use site::{LifEdge, Properties, Site};

use super::draft::{Directory, Draft};
use super::json::{Fields, Node};
use super::options::{PutDown, ReadOptions};
use super::source::quote;
use crate::model::{Floor, Problem, Result, Vertex, VertexRule};

pub(super) fn read(root: Node<'_>, options: &ReadOptions) -> Result<Draft> {
    let site = Site::read(root)?;
    let (vehicle, choice) = choose_vehicle(root, &site, options)?;
    let mut reader = Reader { site: &site, vehicle, losses: Losses::default() };
    let lanes = reader.lanes()?;
    let waypoints = Waypoints::new(&site, &lanes, options.step_length)?;
    let mut draft = Draft::new(Problem::new(Floor::graph(waypoints.vertex_count)?)?);
    choice.into_iter().for_each(|warning| draft.warn(warning));
    reader.add_nodes(root, options.put_down, &mut draft)?;
    root.blame(waypoints.label(&site, &mut draft))?;
    for (&ends, lane) in &lanes {
        lane.json.blame(waypoints.link(ends, lane, &mut draft))?;
    }
    draft.directory = Directory::of(draft.problem.floor());
    for station in &site.stations {
        let open =
            station.nodes.iter().filter(|&&node| reader.admits(&site.nodes[node].properties));
        let vertices: Vec<Vertex> = open.copied().map(Vertex::at).collect();
        if !vertices.is_empty() && !draft.directory.has(&station.id) {
            draft.directory.add(&station.id, &vertices);
        }
    }
    if options.step_length.is_none() {
        warn_of_lengths(root, &site, &lanes, &mut draft);
    }
    reader.losses.report(&mut draft);
    Ok(draft)
}

/// The type asked for, or else the one with the most nodes and edges, and a warning if there was a
/// choice.
fn choose_vehicle<'s>(
    root: Node<'_>,
    site: &'s Site<'_>,
    options: &ReadOptions,
) -> Result<(&'s str, Option<String>)> {
    let mut uses = BTreeMap::<&str, usize>::new();
    let of_nodes = site.nodes.iter().flat_map(|node| &node.properties);
    for (vehicle, _) in of_nodes.chain(site.edges.iter().flat_map(|edge| &edge.properties)) {
        *uses.entry(vehicle).or_default() += 1;
    }
    let known = uses.keys().take(20).map(|vehicle| quote(vehicle)).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = &options.vehicle_type {
        let found = uses.get_key_value(&*wanted.to_lowercase()).map(|(&vehicle, _)| vehicle);
        let unknown =
            || root.fault(format!("no vehicle type {}; there are: {known}", quote(wanted)));
        return Ok((found.ok_or_else(unknown)?, None));
    }
    let widest =
        uses.iter().rev().max_by_key(|&(_, count)| count).map_or("", |(&vehicle, _)| vehicle);
    let took = format!("took the vehicle type {}, of {known}", quote(widest));
    let warning = root.spot().says(format!("{took}; the option \"vehicle-type\" chooses"));
    Ok((widest, (uses.len() > 1).then_some(warning)))
}

fn warn_of_lengths(root: Node<'_>, site: &Site<'_>, lanes: &Lanes<'_>, draft: &mut Draft) {
    let lengths = lanes.keys().filter_map(|&ends| lanes::length(site, ends));
    let (least, most) = (lengths.clone().fold(f64::MAX, f64::min), lengths.fold(0.0, f64::max));
    if most > 1.05 * least {
        draft.warn(root.spot().says(format!(
            "every edge takes one step, though they are {least:.2} to {most:.2} m long; \
             the option \"step-length\" cuts long ones into several"
        )));
    }
}

struct Reader<'a> {
    site: &'a Site<'a>,
    vehicle: &'a str,
    losses: Losses<'a>,
}

impl<'a> Reader<'a> {
    fn admits(&self, properties: &Properties<'_>) -> bool {
        properties.is_empty() || self.entry(properties).is_some()
    }

    fn entry<'p>(&self, properties: &Properties<'p>) -> Option<Node<'p>> {
        properties.iter().find(|(vehicle, _)| vehicle == self.vehicle).map(|&(_, entry)| entry)
    }

    fn add_nodes(
        &mut self,
        root: Node<'_>,
        put_down: Option<PutDown>,
        draft: &mut Draft,
    ) -> Result<()> {
        let stations = self.site.stations.iter().flat_map(|station| &station.nodes);
        let mut drops: BTreeSet<usize> = stations.copied().collect();
        for (index, node) in self.site.nodes.iter().enumerate() {
            draft.problem.set_vertex_label(
                Vertex::at(index),
                &node.id,
                node.position,
                &node.level,
            )?;
            if let Some(entry) = self.entry(&node.properties) {
                let actions = self.note_losses(entry, &mut entry.fields()?)?;
                drops.extend(actions.iter().any(|action| action == "drop").then_some(index));
            } else if !self.admits(&node.properties) {
                self.losses.add(Loss::ClosedNode, node.json);
                draft.problem.set_vertex_rule(Vertex::at(index), VertexRule::Closed, true)?;
            }
        }
        let nodes = 0..self.site.nodes.len();
        if put_down == Some(PutDown::Stations) {
            for vertex in nodes.filter(|node| !drops.contains(node)).map(Vertex::at) {
                draft.problem.set_vertex_rule(vertex, VertexRule::NoPutDown, true)?;
            }
        } else if put_down.is_none() && (1..nodes.len()).contains(&drops.len()) {
            draft.warn(root.spot().says(
                "obstacles may be put down on any node; \
                 the option \"put-down\" can keep that to stations and nodes with a drop action",
            ));
        }
        Ok(())
    }

    /// The edges that the vehicle can take, one for each start and end.
    fn lanes(&mut self) -> Result<Lanes<'a>> {
        let mut lanes = Lanes::new();
        for edge in &self.site.edges {
            let Some(lane) = self.lane(edge)? else { continue };
            match lanes.entry((edge.from, edge.to)) {
                Entry::Vacant(slot) => drop(slot.insert(lane)),
                Entry::Occupied(mut slot) => {
                    self.losses.add(Loss::Parallel, edge.json);
                    let kept = slot.get_mut();
                    // Orders name one edge for the lane: rather one that takes loads.
                    if (lane.loaded, lane.empty) > (kept.loaded, kept.empty) {
                        (kept.id, kept.json) = (lane.id, lane.json);
                    }
                    (kept.empty, kept.loaded) =
                        (kept.empty | lane.empty, kept.loaded | lane.loaded);
                }
            }
        }
        for (&ends, lane) in &lanes {
            if !lane.empty {
                self.losses.add(Loss::LoadedOnly, lane.json);
            }
            if lanes::length(self.site, ends).is_none() {
                self.losses.add(Loss::LevelChange, lane.json);
            }
        }
        Ok(lanes)
    }

    fn lane(&mut self, edge: &'a LifEdge<'a>) -> Result<Option<Lane<'a>>> {
        let mut lane = Lane { json: edge.json, id: &edge.id, empty: true, loaded: true };
        if let Some(entry) = self.entry(&edge.properties) {
            let mut fields = entry.fields()?;
            self.note_losses(entry, &mut fields)?;
            if let Some(restriction) = fields.take("loadRestriction") {
                let mut fields = restriction.fields()?;
                lane.empty = fields.take("unloaded").map_or(Ok(true), Node::boolean)?;
                lane.loaded = fields.take("loaded").map_or(Ok(true), Node::boolean)?;
                if lane.loaded && fields.list("loadSetNames")?.next().is_some() {
                    self.losses.add(Loss::LoadSets, restriction);
                }
            }
        }
        let [from, to] = [edge.from, edge.to].map(|node| &self.site.nodes[node].properties);
        let admitted = [&edge.properties, from, to].into_iter().all(|p| self.admits(p));
        let loss = if !(admitted && (lane.empty || lane.loaded)) {
            Loss::ClosedEdge
        } else if edge.from == edge.to {
            Loss::Loop
        } else {
            return Ok(Some(lane));
        };
        self.losses.add(loss, edge.json);
        Ok(None)
    }

    /// Notes what cannot be honoured in a node's or an edge's entry, and returns its actions' types.
    fn note_losses(&mut self, entry: Node<'a>, fields: &mut Fields<'a>) -> Result<Vec<String>> {
        const HEADINGS: &[&str] = &[
            "theta",
            "vehicleOrientation",
            "rotationAtStartNodeAllowed",
            "rotationAtEndNodeAllowed",
        ];
        let sorts: [(Loss, &[&str]); 4] = [
            (Loss::Speed, &["maxSpeed", "maxRotationSpeed"]),
            (Loss::Heading, HEADINGS),
            (Loss::Height, &["minHeight", "maxHeight"]),
            (Loss::Trajectory, &["trajectory"]),
        ];
        for (loss, keys) in sorts {
            if keys.iter().any(|key| fields.take(key).is_some()) {
                self.losses.add(loss, entry);
            }
        }
        let mut types = Vec::new();
        for action in fields.list("actions")? {
            let mut fields = action.fields()?;
            if fields.or_default("requirementType", Node::scalar)?.eq_ignore_ascii_case("required")
            {
                self.losses.add(Loss::RequiredAction, action);
            }
            types.push(fields.or_default("actionType", Node::scalar)?.to_lowercase());
        }
        Ok(types)
    }
}
