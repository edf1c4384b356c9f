//! Straight lines that rigorously lie above one station's revenue, whatever its shape.
//!
//! The range is cut into cells with a line each. Splitting a cell brings its lines closer, by a factor of
//! four where the curve is smooth, and the work goes only where an optimum might be.

mod arrivals;
mod cell;
mod lines;
mod peak;
mod slots;

use std::ops::Range;

pub(crate) use self::cell::{Cell, CellEnd};
use self::lines::Overestimator;
pub(crate) use self::peak::net_revenue_bound;
pub(crate) use self::slots::SlotEnvelope;
use crate::enclose::{Boxes, Line};
use crate::number::Interval;
use crate::problem::{Jump, StationView, clearance};
use crate::tape::Side;

/// Cells that may be tried in search of a first finite bound.
const MAX_CELLS_FOR_A_BOUND: usize = 4_000;
/// A cell this narrow, relative to its place, is a few floats wide and is not split.
const FINEST_CELL: f64 = 4.0 * f64::EPSILON;

/// A piecewise linear overestimator of one station's revenue, refined on demand.
pub(crate) struct Envelope<'a> {
    overestimator: Overestimator<'a>,
    boxes: Boxes,
    /// In order. An end of a cell stays one for good.
    cells: Vec<Cell>,
    /// The stretches beside strict jumps, whose cells are never split.
    cleared: Vec<Interval>,
    /// How many cells have been bounded.
    pub evaluations: usize,
    /// Windows that have no bound, if there are any. Samples stand in for their lines.
    pub unbounded: Option<Interval>,
}

impl<'a> Envelope<'a> {
    /// The coarsest envelope that has a finite bound everywhere, or as near to that as can be had.
    pub fn new(station: &StationView<'a>) -> Self {
        let overestimator = Overestimator::new(station);
        let mut boxes = overestimator.revenue.boxes();
        if boxes.queue.is_empty() {
            boxes.queue.push_back(station.range);
        }
        let mut envelope = Self {
            overestimator,
            boxes,
            cells: Vec::new(),
            cleared: Vec::new(),
            evaluations: 0,
            unbounded: None,
        };
        while let Some(windows) = envelope.boxes.queue.pop_front() {
            envelope.cover(windows);
        }
        envelope.cells.sort_by(in_order);
        envelope
    }

    /// Adds a cell for `windows`, or queues its parts if it has no bound.
    fn cover(&mut self, windows: Interval) {
        let cell = self.bound(windows);
        if !cell.is_unbounded() {
            self.cells.push(cell);
            return;
        }
        if self.evaluations < MAX_CELLS_FOR_A_BOUND && self.boxes.split(windows, 0.0) {
            return;
        }
        self.cells.push(Cell::sampled(self.station(), windows));
        let all_unbounded = self.unbounded.map_or(windows, |rest| rest.hull(windows));
        self.unbounded = Some(all_unbounded);
    }

    /// Moves what is earned just beyond each strict test out by the clearance that passing one takes.
    ///
    /// No window moves by more than [`Self::displacement`], which a bound must allow for at its price.
    pub fn with_clearances(mut self) -> Self {
        let station = self.station().clone();
        let clearance = clearance(station.budget());
        let breaks = station.breaks();
        for jump in breaks.iter().filter_map(|&zone| station.jump(zone)) {
            let sides = [Side::Left, Side::Right].into_iter();
            for side in sides.filter(|&side| jump.rises_to(side)) {
                let clear = jump.zone.at + side.sign() * clearance;
                let beyond = jump.zone.at + side.sign() * 2.0 * clearance;
                let stretch = between(jump.own_window, beyond);
                let breaks_in_stretch = breaks
                    .iter()
                    .filter(|zone| zone.left <= stretch.hi && stretch.lo <= zone.right);
                if breaks_in_stretch.count() == 1
                    && station.range.contains(beyond)
                    && jump.zone.right - jump.zone.left < clearance
                {
                    self.clear(jump, clear, beyond);
                }
            }
        }
        self
    }

    /// How far [`Self::with_clearances`] has moved any window.
    pub fn displacement(&self) -> f64 {
        if self.cleared.is_empty() {
            0.0
        } else {
            2.0 * clearance(self.station().budget())
        }
    }

    /// Holds the jump's own value from there to `clear`, and puts the most of the whole stretch from `clear` to `beyond`.
    fn clear(&mut self, jump: Jump, clear: f64, beyond: f64) {
        let own = jump.own_window;
        let own_value = jump
            .unattained
            .unwrap_or_else(|| self.overestimator.revenue.value(own));
        if own_value.partial || self.unbounded.is_some() {
            return;
        }
        if let Some(index) = self.index_around(beyond) {
            let whole = self.cells[index].windows();
            self.replace(
                index,
                &[between(whole.lo, beyond), between(beyond, whole.hi)],
            );
        }
        let replaced = self.indices(between(own, beyond));
        let most = self.cells[replaced.clone()]
            .iter()
            .flat_map(Cell::ends)
            .fold(own_value.hi, |most, end| most.max(end.height));
        let level = |windows: Interval, height: f64| {
            Cell::new(self.station(), windows, Line::level(height)).without_slack()
        };
        let mut cells = [
            level(between(own, clear), own_value.hi),
            level(between(clear, beyond), most),
        ];
        cells.sort_by(in_order);
        self.cells.splice(replaced, cells);
        self.cleared.push(between(own, beyond));
    }

