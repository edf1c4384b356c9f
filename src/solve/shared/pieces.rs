//! Stations cut at their kinks into smooth pieces, each with a range of its own.
//!
//! A concave station earns the same if its pieces are filled independently, because an earlier
//! piece is steeper and fills first. So solvers see only smooth curves, and a kink becomes a bound.
//!
//! Piece k has a window xₖ between loₖ and hiₖ, on its station's own axis, and holds the time
//! xₖ − loₖ. A station's window is its minimum plus the time that its pieces hold.
//!
//! With weights, that axis is the budget's: xₖ = weight·V, and slopes are per unit of budget. Solvers
//! then see pieces like any others, and only this file converts to the stations' own windows.

use crate::number::Interval;
use crate::problem::Problem;
use crate::tape::{Jet, Side};

/// The pieces of some stations, a column for each property. Those of one station are adjacent and
/// in order.
#[derive(Clone, Default)]
pub(crate) struct Pieces {
    pub station: Vec<u32>,
    pub lo: Vec<f64>,
    pub hi: Vec<f64>,
    /// Empty if the problem has no kinks.
    interior: Vec<Interior>,
    /// Empty if the problem has no weights.
    weighted: Vec<Weighted>,
}

/// A piece of a weighted station, in that station's own windows.
#[derive(Clone, Copy)]
struct Weighted {
    weight: f64,
    lo: f64,
    hi: f64,
}

/// The windows nearest to a piece's ends at which floats surely take its branch of the formula.
#[derive(Clone, Copy)]
struct Interior {
    lo: f64,
    hi: f64,
}

impl Interior {
    #[inline]
    fn nearest_to(self, x: f64) -> f64 {
        x.max(self.lo).min(self.hi)
    }
}

/// The slope and the curvature of each of some pieces.
pub(crate) struct Derivatives {
    /// The slopes and then the curvatures, in one allocation.
    columns: Vec<f64>,
}

impl Derivatives {
    pub fn slopes(&self) -> &[f64] {
        &self.columns[..self.columns.len() / 2]
    }

    pub fn curvatures(&self) -> &[f64] {
        &self.columns[self.columns.len() / 2..]
    }
}

/// The entries of `column` at `indices`.
pub(crate) fn pick<T: Copy>(column: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map(|&k| column[k as usize]).collect()
}

/// The same, for a column that is empty where the problem has no use for it.
fn pick_if_any<T: Copy>(column: &[T], indices: &[u32]) -> Vec<T> {
    if column.is_empty() {
        Vec::new()
    } else {
        pick(column, indices)
    }
}

impl Pieces {
    pub fn of(problem: &Problem, stations: impl ExactSizeIterator<Item = usize>) -> Self {
        let is_smooth = problem.is_smooth();
        match problem.feasible.common_range() {
            Some(range) if is_smooth => Self::uncut(stations, range),
            _ if problem.feasible.is_weighted() => {
                Self::cut(problem, stations, is_smooth).weigh(problem)
            }
            _ => Self::cut(problem, stations, is_smooth),
        }
    }

    /// Puts the pieces on the budget's axis.
    fn weigh(mut self, problem: &Problem) -> Self {
        for ((&station, lo), hi) in self.station.iter().zip(&mut self.lo).zip(&mut self.hi) {
            let weight = problem.weight(station as usize);
            self.weighted.push(Weighted {
                weight,
                lo: *lo,
                hi: *hi,
            });
            *lo *= weight;
            *hi *= weight;
        }
        self
    }

    /// The station's own windows that piece `k` spans.
    #[inline]
    pub fn own_range(&self, k: usize) -> Interval {
        match self.weighted.get(k) {
            Some(own) => Interval::new(own.lo, own.hi),
            None => Interval::new(self.lo[k], self.hi[k]),
        }
    }

    /// The station's own window at `x` in piece `k`. The ends map exactly, so that a window can rest there.
    #[inline]
    fn own_window(&self, k: usize, x: f64) -> f64 {
        match self.weighted.get(k) {
            None => x,
            Some(own) if x <= self.lo[k] => own.lo,
            Some(own) if x >= self.hi[k] => own.hi,
            Some(own) => (x / own.weight).clamp(own.lo, own.hi),
        }
    }

