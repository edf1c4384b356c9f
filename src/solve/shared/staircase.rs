//! Bounds revenues by staircases, which makes a knapsack problem of them.
//!
//! Take a rate r ≥ 0 off every unit of time, and add r·capacity back. On each cell of an envelope, what is left
//! of the revenue is at most one number, and the cell takes at least the time of its left end. That holds for
//! any r. It is tight for steps and for fixed windows, if no revenue rises faster than r between its jumps.

use crate::check::Cell;
use crate::number::Interval;

/// One stair.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stair {
    /// A window that earns about its value.
    pub window: f64,
    /// No window on it takes less time.
    pub time: f64,
    pub value: f64,
}

/// The steepest rise in `cells` for each unit of time, jumps aside, and at least 0.
pub(crate) fn steepest_rise(cells: &[Cell], weight: f64) -> f64 {
    let is_wide = |cell: &&Cell| !cell.is_sliver();
    let rise =
        |cell: &Cell| (cell.right.height - cell.left.height) / cell.windows().width() / weight;
    cells.iter().filter(is_wide).map(rise).fold(0.0, f64::max)
}

/// The stairs over `cells` with `rate` taken off, less any that an earlier one is as high as.
pub(crate) fn stairs(cells: &[Cell], weight: f64, rate: f64) -> Vec<Stair> {
    // No window is negative, so rounding its price down leaves the most.
    let price = (Interval::point(rate) * weight).lo;
    let mut stairs: Vec<Stair> = Vec::new();
    for cell in cells {
        let value = if price == 0.0 {
            cell.left.height.max(cell.right.height)
        } else {
            cell.net(price)
        };
        if stairs.last().is_none_or(|last| value > last.value) {
            stairs.push(Stair {
                window: if cell.is_sliver() {
                    cell.better_end().window
                } else {
                    cell.left.window
                },
                time: weight * cell.left.window,
                value,
            });
        }
    }
    stairs
}
