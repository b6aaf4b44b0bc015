//! Grid floors: the authors' `.map`, and the maps of MovingAI and the League of Robot Runners.

use super::options::{Racks, ReadOptions};
use super::source::{Line, Source, Spot, quote, whole_number};
use crate::model::limits::MAX_VERTICES;
use crate::model::{Error, Floor, Result};

/// The characters of one kind of map.
struct Legend {
    characters: &'static str,
    help: &'static str,
}

const AUTHORS: Legend =
    Legend { characters: ".#@", help: "'.' (open), '#' (closed to obstacles) or '@' (wall)" };
const MOVING_AI: Legend = Legend {
    characters: ".GSE@OTW",
    help: "'.', 'G', 'S', 'E' (open) or '@', 'O', 'T', 'W' (wall)",
};

/// Reads `ROWS COLUMNS`, then the rows.
pub(super) fn read_authors<'a>(
    source: &Source,
    header: Line<'a>,
    rows: impl Iterator<Item = Line<'a>>,
) -> Result<Floor> {
    let [height, width] = header.numbers("ROWS COLUMNS")?;
    let size = checked_size(width, height, header.spot)?;
    Floor::grid(size.0, size.1, &read_cells(source, size, rows, &AUTHORS)?)
}

/// Reads `type`, `height` and `width` in any order, `map`, then the rows.
pub(super) fn read_moving_ai<'a>(
    source: &Source,
    mut lines: impl Iterator<Item = Line<'a>>,
    options: &ReadOptions,
) -> Result<Floor> {
    let (mut width, mut height) = (None, None);
    let size = loop {
        let cut_off = || source.end().fault("the file is cut off before the line \"map\"");
        let line = lines.next().ok_or_else(cut_off)?;
        let value = || match line.words().skip(1).take(2).collect::<Vec<_>>()[..] {
            [number] => whole_number(number).map(Some).map_err(|error| line.spot.blame(error)),
            _ => Err(line.spot.fault(format!("expected one number in {}", quote(line.text)))),
        };
        match (width, height) {
            (None, _) if line.starts_with("width") => width = value()?,
            (_, None) if line.starts_with("height") => height = value()?,
            (Some(width), Some(height)) if line.starts_with("map") => {
                break checked_size(width, height, line.spot)?;
            }
            _ if line.starts_with("type") => {}
            _ => {
                let found = quote(line.text);
                let expected = "\"height\" and \"width\", once each, and then \"map\"";
                return Err(line.spot.fault(format!("expected {expected}; found {found}")));
            }
        }
    };
    let cells = read_cells(source, size, lines, &MOVING_AI)?;
    Floor::grid(size.0, size.1, &translate(&cells, size, options.racks.unwrap_or(Racks::Walls)))
}

/// MovingAI cells in the legend of [`Floor::grid`].
fn translate(cells: &str, (width, height): (u32, u32), racks: Racks) -> String {
    // MovingAI draws racks as trees, the League as walls. Both draw the outer wall the same way.
    let rack = if cells.contains('T') { 'T' } else { '@' };
    let inside = |index: u32| {
        (1..width - 1).contains(&(index % width)) && (1..height - 1).contains(&(index / width))
    };
    let translate = |(cell, index)| match cell {
        '.' | 'G' | 'S' | 'E' => '.',
        _ if racks == Racks::Under && cell == rack && inside(index) => '#',
        _ => '@',
    };
    cells.chars().zip(0..).map(translate).collect()
}

fn checked_size(width: u64, height: u64, spot: Spot<'_>) -> Result<(u32, u32)> {
    let cells = format!("cells in {height} rows of {width}");
    match width.saturating_mul(height) {
        0 => Err(spot.fault(format!("there are no {cells}"))),
        count if count > MAX_VERTICES as u64 => {
            Err(spot.blame(Error::too_large(&cells, MAX_VERTICES)))
        }
        _ => Ok((width as u32, height as u32)),
    }
}

/// The rows' cells in capitals, with nothing between them. Memory follows the body, not the header.
fn read_cells<'a>(
    source: &Source,
    (width, height): (u32, u32),
    rows: impl Iterator<Item = Line<'a>>,
    legend: &Legend,
) -> Result<String> {
    let (mut cells, mut count) = (String::new(), 0);
    for row in rows {
        if count == height {
            return Err(row
                .spot
                .fault(format!("the header says {height} rows, but there are more")));
        }
        let row_cells = row.words().flat_map(str::chars);
        let known = |cell: char| legend.characters.contains(cell.to_ascii_uppercase());
        if let Some((x, cell)) = row_cells.clone().enumerate().find(|&(_, cell)| !known(cell)) {
            let cause = format!("unknown map character {cell:?} at ({x}, {count})");
            return Err(row.spot.fault(format!("{cause}: expected {}", legend.help)));
        }
        let found = row_cells.clone().count();
        if found != width as usize {
            let hint = match count {
                0 if found == height as usize => "; are its rows and columns swapped?",
                _ if row.spot.line == source.end().line && found < width as usize => {
                    "; is the file cut off?"
                }
                _ => "",
            };
            let cause = format!("this row has {found} cells, but the header says {width}{hint}");
            return Err(row.spot.fault(cause));
        }
        cells.try_reserve(found)?;
        cells.extend(row_cells.map(|cell| cell.to_ascii_uppercase()));
        count += 1;
    }
    if count < height {
        let cause =
            format!("the file ends after {count} of the {height} rows that its header says");
        return Err(source.end().fault(format!("{cause}; is it cut off?")));
    }
    Ok(cells)
}
