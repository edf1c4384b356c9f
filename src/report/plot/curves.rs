//! Where to sample a station's curve, and how much of it to show.

use rayon::prelude::*;

use super::figure::{Layer, points_of, thinned, thinned_to};
use super::scale::{Scale, X_MARGIN, Y_MARGIN};
use crate::number::brief;
use crate::problem::{Problem, StationView};
use crate::report::objective::Objective;
use crate::study::{SlotCurve, has_curve};
use crate::tape::{Jet, Side};

/// About one for every two or three pixels of a panel.
const SAMPLES: usize = 160;
/// A sample of a queue takes up to three chains, so a figure has about this many in all,
const SAMPLES_OF_QUEUES: usize = 400;
/// of at most this many stations.
const MOST_QUEUES: usize = 32;
/// Samples are spaced by this power, so that they crowd at the start, where curves bend most.
const CROWDING: f64 = 1.3;
/// Beside a pole, the bulk of the heights is all but one in so many at each end.
const TAIL: usize = 8;
/// Heights that are more than this many times the bulk's span beyond it belong to the pole.
const OUTLIER_SPANS: f64 = 2.0;

/// Which of `count` stations to draw, and a remark if that is not all of them.
pub(super) fn drawn_stations(problem: &Problem, count: usize) -> (Vec<usize>, String) {
    match problem.has_queues() {
        true => thinned_to(MOST_QUEUES, count),
        false => thinned(count),
    }
}

/// Windows up to `reach`, with both sides of every break and the `extra` ones.
pub(super) fn windows(station: &StationView<'_>, reach: f64, extra: &[f64]) -> Vec<f64> {
    let lo = station.range.lo;
    let hi = station.range.hi.min(reach).max(lo);
    let mut windows = Vec::new();
    for k in 0..=SAMPLES {
        let share = (k as f64 / SAMPLES as f64).powf(CROWDING);
        windows.push((lo + (hi - lo) * share).min(hi));
    }
    for zone in station.breaks() {
        windows.extend([zone.left.next_down(), zone.right.next_up()]);
    }
    windows.extend(extra);
    windows.retain(|x| (lo..=hi).contains(x));
    windows.sort_by(f64::total_cmp);
    windows
}

/// A station's revenue at [`windows`], or at whole slots if the model has them. There is nothing of a station
/// that fits on no wavelength.
pub(super) fn samples(
    problem: &Problem,
    index: usize,
    reach: f64,
    extra: &[f64],
) -> Vec<(f64, Jet)> {
    if !has_curve(problem, index) {
        return Vec::new();
    }
    let Some(curve) = SlotCurve::of(problem, index) else {
        let station = problem.station(index);
        let sample = |window| (window, station.jet(window, Side::Right));
        return windows(&station, reach, extra)
            .into_iter()
            .map(sample)
            .collect();
    };
    let most = match problem.has_queues() {
        true => SAMPLES.min(SAMPLES_OF_QUEUES / problem.len().min(MOST_QUEUES)),
        false => SAMPLES,
    };
    let mut windows = curve.windows(reach, most);
    windows.extend(extra);
    windows.sort_by(f64::total_cmp);
    windows.dedup();
    samples_at(problem, &curve, &windows)
}

/// At `windows` of whole slots. A queue that grows without bound leaves a gap, where a formula would have a pole.
pub(super) fn samples_at(
    problem: &Problem,
    curve: &SlotCurve<'_>,
    windows: &[f64],
) -> Vec<(f64, Jet)> {
    let drawn = |x: f64| match problem.has_queues() && x.is_infinite() {
        true => f64::NAN,
        false => x,
    };
    let sample = |&window: &f64| {
        let jet = curve.jet(window);
        let jet = Jet {
            value: drawn(jet.value),
            slope: drawn(jet.slope),
            curvature: drawn(jet.curvature),
        };
        (window, jet)
    };
    windows.par_iter().map(sample).collect()
}

/// For a figure's title, since its lines then only join the values at whole slots.
pub(super) fn slots_remark(problem: &Problem) -> String {
    let remark = |slot| format!(", at whole slots of {}", brief(slot));
    problem.slot().map(remark).unwrap_or_default()
}

/// The heights that a panel should hold: all of them, unless a few run off to a pole.
pub(super) fn heights(curves: &[Layer]) -> Vec<f64> {
    let all = || points_of(curves).map(|point| point.y);
    let mut heights: Vec<f64> = all().filter(|y| y.is_finite()).collect();
    heights.sort_by(f64::total_cmp);
    if all().any(f64::is_infinite) && !heights.is_empty() {
        let low = heights[heights.len() / TAIL];
        let high = heights[heights.len() * (TAIL - 1) / TAIL];
        let reach = OUTLIER_SPANS * (high - low);
        heights.retain(|y| (low - reach..=high + reach).contains(y));
    }
    heights
}

pub(super) fn window_scale(curves: &[Layer]) -> Scale {
    let windows = points_of(curves).map(|point| point.x);
    Scale::around("window V", windows, false, X_MARGIN)
}

pub(super) fn objective_scale(objective: Objective, heights: Vec<f64>) -> Scale {
    let label = format!("{} {}(V)", objective.name(), objective.symbol());
    Scale::around(&label, heights, false, Y_MARGIN)
}
