//! Stations cut at their kinks into smooth pieces, each with a range of its own.
//!
//! A concave station earns the same if its pieces are filled independently, because an earlier piece is
//! steeper and fills first. So solvers see only smooth curves, and a kink becomes a bound.

use crate::problem::Problem;
use crate::tape::Side;

/// The pieces of some stations. Those of one station are adjacent and in order.
#[derive(Clone, Default)]
pub(crate) struct Pieces {
    pub station: Vec<u32>,
    pub lo: Vec<f64>,
    pub hi: Vec<f64>,
    /// The windows nearest to the ends at which floats surely take this piece's branch. Empty if the
    /// problem has no kinks.
    inner: Vec<[f64; 2]>,
}

pub(crate) fn pick<T: Copy>(column: &[T], which: &[u32]) -> Vec<T> {
    which.iter().map(|&k| column[k as usize]).collect()
}

impl Pieces {
    pub fn of(problem: &Problem, stations: impl ExactSizeIterator<Item = usize>) -> Self {
        if let Some(range) = problem
            .feasible
            .common_range()
            .filter(|_| problem.is_smooth())
        {
            let (lo, hi) = (
                vec![range.lo; stations.len()],
                vec![range.hi; stations.len()],
            );
            return Self {
                station: stations.map(|index| index as u32).collect(),
                lo,
                hi,
                inner: Vec::new(),
            };
        }
        let (room, smooth) = (2 * stations.len(), problem.is_smooth());
        let (station, lo, hi) = (
            Vec::with_capacity(room),
            Vec::with_capacity(room),
            Vec::with_capacity(room),
        );
        let mut pieces = Self {
            station,
            lo,
            hi,
            inner: Vec::with_capacity(if smooth { 0 } else { room }),
        };
        for index in stations {
            let range = problem.range(index);
            let mut start = (range.lo, range.lo);
            let ends = problem
                .breaks(index)
                .iter()
                .map(|b| (b.left, b.at, b.right));
            for (left, at, right) in ends.chain([(range.hi, range.hi, range.hi)]) {
                if at > start.0 || range.is_point() {
                    pieces.station.push(index as u32);
                    pieces.lo.push(start.0);
                    pieces.hi.push(at);
                    pieces
                        .inner
                        .extend((!smooth).then_some([start.1.min(left), left]));
                }
                start = (at, right);
            }
        }

        pieces
    }

    pub fn len(&self) -> usize {
        self.station.len()
    }

    /// The time that the pieces can hold.
    pub fn capacity(&self) -> f64 {
        self.lo.iter().zip(&self.hi).map(|(lo, hi)| hi - lo).sum()
    }

    /// The indices of the pieces for which `keep` holds.
    pub fn select(&self, keep: impl Fn(usize) -> bool) -> Vec<u32> {
        // Without a branch, which would be mispredicted half of the time.
        let (mut kept, mut count) = (vec![0; self.len()], 0);
        for k in 0..self.len() {
            kept[count] = k as u32;
            count += usize::from(keep(k));
        }
        kept.truncate(count);
        kept
    }

    pub fn picked(&self, which: &[u32]) -> Self {
        let inner = if self.inner.is_empty() {
            Vec::new()
        } else {
            pick(&self.inner, which)
        };
        Self {
            station: pick(&self.station, which),
            lo: pick(&self.lo, which),
            hi: pick(&self.hi, which),
            inner,
        }
    }

    /// Appends piece `k` of `other`.
    pub fn copy(&mut self, other: &Self, k: usize) {
        self.station.push(other.station[k]);
        self.lo.push(other.lo[k]);
        self.hi.push(other.hi[k]);
        self.inner.extend(other.inner.get(k));
    }

    /// The window at which to evaluate piece `k` for `x`.
    #[inline]
    pub fn inside(&self, k: usize, x: f64) -> f64 {
        self.inner.get(k).map_or(x, |&[lo, hi]| x.max(lo).min(hi))
    }

    /// The slopes and curvatures at `windows` of the pieces from `first` on. A curvature may be NaN; a slope
    /// is not. Returns whether floats alone gave finite slopes.
    pub fn slopes(
        &self,
        problem: &Problem,
        first: usize,
        windows: &[f64],
        [slopes, bends]: [&mut [f64]; 2],
    ) -> bool {
        let inner = self.inner.get(first..).unwrap_or_default();
        let inside: Vec<f64> = windows
            .iter()
            .zip(inner)
            .map(|(&x, &[lo, hi])| x.max(lo).min(hi))
            .collect();
        let inside = if inside.is_empty() { windows } else { &inside };
        problem.batch(
            &self.station[first..][..windows.len()],
            inside,
            [slopes, bends],
        );
        if slopes
            .iter()
            .fold(true, |finite, slope| finite & slope.is_finite())
        {
            return true;
        }
        for ((j, &x), k) in inside.iter().enumerate().zip(first..) {
            if slopes[j].is_infinite() && (x <= self.lo[k] || x >= self.hi[k]) {
                // The sign of a zero decided this sign. In a concave curve there is only one choice.
                slopes[j] = if x <= self.lo[k] {
                    f64::INFINITY
                } else {
                    f64::NEG_INFINITY
                };
            } else if !slopes[j].is_finite() {
                (_, slopes[j], bends[j]) = self.by_limits(problem, k, x);
            }
        }
        false
    }

    /// The pieces' slopes at `windows`, followed by their curvatures there.
    pub fn slopes_at(&self, problem: &Problem, windows: &[f64]) -> Vec<f64> {
        let mut numbers = vec![0.0; 2 * self.len()];
        self.slopes(problem, 0, windows, numbers.split_at_mut(self.len()).into());

        numbers
    }

    /// The value, slope and curvature of one piece where floats fail.
    pub fn by_limits(&self, problem: &Problem, k: usize, x: f64) -> (f64, f64, f64) {
        let station = problem.station(self.station[k] as usize);
        let side = if x - self.lo[k] <= self.hi[k] - x {
            Side::Right
        } else {
            Side::Left
        };
        let jet = station
            .curves
            .revenue
            .jet(&station.parameters, x, side, station.range);
        (
            jet.value,
            if jet.slope.is_nan() { 0.0 } else { jet.slope },
            jet.curvature,
        )
    }

    /// Adds the pieces to `windows`, which start at the stations' minimums. A full piece hands over exactly at its kink.
    pub fn gather(&self, filled: impl Fn(usize) -> f64, windows: &mut [f64]) {
        for (k, &station) in self.station.iter().enumerate() {
            let window = &mut windows[station as usize];
            let x = filled(k);
            *window = if *window == self.lo[k] {
                x
            } else {
                (*window + (x - self.lo[k])).min(self.hi[k])
            };
        }
    }
}
