//! Turning a site's edges into steps.

use std::collections::BTreeMap;

use super::site::Site;
use crate::formats::draft::Draft;
use crate::formats::json::Node;
use crate::model::limits::MAX_VERTICES;
use crate::model::{EdgeRule, Error, Result, Vertex, VertexRule};

/// The way from one node to another, for the chosen vehicle type.
pub(super) struct Lane<'a> {
    pub json: Node<'a>,
    pub id: &'a str,
    pub empty: bool,
    pub loaded: bool,
}

/// By start and end node.
pub(super) type Lanes<'a> = BTreeMap<(usize, usize), Lane<'a>>;

/// The vertices put between nodes. Both directions of a lane share theirs, so that agents cannot
/// pass through each other.
pub(super) struct Waypoints {
    /// By the lower and the higher node, the range of vertices in between.
    between: BTreeMap<(usize, usize), std::ops::Range<usize>>,
    pub vertex_count: usize,
}

/// The straight distance. There is none between levels, whose coordinates are unrelated.
pub(super) fn length(site: &Site<'_>, (from, to): (usize, usize)) -> Option<f64> {
    let (from, to) = (&site.nodes[from], &site.nodes[to]);
    let (x, y) = (from.position.0 - to.position.0, from.position.1 - to.position.1);
    (from.level == to.level).then(|| x.hypot(y))
}

impl Waypoints {
    pub fn new(site: &Site<'_>, lanes: &Lanes<'_>, step_length: Option<f64>) -> Result<Self> {
        let (mut between, mut vertex_count) = (BTreeMap::new(), site.nodes.len());
        for (&(from, to), lane) in lanes {
            let steps =
                length(site, (from, to)).zip(step_length).map(|(all, one)| (all / one).round());
            let extra = (steps.unwrap_or(1.0) as usize).saturating_sub(1);
            let first = vertex_count;
            between.entry((from.min(to), from.max(to))).or_insert_with(|| {
                vertex_count = first.saturating_add(extra);
                first..vertex_count
            });
            if vertex_count > MAX_VERTICES {
                let error = Error::too_large("vertices at this step length", MAX_VERTICES);
                return lane.json.blame(Err(error));
            }
        }
        Ok(Self { between, vertex_count })
    }

    /// Names and places the waypoints. No obstacle is left standing in the middle of an edge.
    pub fn label(&self, site: &Site<'_>, draft: &mut Draft) -> Result<()> {
        for (&(low, high), vertices) in &self.between {
            let (low, high) = (&site.nodes[low], &site.nodes[high]);
            for (vertex, number) in vertices.clone().map(Vertex::at).zip(1_u32..) {
                let share = f64::from(number) / (vertices.len() + 1) as f64;
                let mix = |low: f64, high: f64| low * (1.0 - share) + high * share;
                let position =
                    (mix(low.position.0, high.position.0), mix(low.position.1, high.position.1));
                let name = format!("{}~{}~{number}", low.id, high.id);
                draft.problem.set_vertex_label(vertex, &name, position, &low.level)?;
                draft.problem.set_vertex_rule(vertex, VertexRule::NoPutDown, true)?;
            }
        }
        Ok(())
    }

    /// Adds a lane as a chain of edges.
    pub fn link(
        &self,
        (from, to): (usize, usize),
        lane: &Lane<'_>,
        draft: &mut Draft,
    ) -> Result<()> {
        let (low, high) = (from.min(to), from.max(to));
        let between = self.between[&(low, high)].clone();
        let mut chain: Vec<_> =
            [low].into_iter().chain(between).chain([high]).map(Vertex::at).collect();
        if from > to {
            chain.reverse();
        }
        for (step, number) in chain.windows(2).zip(1..) {
            let whole = chain.len() == 2 || lane.id.is_empty();
            let name = if whole { lane.id.into() } else { format!("{}~{number}", lane.id) };
            draft.problem.add_edge(step[0], step[1])?;
            draft.problem.set_edge_name(step[0], step[1], &name)?;
            draft.problem.set_edge_rule(step[0], step[1], EdgeRule::NoLoad, !lane.loaded)?;
        }
        Ok(())
    }
}
