//! Writing a problem file.

use std::collections::BTreeSet;

use super::writer::Writer;
use super::{PROBLEM_FORMAT, VERSION};
use crate::formats::draft::ANYWHERE;
use crate::formats::rules::{FLOOR_RULES, FloorRule};
use crate::model::{Floor, Goal, Problem, Result, Vertex, VertexRule};

/// A problem as JSON, with every rule and name. Read back, it has the same agents and obstacles
/// in the same order, under new ids.
pub fn problem_json(problem: &Problem) -> Result<String> {
    let mut writer = Writer::new(problem.floor());
    write_problem(&mut writer, problem)?;
    writer.finish()
}

pub(super) fn write_problem(out: &mut Writer<'_>, problem: &Problem) -> Result<()> {
    // A goal may have been closed to obstacles since it was set. A reader takes the goals after the
    // grid and before the rules, so that cell's rule cannot be a '#'.
    let goals = problem.obstacles.iter().filter_map(|obstacle| obstacle.goal.vertices()).flatten();
    let floor = problem.floor();
    let is_low = |vertex: Vertex| floor.vertex_has(vertex, VertexRule::NoObstacle);
    let low_goals: BTreeSet<Vertex> = goals.copied().filter(|&goal| is_low(goal)).collect();
    let is_drawn = |v: Vertex| floor.grid_size().is_some() && is_low(v) && !low_goals.contains(&v);
    out.object(|out| {
        out.key("format")?.string(PROBLEM_FORMAT)?;
        out.key("version")?.plain(VERSION)?;
        out.key("floor")?.object(|out| write_floor(out, floor, is_drawn))?;
        out.key("rules")?.object(|out| write_rules(out, problem, is_drawn))?;
        write_agents(out, problem)?;
        write_obstacles(out, problem)
    })
}

fn vertices(floor: &Floor) -> impl Iterator<Item = Vertex> + Clone + use<> {
    (0..floor.vertex_count()).map(Vertex::at)
}

/// Each vertex's edges in the order in which they were added, which decides ties in a search.
fn edges(floor: &Floor) -> impl Iterator<Item = (Vertex, Vertex)> {
    vertices(floor).flat_map(|from| {
        floor.successors(from).collect::<Vec<_>>().into_iter().rev().map(move |to| (from, to))
    })
}

fn write_edge(out: &mut Writer<'_>, (from, to): (Vertex, Vertex)) -> Result<()> {
    out.row([from, to], Writer::vertex)
}

fn write_floor(
    out: &mut Writer<'_>,
    floor: &Floor,
    is_drawn: impl Fn(Vertex) -> bool,
) -> Result<()> {
    let labels = &floor.labels;
    if let Some((width, height)) = floor.grid_size() {
        let cell = |vertex| match vertex {
            _ if floor.is_wall(vertex) => '@',
            _ if is_drawn(vertex) => '#',
            _ => '.',
        };
        let row = |y: u32| (0..width).map(|x| cell(Vertex(y * width + x))).collect::<String>();
        out.key("grid")?.list(0..height, |out, y| out.string(&row(y)))?;
    } else {
        out.key("vertices")?.plain(floor.vertex_count())?;
    }
    out.optional_list("labels", &labels.places, |out, (&vertex, place)| {
        out.record(|out| {
            out.key("vertex")?.unnamed_vertex(vertex)?;
            out.optional_string("name", floor.vertex_name(vertex))?;
            out.key("x")?.plain(format_args!("{:?}", place.x))?;
            out.key("y")?.plain(format_args!("{:?}", place.y))?;
            out.optional_string("level", floor.vertex_level(vertex))
        })
    })?;
    if floor.grid_size().is_none() {
        out.key("edges")?.list(edges(floor), write_edge)?;
    }
    out.optional_list("edge_names", &labels.edges, |out, (&edge, name)| {
        out.record(|out| {
            write_edge(out.key("edge")?, edge)?;
            out.key("name")?.string(name)
        })
    })
}

fn write_rules(
    out: &mut Writer<'_>,
    problem: &Problem,
    is_drawn: impl Fn(Vertex) -> bool,
) -> Result<()> {
    let floor = problem.floor();
    out.key("lift_time")?.plain(problem.lift_time())?;
    out.key("place_time")?.plain(problem.place_time())?;
    for (key, rule) in FLOOR_RULES {
        match rule {
            FloorRule::Vertex(rule) => {
                let shown = |v| floor.is_wall(v) || rule == VertexRule::NoObstacle && is_drawn(v);
                let under = vertices(floor).filter(|&v| floor.vertex_has(v, rule) && !shown(v));
                out.optional_list(key, under, Writer::vertex)?;
            }
            FloorRule::Edge(rule) => {
                let under = edges(floor).filter(|&(from, to)| floor.edge_has(from, to, rule));
                out.optional_list(key, under, write_edge)?;
            }
            // It is held, and so written, as a closed edge.
            FloorRule::OneWay => {}
        }
    }
    Ok(())
}

fn write_agents(out: &mut Writer<'_>, problem: &Problem) -> Result<()> {
    out.key("agents")?.list(&problem.agents, |out, agent| {
        out.record(|out| {
            out.optional_string("name", agent.name.as_deref())?;
            out.key("start")?.vertex(agent.start)?;
            out.flag("loaded", agent.load.is_some())?;
            if agent.busy > 0 {
                out.key("busy")?.plain(agent.busy)?;
            }
            out.flag("broken", agent.broken)
        })
    })
}

fn write_obstacles(out: &mut Writer<'_>, problem: &Problem) -> Result<()> {
    out.key("obstacles")?.list(&problem.obstacles, |out, obstacle| {
        out.record(|out| {
            out.optional_string("name", obstacle.name.as_deref())?;
            out.key("start")?.vertex(obstacle.start)?;
            out.key("goal")?;
            match &obstacle.goal {
                Goal::At(goal) => out.vertex(*goal)?,
                Goal::AnyOf(goals) => {
                    out.record(|out| {
                        out.key("any_of")?.row(goals.iter().copied(), Writer::vertex)
                    })?;
                }
                Goal::Anywhere => out.string(ANYWHERE)?,
            }
            out.flag("pinned", obstacle.pinned)
        })
    })
}
