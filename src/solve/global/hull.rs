//! The concave hull of a station's envelope, and the valleys that it bridges.

use std::ops::Range;

use crate::check::{Cell, CellEnd};

/// A corner of a hull. It is always an end of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Corner {
    pub window: f64,
    pub height: f64,
    /// About how far `height` is above the revenue.
    pub slack: f64,
    /// Whether it lies past the station's threshold.
    pub past: bool,
}

/// The place where an envelope lies furthest below an edge of its hull.
#[derive(Clone, Copy)]
pub(super) struct Valley {
    pub depth: f64,
    pub bottom: f64,
}

/// Appends the upper hull of the cells' ends to `corners`, by Andrew's monotone chain. Returns where it lies there.
pub(super) fn push_hull(corners: &mut Vec<Corner>, cells: &[Cell], past: bool) -> Range<usize> {
    let start = corners.len();
    for end in cells.iter().flat_map(Cell::ends) {
        let new = Corner {
            window: end.window,
            height: end.height,
            slack: end.slack,
            past,
        };
        // Neighbouring cells share a window, and only the higher of their ends counts.
        if let [.., last] = corners[start..]
            && last.window == new.window
        {
            if last.height >= new.height {
                continue;
            }
            corners.pop();
        }
        while let [.., first, middle] = corners[start..]
            && is_under_chord(first, middle, new)
        {
            corners.pop();
        }
        corners.push(new);
    }
    start..corners.len()
}

fn is_under_chord(first: Corner, middle: Corner, last: Corner) -> bool {
    (middle.height - first.height) * (last.window - first.window)
        <= (last.height - first.height) * (middle.window - first.window)
}

/// The corner that maximizes `worth`·height − `price`·window, by bisection. `None` for an empty hull.
pub(super) fn best_corner(hull: &[Corner], worth: f64, price: f64) -> Option<Corner> {
    let mut first = 0;
    let mut last = hull.len().checked_sub(1)?;
    while first < last {
        let middle = (first + last) / 2;
        let (here, next) = (hull[middle], hull[middle + 1]);
        if worth * (next.height - here.height) > price * (next.window - here.window) {
            first = middle + 1;
        } else {
            last = middle;
        }
    }
    Some(hull[first])
}

/// The valley under the chord from `left` to `right`. At a jump its bottom may be right under one of them.
pub(super) fn valley(cells: &[Cell], left: Corner, right: Corner) -> Option<Valley> {
    let below_chord = |end: CellEnd| {
        let share = (end.window - left.window) / (right.window - left.window);
        Valley {
            depth: left.height + (right.height - left.height) * share - end.height,
            bottom: end.window,
        }
    };
    cells
        .iter()
        .flat_map(Cell::ends)
        .filter(|end| left.window <= end.window && end.window <= right.window)
        .map(below_chord)
        .max_by(|a, b| a.depth.total_cmp(&b.depth))
}
