//! The rigorous bound of a subproblem, and the narrowing of its ranges by reduced costs.
//!
//! For any price λ and toll τ, no allocation earns more than λ·budget + τ·count + Σ peak, where a station's peak
//! is the most that revenue − λ·weight·window, less τ past its threshold, can be. That is weak duality, so poor
//! multipliers give a loose bound, never a false one.
//!
//! The certificate also rests on every allocation staying in some subproblem: see the splits in `branch.rs`, the
//! order of identical stations in `groups.rs`, the test of feasibility in `relax.rs`, and `Tree::closed`.

use rayon::prelude::*;

use super::groups::{Basins, STATIONS_PER_TASK};
use super::node::{Count, Node};
use super::relax::Relaxed;
use crate::check::Cell;
use crate::number::{Interval, Sum};
use crate::problem::Problem;

/// The dual function of one subproblem, at given multipliers.
pub(super) struct DualBound<'a> {
    nets: NetRevenues<'a>,
    /// For each station.
    peaks: Vec<f64>,
    total: Interval,
}

#[derive(Clone, Copy)]
struct NetRevenues<'a> {
    problem: &'a Problem,
    basins: &'a [Basins<'a>],
    price: f64,
    toll: f64,
}

/// A cell, and the most that is earned in it after price and toll.
struct NetCell {
    windows: Interval,
    net: f64,
}

impl<'a> DualBound<'a> {
    /// `budget` holds every total that the windows may have. `None` if the bound is not finite.
    pub fn new(
        problem: &'a Problem,
        basins: &'a [Basins<'a>],
        count: Count,
        relaxed: &Relaxed,
        budget: Interval,
    ) -> Option<Self> {
        let &Relaxed { price, toll, .. } = relaxed;
        let nets = NetRevenues {
            problem,
            basins,
            price,
            toll,
        };
        let peak = |station: usize| {
            let cells = nets.cells(station);
            cells.map(|cell| cell.net).fold(f64::NEG_INFINITY, f64::max)
        };
        let stations = (0..basins.len())
            .into_par_iter()
            .with_min_len(STATIONS_PER_TASK);
        let peaks: Vec<f64> = stations.map(peak).collect();
        let count = if toll > 0.0 { count.most } else { count.least };
        let tolls = Interval::point(toll) * count as f64;
        let total = Sum::of(peaks.iter().copied()).enclosure() + budget * price + tolls;
        total.is_bounded().then_some(Self { nets, peaks, total })
    }

    /// Lowers the node's bound, and narrows its ranges. Returns a bound on what was dropped from those.
    pub fn bound_and_narrow(&self, node: &mut Node, cutoff: f64) -> f64 {
        node.bound = node.bound.min(self.total.hi);
        if node.bound <= cutoff {
            return f64::NEG_INFINITY;
        }
        self.narrow(&mut node.ranges, cutoff)
    }

    /// Drops the cells at the ends of each range with which no allocation can earn more than `cutoff`.
    fn narrow(&self, ranges: &mut [Interval], cutoff: f64) -> f64 {
        let mut dropped = f64::NEG_INFINITY;
        for (station, range) in ranges.iter_mut().enumerate() {
            let from_others = (self.total - self.peaks[station]).hi;
            let mut is_kept = |cell: &NetCell| {
                let bound = (from_others + cell.net).next_up();
                if bound <= cutoff {
                    dropped = dropped.max(bound);
                }
                bound > cutoff
            };
            let first = self.nets.cells(station).find(&mut is_kept);
            let last = self.nets.cells(station).rfind(&mut is_kept);
            if let (Some(first), Some(last)) = (first, last) {
                *range = Interval::new(first.windows.lo, last.windows.hi);
            }
        }
        dropped
    }
}

impl<'a> NetRevenues<'a> {
    /// A station's cells, in order.
    fn cells(self, station: usize) -> impl DoubleEndedIterator<Item = NetCell> + 'a {
        let basins = &self.basins[station];
        // No window is negative, so rounding its price down leaves the most.
        let price = self
            .problem
            .feasible
            .price_of_window(station, self.price)
            .lo;
        let free = move |cell: &Cell| NetCell {
            windows: cell.windows(),
            net: cell.net(price),
        };
        let tolled = move |cell: &Cell| NetCell {
            windows: cell.windows(),
            net: (cell.net(price) - self.toll).next_up(),
        };
        let before = basins.before.iter().map(free);
        before.chain(basins.past.iter().map(tolled))
    }
}