    /// The cells that cover `windows`.
    pub fn cells(&self, windows: Interval) -> &[Cell] {
        &self.cells[self.indices(windows)]
    }

    pub fn all_cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Splits each cell that `is_loose` once. Returns whether any could be split.
    pub fn split_where(&mut self, is_loose: impl Fn(&Cell) -> bool) -> bool {
        let mut has_split = false;
        for index in (0..self.cells.len()).rev() {
            has_split |= is_loose(&self.cells[index]) && self.split(index);
        }
        has_split
    }

    /// Splits the cell that earns most at `price` until its slack is within `tolerance`, at most `splits`
    /// times. Returns an upper bound on revenue(V) − price·V over `windows`.
    pub fn tighten(
        &mut self,
        windows: Interval,
        price: f64,
        tolerance: f64,
        mut splits: usize,
    ) -> f64 {
        loop {
            let highest = self
                .indices(windows)
                .flat_map(|index| self.cells[index].ends().map(|end| (index, end)))
                .map(|(index, end)| (end.net(price), index, end.slack))
                .max_by(|(a, ..), (b, ..)| a.total_cmp(b));
            let Some((net, index, slack)) = highest else {
                return f64::NEG_INFINITY;
            };
            if splits == 0 || slack <= tolerance || !self.split(index) {
                return self.unbounded.map_or(net, |_| f64::INFINITY);
            }
            splits -= 1;
        }
    }

    /// Splits the cells in `windows` that end at `window` with more slack than `tolerance`.
    pub fn split_beside(&mut self, windows: Interval, window: f64, tolerance: f64) {
        let is_loose = |end: &CellEnd| end.window == window && end.slack > tolerance;
        for index in self.indices(windows).rev() {
            if self.cells[index].ends().iter().any(is_loose) {
                self.split(index);
            }
        }
    }

    /// Splits the cell that has `window` strictly inside, if there is one.
    pub fn split_around(&mut self, window: f64) {
        if let Some(index) = self.index_around(window) {
            self.split(index);
        }
    }

    /// Returns whether the cell could be split.
    fn split(&mut self, index: usize) -> bool {
        let windows = self.cells[index].windows();
        let is_cleared = self
            .cleared
            .iter()
            .any(|stretch| stretch.lo <= windows.lo && windows.hi <= stretch.hi);
        if is_cleared || !self.boxes.split(windows, FINEST_CELL) {
            return false;
        }
        let parts: Vec<Interval> = self.boxes.queue.drain(..).collect();
        self.replace(index, &parts);
        true
    }

    /// Puts cells for `parts` in place of one cell.
    fn replace(&mut self, index: usize, parts: &[Interval]) {
        let whole = self.cells[index];
        let bound_part = |&part: &Interval| {
            // Beside a 0/0 a part can come out worse than the whole, whose line still holds.
            let inherited = whole.line_over(part);
            let own = self.bound(part);
            if inherited.twice_middle() < own.line().twice_middle() {
                Cell::new(self.station(), part, inherited)
            } else {
                own
            }
        };
        let cells: Vec<Cell> = parts.iter().map(bound_part).collect();
        self.cells.splice(index..=index, cells);
    }

    fn bound(&mut self, windows: Interval) -> Cell {
        self.evaluations += 1;
        Cell::new(self.station(), windows, self.overestimator.line(windows))
    }

    fn indices(&self, windows: Interval) -> Range<usize> {
        if self.station().range.is_point() {
            return 0..1;
        }
        let cells = &self.cells;
        let first = cells.partition_point(|cell| cell.right.window <= windows.lo);
        let end = cells.partition_point(|cell| cell.left.window < windows.hi);
        first..end.max(first)
    }

    /// The cell that has `window` strictly inside.
    fn index_around(&self, window: f64) -> Option<usize> {
        let cells = &self.cells;
        let index = cells.partition_point(|cell| cell.right.window <= window);
        (cells.get(index)?.left.window < window).then_some(index)
    }

    fn station(&self) -> &StationView<'a> {
        &self.overestimator.station
    }
}

fn in_order(a: &Cell, b: &Cell) -> std::cmp::Ordering {
    a.left.window.total_cmp(&b.left.window)
}

/// The windows between two, in either order.
fn between(a: f64, b: f64) -> Interval {
    Interval::point(a).hull(b.into())
}