    /// Turns derivatives in the own windows of the pieces from `first` on into derivatives in x.
    pub fn per_unit_of_budget(&self, first: usize, slopes: &mut [f64], curvatures: &mut [f64]) {
        let weighted = self.weighted.get(first..).unwrap_or_default();
        for ((slope, curvature), own) in slopes.iter_mut().zip(curvatures).zip(weighted) {
            *slope /= own.weight;
            *curvature /= own.weight * own.weight;
        }
    }

    /// One piece for each station, all with the same `range`.
    fn uncut(stations: impl ExactSizeIterator<Item = usize>, range: Interval) -> Self {
        Self {
            lo: vec![range.lo; stations.len()],
            hi: vec![range.hi; stations.len()],
            station: stations.map(|index| index as u32).collect(),
            interior: Vec::new(),
            weighted: Vec::new(),
        }
    }

    fn cut(
        problem: &Problem,
        stations: impl ExactSizeIterator<Item = usize>,
        is_smooth: bool,
    ) -> Self {
        // Room for one kink in each station.
        let room = 2 * stations.len();
        let mut pieces = Self {
            station: Vec::with_capacity(room),
            lo: Vec::with_capacity(room),
            hi: Vec::with_capacity(room),
            interior: Vec::with_capacity(if is_smooth { 0 } else { room }),
            weighted: Vec::new(),
        };
        for index in stations {
            let range = problem.range(index);
            let mut lo = range.lo;
            let mut interior_lo = range.lo;
            let mut push = |lo: f64, hi: f64, interior_lo: f64, interior_hi: f64| {
                // A station with no room still has a piece; no other piece is empty.
                if hi > lo || range.is_point() {
                    pieces.station.push(index as u32);
                    pieces.lo.push(lo);
                    pieces.hi.push(hi);
                    if !is_smooth {
                        pieces.interior.push(Interior {
                            lo: interior_lo.min(interior_hi),
                            hi: interior_hi,
                        });
                    }
                }
            };
            for kink in problem.breaks(index) {
                push(lo, kink.at, interior_lo, kink.left);
                lo = kink.at;
                interior_lo = kink.right;
            }
            push(lo, range.hi, interior_lo, range.hi);
        }
        pieces
    }

    pub fn len(&self) -> usize {
        self.station.len()
    }

    /// Whether piece `k` is the first of its station.
    pub fn starts_station(&self, k: usize) -> bool {
        k == 0 || self.station[k - 1] != self.station[k]
    }

    /// The time that each piece can hold.
    pub fn widths(&self) -> impl Iterator<Item = f64> {
        self.lo.iter().zip(&self.hi).map(|(lo, hi)| hi - lo)
    }

    /// The time that they can hold together.
    pub fn capacity(&self) -> f64 {
        self.widths().sum()
    }

    /// The indices of the pieces for which `keep` holds.
    pub fn indices_where(&self, keep: impl Fn(usize) -> bool) -> Vec<u32> {
        let mut kept = vec![0; self.len()];
        let mut count = 0;
        // Without a branch, which would be mispredicted half of the time.
        for k in 0..self.len() {
            kept[count] = k as u32;
            count += usize::from(keep(k));
        }
        kept.truncate(count);
        kept
    }

    /// The pieces at `indices`.
    pub fn picked(&self, indices: &[u32]) -> Self {
        Self {
            station: pick(&self.station, indices),
            lo: pick(&self.lo, indices),
            hi: pick(&self.hi, indices),
            interior: pick_if_any(&self.interior, indices),
            weighted: pick_if_any(&self.weighted, indices),
        }
    }

    /// Appends piece `k` of `other`.
    pub fn push_from(&mut self, other: &Self, k: usize) {
        self.station.push(other.station[k]);
        self.lo.push(other.lo[k]);
        self.hi.push(other.hi[k]);
        self.interior.extend(other.interior.get(k));
        self.weighted.extend(other.weighted.get(k));
    }

    /// The station's own window at which to evaluate piece `k` for `x`.
    #[inline]
    pub fn inside(&self, k: usize, x: f64) -> f64 {
        let x = self.own_window(k, x);
        self.interior
            .get(k)
            .map_or(x, |interior| interior.nearest_to(x))
    }

