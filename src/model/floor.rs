//! The floor: a directed graph with rules on its vertices and edges.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::limits::{MAX_DEGREE, MAX_VERTICES};
use super::{Error, Result, Vertex, try_copy};

/// A restriction on a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VertexRule {
    /// Nothing may be on it.
    Closed = 1,
    /// Agents may be on it, obstacles may not.
    NoObstacle = 2,
    /// Obstacles may be carried across it, and not put down.
    NoPutDown = 4,
}

/// A restriction on one direction of travel between two vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EdgeRule {
    /// Nothing may take it. Closing one direction makes a one-way lane.
    Closed = 1,
    /// Only empty agents may take it.
    NoLoad = 2,
}

const WALL: u8 = 128;
const NO_EDGE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Node {
    last_edge: u32,
    in_degree: u8,
    rules: u8,
}

/// An entry in its source's linked list of edges.
#[derive(Clone, Copy, Debug)]
struct Edge {
    to: Vertex,
    previous: u32,
    rules: u8,
}

/// Where a vertex is on the site, and what the site calls it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Place {
    pub name: String,
    pub x: f64,
    pub y: f64,
    /// The map or storey. Empty where the site has one.
    pub level: String,
}

/// The site's own words for a floor. They never affect a plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    pub places: BTreeMap<Vertex, Place>,
    #[cfg_attr(not(feature = "formats"), allow(dead_code, reason = "only files name edges"))]
    pub edges: BTreeMap<(Vertex, Vertex), String>,
}

/// A directed graph on which agents drive and obstacles stand.
#[derive(Clone, Debug)]
pub struct Floor {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    grid: Option<(u32, u32)>,
    pub(crate) labels: Arc<Labels>,
}

impl Floor {
    /// A floor of `vertices` vertices and no edges yet.
    pub fn graph(vertices: usize) -> Result<Self> {
        if vertices > MAX_VERTICES {
            return Err(Error::too_large("vertices", MAX_VERTICES));
        }
        if vertices == 0 {
            return Err(Error::argument("a floor needs at least one vertex"));
        }
        let mut nodes = Vec::new();
        nodes.try_reserve_exact(vertices)?;
        nodes.resize(vertices, Node { last_edge: NO_EDGE, in_degree: 0, rules: 0 });
        Ok(Self { nodes, edges: Vec::new(), grid: None, labels: Arc::default() })
    }

    /// A grid with four neighbours per cell. `cells` holds the rows, top first, with nothing
    /// between them: `.` is open, `#` is closed to obstacles, `@` is a wall.
    pub fn grid(width: u32, height: u32, cells: &str) -> Result<Self> {
        let mut floor = Self::graph((width as usize).saturating_mul(height as usize))?;
        floor.grid = Some((width, height));
        let (count, width) = (floor.nodes.len(), width as usize);
        let given = cells.chars().count();
        if given != count {
            let size = format!("{width} x {height}");
            return Err(Error::argument(format!("a {size} grid has {count} cells, not {given}")));
        }
        for (i, cell) in cells.chars().enumerate() {
            floor.nodes[i].rules = match cell {
                '.' => 0,
                '#' => VertexRule::NoObstacle as u8,
                '@' => WALL,
                _ => {
                    let place = floor.describe(Vertex::at(i));
                    return Err(Error::argument(format!(
                        "unknown cell {cell:?} at {place}: expected '.', '#' or '@'"
                    )));
                }
            };
        }
        floor.edges.try_reserve_exact(4 * cells.bytes().filter(|&cell| cell != b'@').count())?;
        for i in 0..count {
            let right = (i % width + 1 < width).then_some(i + 1);
            let below = (i + width < count).then_some(i + width);
            for j in right.into_iter().chain(below) {
                let (u, v) = (Vertex::at(i), Vertex::at(j));
                if !floor.is_wall(u) && !floor.is_wall(v) {
                    floor.link(u, v);
                    floor.link(v, u);
                }
            }
        }
        Ok(floor)
    }

    /// Adds the edge from `from` to `to` on a floor that is no grid. A two-way lane is two edges.
    pub fn add_edge(&mut self, from: Vertex, to: Vertex) -> Result<()> {
        self.require(from)?;
        self.require(to)?;
        let refuse = |why: &str| {
            let (from, to) = (self.describe(from), self.describe(to));
            Err(Error::argument(format!("cannot add an edge from {from} to {to}: {why}")))
        };
        if self.grid.is_some() {
            return refuse("a grid's edges are fixed; build the floor as a graph");
        } else if from == to {
            return refuse("waiting needs no edge");
        } else if self.has_edge(from, to) {
            return refuse("it is already there");
        }
        let in_degree = usize::from(self.nodes[to.index()].in_degree);
        for (vertex, degree) in [(from, self.edge_indices(from).count()), (to, in_degree)] {
            if degree >= MAX_DEGREE {
                let what = format!("edges at {}", self.describe(vertex));
                return Err(Error::too_large(&what, MAX_DEGREE));
            }
        }
        self.edges.try_reserve(1)?;
        self.link(from, to);
        Ok(())
    }

    /// The number of vertices, a grid's walls included.
    pub fn vertex_count(&self) -> usize {
        self.nodes.len()
    }

    /// The width and height, if the floor is a grid.
    pub fn grid_size(&self) -> Option<(u32, u32)> {
        self.grid
    }

