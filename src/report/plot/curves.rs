//! Where to sample a station's curve, and how much of it to show.

use super::figure::Layer;
use crate::problem::StationView;

const SAMPLES: usize = 160;

/// Windows up to `reach`, with both sides of every break and the `extra` ones.
pub(super) fn windows(station: &StationView<'_>, reach: f64, extra: &[f64]) -> Vec<f64> {
    let (lo, hi) = (
        station.range.lo,
        station.range.hi.min(reach).max(station.range.lo),
    );
    let even = (0..=SAMPLES).map(|k| lo + (hi - lo) * (k as f64 / SAMPLES as f64).powf(1.3));
    let breaks = station
        .breaks()
        .iter()
        .flat_map(|b| [b.left.next_down(), b.right.next_up()]);
    let mut windows: Vec<f64> = even
        .map(|x| x.min(hi))
        .chain(breaks)
        .chain(extra.iter().copied())
        .filter(|x| (lo..=hi).contains(x))
        .collect();
    windows.sort_by(f64::total_cmp);
    windows
}

/// The heights that a panel should hold: all of them, unless a few run off to a pole.
pub(super) fn heights(curves: &[Layer], keep: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut all: Vec<f64> = curves
        .iter()
        .flat_map(|layer| &layer.points)
        .map(|point| point.1)
        .filter(|y| y.is_finite())
        .collect();
    all.sort_by(f64::total_cmp);
    let [low, high] =
        [all.len() / 8, all.len() * 7 / 8].map(|k| all.get(k).copied().unwrap_or(0.0));
    let has_pole = curves
        .iter()
        .flat_map(|layer| &layer.points)
        .any(|point| point.1.is_infinite());
    all.retain(|&y| {
        !has_pole || (low - 2.0 * (high - low)..=high + 2.0 * (high - low)).contains(&y)
    });
    all.into_iter().chain(keep).collect()
}
