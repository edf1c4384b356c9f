//! Straight lines that rigorously lie above one station's revenue at whole slots.
//!
//! A cell runs from one whole number of slots to another, and the next cell starts a slot later. Splitting
//! ends at single slots, so only the part of a long range where an optimum might be is ever tabulated.
//! A queue's slots all start at a bound that needs no chain, and splitting one solves its chain.

use super::cell::{Cell, HUGE};
use super::lines::Overestimator;
use crate::number::Interval;
use crate::problem::{Frame, Problem, Slot, SlotWindow};

/// A range of up to this many slots is tabulated at once.
const SHORT_RANGE: u64 = 128;
/// So is a part of this many. Halving it further would cost more.
const SHORT_PART: u64 = 16;
/// Halvings that may be spent in search of finite lines, at each split.
const MAX_HALVINGS: usize = 10_000;

/// A lower revenue is bounded by this, so that sums do not overflow.
const DEEPEST: f64 = -1e290;

/// The slack that a queue's slot is said to have before its chain is solved, as a share of its bound. It is small, so
/// that a refinement solves the most promising slots first.
const UNSOLVED_SLACK: f64 = 1e-4;

pub(crate) struct SlotEnvelope<'a> {
    overestimator: Overestimator<'a>,
    slot: Slot,
    /// In order. A slot at which the revenue is −∞ has none.
    cells: Vec<Cell>,
    /// How many cells have been bounded.
    pub evaluations: usize,
    /// Windows that have no bound, if there are any.
    pub unbounded: Option<Interval>,
}

impl<'a> SlotEnvelope<'a> {
    pub fn new(problem: &'a Problem, frame: &Frame, slot: Slot, index: usize) -> Self {
        let mut envelope = Self {
            overestimator: Overestimator::new(&problem.station(index)),
            slot,
            cells: Vec::new(),
            evaluations: 0,
            unbounded: None,
        };
        let (first, last) = problem.slots(slot, index).into_inner();
        if problem.has_queues() {
            (first..=last).for_each(|count| envelope.push_unsolved(count));
        } else if last - first < SHORT_RANGE || !frame.has_values_between_slots {
            envelope.tabulate(first, last);
        } else {
            // The ends are often where a formula is singular, or where the optimum lies.
            envelope.tabulate(first, first);
            envelope.cover(first + 1, last - 1);
            envelope.tabulate(last, last);
        }
        envelope
    }

    pub fn all_cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Splits each cell that `is_loose` once. Returns whether any could be split.
    pub fn split_where(&mut self, is_loose: impl Fn(&Cell) -> bool) -> bool {
        let is_split = |cell: &Cell| !cell.is_exact() && is_loose(cell);
        if !self.cells.iter().any(is_split) {
            return false;
        }
        for cell in std::mem::take(&mut self.cells) {
            if is_split(&cell) {
                let [first, last] = cell.ends().map(|end| self.slot.nearest(end.window));
                let middle = first.midpoint(last);
                self.cover(first, middle);
                if middle < last {
                    self.cover(middle + 1, last);
                }
            } else {
                self.cells.push(cell);
            }
        }
        true
    }

    /// Appends as few cells as bound the revenue from `first` to `last` slots.
    fn cover(&mut self, first: u64, last: u64) {
        let mut pending = vec![(first, last)];
        let mut halvings = 0;
        while let Some((first, last)) = pending.pop() {
            if last - first < SHORT_PART {
                self.tabulate(first, last);
                continue;
            }
            let station = &self.overestimator.station;
            let [from, to] = [first, last].map(|count| station.window_of(self.slot, count));
            // A jump that an end is on as typed may lie just outside the cell.
            if station.revenue_on_jump(from).is_some() {
                pending.extend([(first + 1, last), (first, first)]);
                continue;
            }
            if station.revenue_on_jump(to).is_some() {
                pending.extend([(last, last), (first, last - 1)]);
                continue;
            }
            let windows = Interval::new(from, to);
            let cell = Cell::new(station, windows, self.overestimator.line(windows));
            self.evaluations += 1;
            if !cell.is_unbounded() {
                self.cells.push(cell);
            } else if halvings < MAX_HALVINGS {
                let middle = first.midpoint(last);
                pending.extend([(middle + 1, last), (first, middle)]);
                halvings += 1;
            } else {
                self.push_unbounded(windows);
            }
        }
    }

    fn tabulate(&mut self, first: u64, last: u64) {
        for count in first..=last {
            let at = self.overestimator.station.at_slots(self.slot, count);
            self.evaluations += 1;
            if at.revenue.partial || at.revenue.hi >= HUGE {
                self.push_unbounded(at.window.into());
            } else if !at.is_hopeless() {
                let height = at.revenue.hi.max(DEEPEST);
                self.cells.push(Cell::point(at.window, height, 0.0));
            }
        }
    }

    fn push_unsolved(&mut self, count: u64) {
        let station = &self.overestimator.station;
        let window = station.window_of(self.slot, count);
        let Some(revenue) = station.rough_queue_revenue(window) else {
            return;
        };
        if !(SlotWindow { window, revenue }).is_hopeless() {
            self.cells.push(Cell::point(
                window,
                revenue.hi,
                UNSOLVED_SLACK * revenue.width(),
            ));
        }
    }

    fn push_unbounded(&mut self, windows: Interval) {
        self.cells
            .push(Cell::sampled(&self.overestimator.station, windows));
        self.unbounded = Some(self.unbounded.map_or(windows, |rest| rest.hull(windows)));
    }
}