    /// Whether `vertex` exists and is under `rule`. A wall counts as closed.
    pub fn vertex_has(&self, vertex: Vertex, rule: VertexRule) -> bool {
        let mask = rule as u8 | if rule == VertexRule::Closed { WALL } else { 0 };
        self.nodes.get(vertex.index()).is_some_and(|node| node.rules & mask != 0)
    }

    /// Whether the edge exists and is under `rule`.
    pub fn edge_has(&self, from: Vertex, to: Vertex, rule: EdgeRule) -> bool {
        self.find_edge(from, to).is_some_and(|edge| self.edges[edge].rules & rule as u8 != 0)
    }

    /// The ends of all edges out of `from`, closed ones included.
    pub fn successors(&self, from: Vertex) -> impl Iterator<Item = Vertex> + '_ {
        self.edge_indices(from).map(|edge| self.edges[edge].to)
    }

    pub(crate) fn has_edge(&self, from: Vertex, to: Vertex) -> bool {
        self.find_edge(from, to).is_some()
    }

    pub(crate) fn is_wall(&self, vertex: Vertex) -> bool {
        self.nodes[vertex.index()].rules & WALL != 0
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The ends of the edges out of `from` that an empty, or a loaded, agent may take.
    pub(crate) fn open_successors(
        &self,
        from: Vertex,
        loaded: bool,
    ) -> impl Iterator<Item = Vertex> + '_ {
        let (mut vertex_mask, mut edge_mask) = (VertexRule::Closed as u8, EdgeRule::Closed as u8);
        if loaded {
            vertex_mask |= VertexRule::NoObstacle as u8;
            edge_mask |= EdgeRule::NoLoad as u8;
        }
        let open = move |vertex: Vertex| self.nodes[vertex.index()].rules & vertex_mask == 0;
        self.edge_indices(from)
            .map(|edge| self.edges[edge])
            .filter(move |edge| edge.rules & edge_mask == 0 && open(from) && open(edge.to))
            .map(|edge| edge.to)
    }

    /// The vertex as a message names it.
    pub(crate) fn describe(&self, vertex: Vertex) -> String {
        match (self.labels.places.get(&vertex), self.grid) {
            (Some(place), _) if !place.name.is_empty() => format!("vertex {:?}", place.name),
            (_, Some((width, _))) => format!("({}, {})", vertex.0 % width, vertex.0 / width),
            _ => format!("vertex {}", vertex.0),
        }
    }

    /// Refuses a vertex that does not exist.
    pub(crate) fn require(&self, vertex: Vertex) -> Result<()> {
        if vertex.index() < self.nodes.len() {
            return Ok(());
        }
        let last = self.nodes.len() - 1;
        Err(Error::argument(format!("vertex {} is off the floor: the last is {last}", vertex.0)))
    }

    pub(super) fn set_vertex_rule(&mut self, vertex: Vertex, rule: VertexRule, on: bool) {
        set_bit(&mut self.nodes[vertex.index()].rules, rule as u8, on);
    }

    pub(super) fn set_edge_rule(&mut self, from: Vertex, to: Vertex, rule: EdgeRule, on: bool) {
        if let Some(edge) = self.find_edge(from, to) {
            set_bit(&mut self.edges[edge].rules, rule as u8, on);
        }
    }

    pub(super) fn try_clone(&self) -> Result<Self> {
        let (nodes, edges) = (try_copy(&self.nodes)?, try_copy(&self.edges)?);
        Ok(Self { nodes, edges, grid: self.grid, labels: Arc::clone(&self.labels) })
    }

    /// Whether this is `other` with the same rules or more.
    pub(super) fn restricts(&self, other: &Self) -> bool {
        let nodes = |(a, b): (&Node, &Node)| a.last_edge == b.last_edge && b.rules & !a.rules == 0;
        let edges = |(a, b): (&Edge, &Edge)| {
            (a.to, a.previous) == (b.to, b.previous) && b.rules & !a.rules == 0
        };
        std::ptr::eq(self, other)
            || (self.nodes.len(), self.edges.len()) == (other.nodes.len(), other.edges.len())
                && self.nodes.iter().zip(&other.nodes).all(nodes)
                && self.edges.iter().zip(&other.edges).all(edges)
    }

    /// The memory held, labels aside.
    pub(super) fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>() + self.edges.capacity() * size_of::<Edge>()
    }

    fn link(&mut self, from: Vertex, to: Vertex) {
        let last_edge = &mut self.nodes[from.index()].last_edge;
        let previous = std::mem::replace(last_edge, self.edges.len() as u32);
        self.edges.push(Edge { to, previous, rules: 0 });
        self.nodes[to.index()].in_degree += 1;
    }

    fn edge_indices(&self, from: Vertex) -> impl Iterator<Item = usize> + '_ {
        let index = |edge: u32| (edge != NO_EDGE).then_some(edge as usize);
        let first = self.nodes.get(from.index()).and_then(|node| index(node.last_edge));
        std::iter::successors(first, move |&edge| index(self.edges[edge].previous))
    }

    fn find_edge(&self, from: Vertex, to: Vertex) -> Option<usize> {
        self.edge_indices(from).find(|&edge| self.edges[edge].to == to)
    }
}

fn set_bit(bits: &mut u8, bit: u8, on: bool) {
    *bits = if on { *bits | bit } else { *bits & !bit };
}
