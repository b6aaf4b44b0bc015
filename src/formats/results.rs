//! The table of results that the authors' program appends to.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::output::{Text, io_error};
use crate::model::{Error, ErrorKind, Floor, Result, Vertex};
use crate::solver::{Solver, Statistic, Status};

const HEADER: &str = "map_file;scen_file;cost;elapsed_time;obs_paths;agents_paths";

/// What a solver has found, as one line of `map_file;scen_file;cost;elapsed_time;obs_paths;
/// agents_paths`. The floor must be a grid.
pub fn result_row(solver: &Solver, map_file: &str, scen_file: &str) -> Result<String> {
    let problem = solver.problem();
    let width = grid_width(problem.floor())?;
    let seconds = solver.statistic(Statistic::Microseconds) as f64 / 1e6;
    let mut row = Text::default();
    write!(row, "{};{};", as_text(map_file), as_text(scen_file))?;
    let Some(makespan) = solver.makespan() else {
        let cost = if solver.status() == Status::Infeasible { "NF" } else { "TLR" };
        writeln!(row, "{cost};{seconds:.3};;")?;
        return Ok(row.0);
    };
    let write_path = |row: &mut Text, path: &[Vertex]| {
        row.push("{")?;
        row.join(path.iter().enumerate(), ", ", |row, (time, Vertex(cell))| {
            write!(row, "{time}: ({}, {})", cell / width, cell % width)
        })?;
        row.push("}")
    };
    let plan = solver.plan()?;
    write!(row, "{makespan};{seconds:.3};[")?;
    row.join(problem.obstacles(), ",", |row, id| write_path(row, &plan.obstacle_path(id)?))?;
    row.push("];[")?;
    row.join(problem.agents(), ",", |row, id| write_path(row, plan.agent_path(id)?))?;
    row.push("]\n")?;
    Ok(row.0)
}

fn grid_width(floor: &Floor) -> Result<u32> {
    let refusal = "a table of results has rows and columns, so it needs a grid: write JSON instead";
    Ok(floor.grid_size().ok_or_else(|| Error::new(ErrorKind::Unsupported, refusal))?.0)
}

/// A field that no spreadsheet splits, or runs as a formula.
pub(super) fn as_text(name: &str) -> String {
    let formula = name.trim_start().starts_with(['=', '+', '-', '@']);
    let name = if formula { format!("'{name}") } else { name.into() };
    if name.contains([';', ',', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", name.replace('"', "\"\""))
    } else {
        name
    }
}

/// Appends a [`result_row`] to a table, whole or not at all. A new table gets its header first.
pub fn append_result_row(path: impl AsRef<Path>, row: &str) -> Result<()> {
    let path = path.as_ref();
    append(path, row).map_err(|cause| io_error("append to", path, &cause))
}

fn append(path: &Path, row: &str) -> io::Result<()> {
    let mut file = File::options().read(true).append(true).create(true).open(path)?;
    let length = file.metadata()?.len();
    let lead =
        if length == 0 { format!("{HEADER}\n") } else { missing_line_end(&mut file)?.into() };
    // One write, so that runs side by side never mix their rows.
    let outcome = file.write_all((lead + row).as_bytes());
    if outcome.is_err() {
        // The first failure is the one to report.
        let _ = file.set_len(length);
    }
    outcome
}

/// What must come between a table and a further row. Any other file is refused.
fn missing_line_end(file: &mut File) -> io::Result<&'static str> {
    let (mut start, mut last) = (Vec::new(), [0]);
    Read::take(&*file, HEADER.len() as u64 + 3).read_to_end(&mut start)?;
    if !String::from_utf8_lossy(&start).trim_start_matches('\u{feff}').starts_with(HEADER) {
        return Err(io::Error::other(format!("its first line is not {HEADER}")));
    }
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;
    Ok(if last == *b"\n" { "" } else { "\n" })
}
