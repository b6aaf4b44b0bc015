//! The rules of a floor by name, as options, tables and JSON all give them.

use super::draft::Draft;
use crate::model::{EdgeRule, Result, Vertex, VertexRule};

/// A rule that holds at a vertex or on an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FloorRule {
    Vertex(VertexRule),
    Edge(EdgeRule),
    /// Closes the way back.
    OneWay,
}

/// Each rule, with its key in a problem file.
pub(super) const FLOOR_RULES: [(&str, FloorRule); 6] = [
    ("closed", FloorRule::Vertex(VertexRule::Closed)),
    ("no_obstacle", FloorRule::Vertex(VertexRule::NoObstacle)),
    ("no_put_down", FloorRule::Vertex(VertexRule::NoPutDown)),
    ("one_way", FloorRule::OneWay),
    ("closed_edge", FloorRule::Edge(EdgeRule::Closed)),
    ("no_load", FloorRule::Edge(EdgeRule::NoLoad)),
];

impl FloorRule {
    pub fn named(name: &str) -> Option<Self> {
        FLOOR_RULES.iter().find(|(key, _)| fold(key) == fold(name)).map(|&(_, rule)| rule)
    }

    pub fn is_for_edges(self) -> bool {
        !matches!(self, Self::Vertex(_))
    }

    /// Turns the rule on. A vertex's rule holds at `from`.
    pub fn apply(self, draft: &mut Draft, from: Vertex, to: Vertex) -> Result<()> {
        let problem = &mut draft.problem;
        match self {
            Self::Vertex(rule) => problem.set_vertex_rule(from, rule, true),
            Self::Edge(rule) => problem.set_edge_rule(from, to, rule, true),
            Self::OneWay => {
                // Setting a rule to what it is refuses an edge that does not exist.
                let closed = problem.floor().edge_has(from, to, EdgeRule::Closed);
                problem.set_edge_rule(from, to, EdgeRule::Closed, closed)?;
                if problem.floor().has_edge(to, from) {
                    problem.set_edge_rule(to, from, EdgeRule::Closed, true)?;
                }
                Ok(())
            }
        }
    }
}

/// A keyword without its letter case, spaces and punctuation.
pub(super) fn fold(word: &str) -> String {
    word.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
