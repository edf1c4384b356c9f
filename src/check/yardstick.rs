//! What a gap in revenue is measured against.

use crate::number::sum;
use crate::problem::{Problem, Spending, StationView};

/// An allocation earns nothing if Σ|revenue| is below this share of what is typical of the ranges,
const NOTHING: f64 = 1e-9;
/// and no more than it changes by when each window moves by this share of an even split.
const NUDGE: f64 = 1e-7;
/// What is typical is read from this many stations at most.
const SAMPLED_STATIONS: usize = 64;
/// Windows are sampled at this many places,
const SAMPLED_WINDOWS: u32 = 8;
/// up to this many times an even split.
const SAMPLED_REACH: f64 = 4.0;
/// Where no time is used at all, a gain is looked for at this many halvings of each range.
const HALVINGS: i32 = 64;

/// `size`, which is Σ|revenue| at `windows`; or what the revenues come to over their ranges, if that is nothing.
///
/// A revenue that is merely tiny, such as the far tail of an exponential, is still its own yardstick.
pub(crate) fn yardstick(problem: &Problem, windows: &[f64], size: f64) -> f64 {
    let feasible = &problem.feasible;
    let least_time = feasible.least_time();
    let spare = problem.budget() - least_time;
    if feasible.spending() == Spending::All {
        return on_the_scale_of(problem, windows, size, spare);
    }
    // A budget that need not be spent may be vast, and then says nothing of the scale of the revenues.
    let in_use = feasible.time_used(&windows[..feasible.stations()]) - least_time;
    if in_use > 0.0 || size > 0.0 {
        return on_the_scale_of(problem, windows, size, in_use.max(0.0));
    }
    let typical = on_the_scale_of(problem, windows, size, spare);
    most_earned(problem).map_or(typical, |most| typical.min(most))
}

/// The most that any station is seen to earn, at any scale of its range, if that is positive.
fn most_earned(problem: &Problem) -> Option<f64> {
    let of_each = problem.map_stations(|station| {
        let range = station.range;
        let window = |k| (range.lo + range.width() * 0.5f64.powi(k)).min(range.hi);
        (0..HALVINGS)
            .map(|k| station.revenue(window(k)))
            .fold(0.0, f64::max)
    });
    of_each
        .into_iter()
        .reduce(f64::max)
        .filter(|&most| most > 0.0)
}

/// The yardstick, if the stations share the time `spare` above their minimums.
fn on_the_scale_of(problem: &Problem, windows: &[f64], size: f64, spare: f64) -> f64 {
    let even_split = |index: usize| spare / problem.len() as f64 / problem.weight(index);
    let sampled = (0..problem.len()).step_by(problem.len().div_ceil(SAMPLED_STATIONS));
    let scale_up = problem.len() as f64 / sampled.len() as f64;
    let change = |index: usize| {
        change(
            &problem.station(index),
            windows[index],
            NUDGE * even_split(index),
        )
    };
    if size > scale_up * sum(sampled.clone().map(change)) {
        return size;
    }
    let typical =
        scale_up * sum(sampled.map(|index| typical(&problem.station(index), even_split(index))));
    if size <= NOTHING * typical {
        typical
    } else {
        size
    }
}

/// How much the revenue changes if the window moves by `step`.
fn change(station: &StationView<'_>, window: f64, step: f64) -> f64 {
    let earned = station.revenue(window);
    let moved = [window - step, window + step].map(|x| x.clamp(station.range.lo, station.range.hi));
    moved
        .into_iter()
        .map(|x| (station.revenue(x) - earned).abs())
        .filter(|x| x.is_finite())
        .fold(0.0, f64::max)
}

/// The lower quartile of |revenue| where that is not 0. A pole or a steep cost does not inflate it.
fn typical(station: &StationView<'_>, even_split: f64) -> f64 {
    let length = station.range.width().min(SAMPLED_REACH * even_split);
    let window =
        |k: u32| station.range.lo + length * (f64::from(k) + 0.5) / f64::from(SAMPLED_WINDOWS);
    let sizes = (0..SAMPLED_WINDOWS).map(|k| station.revenue(window(k)).abs());
    let mut sizes: Vec<f64> = sizes.filter(|size| size.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    // A step at the very end of the range escapes the samples.
    let at_end = || Some(station.revenue(station.range.hi).abs()).filter(|size| size.is_normal());
    sizes
        .get(sizes.len() / 4)
        .copied()
        .or_else(at_end)
        .unwrap_or(0.0)
}
