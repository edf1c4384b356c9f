//! The concave hull of a station's envelope.

use std::ops::Range;

use crate::check::{Cell, CellEnd};

/// An end of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Corner {
    pub x: f64,
    pub height: f64,
    pub slack: f64,
    /// Whether it lies past the station's threshold.
    pub past: bool,
}

/// Appends the upper hull of the cells' ends to `corners`.
pub(super) fn push_hull(corners: &mut Vec<Corner>, cells: &[Cell], past: bool) -> Range<usize> {
    let start = corners.len();
    for CellEnd {
        window,
        height,
        slack,
    } in cells.iter().flat_map(Cell::ends)
    {
        let new = Corner {
            x: window,
            height,
            slack,
            past,
        };
        if corners[start..].last().is_some_and(|last| last.x == new.x) {
            if corners[corners.len() - 1].height >= new.height {
                continue;
            }
            corners.pop();
        }
        while let [.., a, b] = corners[start..]
            && (b.height - a.height) * (new.x - a.x) <= (new.height - a.height) * (b.x - a.x)
        {
            corners.pop();
        }
        corners.push(new);
    }
    start..corners.len()
}

/// The depth and place of the cell end that lies furthest below the chord from `a` to `b`. At a
/// jump it may be right under one of them.
pub(super) fn deepest(cells: &[Cell], a: Corner, b: Corner) -> Option<(f64, f64)> {
    let ends = cells
        .iter()
        .flat_map(|cell| cell.ends().map(|end| (end.window, end.height)))
        .filter(|end| a.x <= end.0 && end.0 <= b.x);
    ends.map(|(x, height)| {
        (
            a.height + (b.height - a.height) * ((x - a.x) / (b.x - a.x)) - height,
            x,
        )
    })
    .max_by(|p, q| p.0.total_cmp(&q.0))
}
