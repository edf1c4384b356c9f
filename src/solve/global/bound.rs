//! The rigorous bound of a subproblem, and the narrowing of its ranges by reduced costs.
//!
//! For any price λ and toll τ, no allocation earns more than λ·budget + τ·count + Σ peak, where a station's peak
//! is the most that revenue − λ·weight·window, less τ past its threshold, can be. That is weak duality, so poor
//! multipliers give a loose bound, never a false one.
//!
//! The certificate also rests on every allocation staying in some subproblem: see the splits in `branch.rs`, the
//! order of identical stations in `groups.rs`, the test of feasibility in `relax.rs`, and `Tree::closed`.

use super::groups::Groups;
use super::node::Node;
use super::relax::Relaxed;
use crate::check::Cell;
use crate::number::{Interval, Sum};

/// The dual function of one subproblem, at given multipliers.
pub(super) struct DualBound<'a> {
    nets: NetRevenues<'a>,
    /// For each station.
    peaks: Vec<f64>,
    total: Interval,
}

#[derive(Clone, Copy)]
struct NetRevenues<'a> {
    groups: &'a Groups<'a>,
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
        groups: &'a Groups<'a>,
        node: &Node,
        relaxed: &Relaxed,
        budget: Interval,
    ) -> Option<Self> {
        let &Relaxed { price, toll, .. } = relaxed;
        let nets = NetRevenues {
            groups,
            price,
            toll,
        };
        let peak = |(station, &range): (usize, &Interval)| {
            let cells = nets.cells(station, range);
            cells.map(|cell| cell.net).fold(f64::NEG_INFINITY, f64::max)
        };
        let peaks: Vec<f64> = node.ranges.iter().enumerate().map(peak).collect();
        let count = if toll > 0.0 {
            node.count.most
        } else {
            node.count.least
        };
        let tolls = Interval::point(toll) * count as f64;
        let total = Sum::of(peaks.iter().copied()).enclosure() + budget * price + tolls;
        total.is_bounded().then_some(Self { nets, peaks, total })
    }

    pub fn value(&self) -> f64 {
        self.total.hi
    }

    /// Drops the cells at the ends of each range with which no allocation can earn more than `cutoff`.
    /// Returns a bound on what was dropped.
    pub fn narrow(&self, ranges: &mut [Interval], cutoff: f64) -> f64 {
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
            let first = self.nets.cells(station, *range).find(&mut is_kept);
            let last = self.nets.cells(station, *range).rfind(&mut is_kept);
            if let (Some(first), Some(last)) = (first, last) {
                *range = Interval::new(first.windows.lo, last.windows.hi);
            }
        }
        dropped
    }
}

impl<'a> NetRevenues<'a> {
    /// A station's cells in `range`, in order.
    fn cells(
        self,
        station: usize,
        range: Interval,
    ) -> impl DoubleEndedIterator<Item = NetCell> + 'a {
        let basins = self.groups.basins(station, range);
        // No window is negative, so rounding its price down leaves the most.
        let price = self
            .groups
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