    /// Applies [`inside`](Self::inside) to an x for each piece.
    pub fn move_inside(&self, all: &mut [f64]) {
        if !(self.weighted.is_empty() && self.interior.is_empty()) {
            for (k, x) in all.iter_mut().enumerate() {
                *x = self.inside(k, *x);
            }
        }
    }

    /// Writes the slopes and curvatures at `windows` of the pieces from `first` on. A curvature may
    /// be NaN; a slope is not. Returns whether floats alone gave finite slopes.
    pub fn differentiate(
        &self,
        problem: &Problem,
        first: usize,
        windows: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f64],
    ) -> bool {
        if self.weighted.is_empty() {
            return self.differentiate_in_own_windows(problem, first, windows, slopes, curvatures);
        }
        let own: Vec<f64> = (first..)
            .zip(windows)
            .map(|(k, &x)| self.own_window(k, x))
            .collect();
        let all_finite =
            self.differentiate_in_own_windows(problem, first, &own, slopes, curvatures);
        self.per_unit_of_budget(first, slopes, curvatures);
        all_finite
    }

    fn differentiate_in_own_windows(
        &self,
        problem: &Problem,
        first: usize,
        windows: &[f64],
        slopes: &mut [f64],
        curvatures: &mut [f64],
    ) -> bool {
        let interiors = self.interior.get(first..).unwrap_or_default();
        let inside: Vec<f64> = windows
            .iter()
            .zip(interiors)
            .map(|(&x, interior)| interior.nearest_to(x))
            .collect();
        let windows = if inside.is_empty() { windows } else { &inside };
        let stations = &self.station[first..first + windows.len()];
        problem.batch(stations, windows, [slopes, curvatures]);

        // Unlike `all`, this has no early exit, and so is vectorized.
        let all_finite = slopes
            .iter()
            .fold(true, |all, slope| all & slope.is_finite());
        if all_finite {
            return true;
        }
        for (j, &x) in windows.iter().enumerate() {
            let k = first + j;
            // The sign of a zero decides the sign of an infinite slope. At an end of a concave curve
            // there is only one choice.
            if slopes[j].is_infinite() && x <= self.own_range(k).lo {
                slopes[j] = f64::INFINITY;
            } else if slopes[j].is_infinite() && x >= self.own_range(k).hi {
                slopes[j] = f64::NEG_INFINITY;
            } else if !slopes[j].is_finite() {
                let jet = self.one_sided_jet(problem, k, x);
                slopes[j] = jet.slope;
                curvatures[j] = jet.curvature;
            }
        }
        false
    }

    /// As [`differentiate`](Self::differentiate), for all the pieces.
    pub fn derivatives_at(&self, problem: &Problem, windows: &[f64]) -> Derivatives {
        let mut columns = vec![0.0; 2 * self.len()];
        let (slopes, curvatures) = columns.split_at_mut(self.len());
        self.differentiate(problem, 0, windows, slopes, curvatures);
        Derivatives { columns }
    }

    /// Evaluates piece `k` at its station's own window `x` where floats fail, as a limit from its middle.
    /// An unknown slope is 0.
    pub fn one_sided_jet(&self, problem: &Problem, k: usize, x: f64) -> Jet {
        let station = problem.station(self.station[k] as usize);
        let own = self.own_range(k);
        let side = if x - own.lo <= own.hi - x {
            Side::Right
        } else {
            Side::Left
        };
        let revenue = &station.curves.revenue;
        let mut jet = revenue.jet(&station.parameters, x, side, station.range);
        if jet.slope.is_nan() {
            jet.slope = 0.0;
        }
        jet
    }

    /// Adds the time in the pieces to the stations' `windows`, which start at their minimums.
    pub fn add_to(&self, windows: &mut [f64], window_of_piece: impl Fn(usize) -> f64) {
        for (k, &station) in self.station.iter().enumerate() {
            let window = &mut windows[station as usize];
            let x = self.own_window(k, window_of_piece(k));
            let own = self.own_range(k);
            // After a full piece no sum is needed, so a window can rest exactly on a kink.
            *window = if *window == own.lo {
                x
            } else {
                (*window + (x - own.lo)).min(own.hi)
            };
        }
    }
}
