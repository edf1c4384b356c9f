//! Rigorous bounds on the optimum, in interval arithmetic.
//!
//! The lower bound is what an exactly feasible allocation earns. For any price λ, the upper bound is
//! λ·budget + Σ max(revenue(V) − λ·weight·V); with idle time, for any λ ≥ 0. A solver's windows only suggest
//! where to evaluate: wrong windows give wide bounds, never false ones.

use serde::Serialize;

use crate::number::{Interval, Sum};
use crate::problem::{Misfit, Problem};

/// A station on a jump, or beside a 0/0, is a poor one to take up a miss of the budget. So this many are
/// tried that are off their limits and breaks,
const FREE_TAKERS: usize = 4;
/// and this many of any kind.
const OTHER_TAKERS: usize = 32;

/// An interval that holds the true optimum. An end that could not be established is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// Some feasible allocation earns at least this.
    pub lower: f64,
    /// No feasible allocation earns more than this.
    pub upper: f64,
}

fn least(value: Interval) -> f64 {
    if value.partial {
        f64::NEG_INFINITY
    } else {
        value.lo
    }
}

/// The bounds when the limits leave just one allocation.
pub(crate) fn forced_bounds(problem: &Problem, windows: &[f64]) -> Bounds {
    problem.all_breaks();
    let values = problem.map_stations(|station| {
        let window = windows[station.index];
        let value = station.enclose(window);
        station
            .unattained_in(window.into())
            .map_or(value, |(_, own)| value.hull(own))
    });
    let upper = Sum::of(values.iter().map(|value| {
        if value.partial {
            f64::INFINITY
        } else {
            value.hi
        }
    }));
    Bounds {
        lower: Sum::of(values.into_iter().map(least)).enclosure().lo,
        upper: upper.enclosure().hi,
    }
}

/// What `windows` earn at least, once one station has taken up the amount by which they miss the budget.
pub(crate) fn lower_bound(problem: &Problem, windows: &[f64]) -> f64 {
    let fit = problem.feasible.fit(windows, 0.0);
    if matches!(fit, Err(Misfit::Count | Misfit::OutOfRange { .. }))
        || problem.overrun_by_jumps(windows).is_some()
    {
        return f64::NEG_INFINITY;
    }
    let values = problem.map_enclosures(windows, |index, value| {
        least(match problem.may_jump() {
            true => (problem.station(index)).despite_unlisted_jumps(windows[index], value),
            false => value,
        })
    });
    let total = Sum::of(values.iter().copied()).enclosure();
    let missing = problem.feasible.miss(windows);
    if missing.abs().hi <= problem.leeway() {
        return total.lo;
    }
    let with_taker = |index: usize| {
        let station = problem.station(index);
        let window = missing / station.weight() + windows[index];
        let fits = station.range.lo <= window.lo && window.hi <= station.range.hi;
        fits.then(|| {
            let value = station
                .restrict(&station.curves.revenue)
                .values(window, |value| !value.is_noisy());
            (total - values[index] + Interval::new(least(value), f64::INFINITY)).lo
        })
    };
    let is_free = |&index: &usize| {
        let range = problem.range(index);
        let window = windows[index];
        let is_on_break = || problem.break_at(index, window).is_some();
        range.lo < window && window < range.hi && !is_on_break()
    };
    let free = (0..problem.len()).filter(is_free).filter_map(with_taker);
    let others = (0..problem.len()).filter_map(with_taker);
    free.take(FREE_TAKERS)
        .chain(others.take(OTHER_TAKERS))
        .fold(f64::NEG_INFINITY, f64::max)
}
