//! Tells a jump of the optimum from a steep stretch, by bisection: only a jump keeps its height.

use rayon::prelude::*;

use super::result::{Optimum, Stretch, SweepPoint};
use super::sweeper::Sweeper;

/// A change of less than this share of a quantity's extent would hardly show in a plot.
const LEAST_CHANGE: f64 = 0.01;
/// A quantity whose extent is less than this share of its size is constant, but for rounding.
const ROUNDING: f64 = 1e-6;
/// A stretch is suspect if it changes this many times as much as one beside it.
const CONTRAST: f64 = 2.0;
/// Each suspect costs some solves, so only so many of the largest are followed.
const MOST_SUSPECTS: usize = 32;
/// A jump keeps this share of its stretch's change, however short the stretch gets.
const KEPT_SHARE: f64 = 0.3;
/// After so many, a stretch is far narrower than a pixel.
const HALVINGS: usize = 14;

/// The jumps between neighbouring points, at most one for each pair, in increasing order.
pub(super) fn locate(sweeper: &Sweeper<'_>, points: &[SweepPoint]) -> Vec<Stretch> {
    let [axis] = sweeper.grid.axes else {
        return Vec::new();
    };
    // Nothing lies between whole numbers, and a frame jumps too often to follow.
    if !sweeper.is_continuous(points) {
        return Vec::new();
    }
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| axis.values[a].total_cmp(&axis.values[b]));
    let extents = Extents::of(points);
    let changes: Vec<f64> = order
        .array_windows()
        .map(|&[low, high]| extents.change(&points[low], &points[high]))
        .collect();

    let optimum = |rank: usize| Optimum {
        at: axis.values[order[rank]],
        point: points[order[rank]].clone(),
    };
    let stretches = suspects(&changes).into_par_iter().map(|rank| Stretch {
        low: optimum(rank),
        high: optimum(rank + 1),
    });
    stretches
        .filter_map(|stretch| narrow(sweeper, &extents, stretch))
        .collect()
}

/// The changes that stand out from a neighbour, or have none, in order.
fn suspects(changes: &[f64]) -> Vec<usize> {
    let stands_out = |&k: &usize| {
        let beside = changes[..k].last().into_iter().chain(changes.get(k + 1));
        let calmest = beside.copied().reduce(f64::min).unwrap_or(0.0);
        changes[k] > LEAST_CHANGE.max(CONTRAST * calmest)
    };
    let mut suspects: Vec<usize> = (0..changes.len()).filter(stands_out).collect();
    suspects.sort_by(|&a, &b| changes[b].total_cmp(&changes[a]));
    suspects.truncate(MOST_SUSPECTS);
    suspects.sort_unstable();
    suspects
}

/// Follows the half that changes more. `None` once the change fades, or a solve fails.
fn narrow(sweeper: &Sweeper<'_>, extents: &Extents, mut stretch: Stretch) -> Option<Stretch> {
    let least_change = KEPT_SHARE * extents.change(&stretch.low.point, &stretch.high.point);
    for _ in 0..HALVINGS {
        let middle = halfway(sweeper, &stretch)?;
        let below = extents.change(&stretch.low.point, &middle.point);
        let above = extents.change(&middle.point, &stretch.high.point);
        if below.max(above) < least_change {
            return None;
        }
        if below > above {
            stretch.high = middle;
        } else {
            stretch.low = middle;
        }
    }
    Some(stretch)
}

/// Of its point, only the quantities that a plot draws are its own.
fn halfway(sweeper: &Sweeper<'_>, stretch: &Stretch) -> Option<Optimum> {
    let at = stretch.low.at.midpoint(stretch.high.at);
    let answer = sweeper.solve(&[at]).ok()?.answer;
    let point = SweepPoint {
        revenue: Some(answer.revenue),
        cost: answer.cost,
        idle: answer.idle,
        price: answer.price,
        windows: Some(answer.windows()),
        ..stretch.low.point.clone()
    };
    answer.failures.is_empty().then_some(Optimum { at, point })
}

/// How far each quantity ranges over the sweep, which makes their changes comparable.
struct Extents {
    revenue: f64,
    price: f64,
    window: f64,
}

impl Extents {
    fn of(points: &[SweepPoint]) -> Self {
        let windows = points.iter().flat_map(|point| &point.windows).flatten();
        Self {
            revenue: extent(points.iter().filter_map(|point| point.revenue)),
            price: extent(points.iter().filter_map(|point| point.price)),
            window: extent(windows.copied()),
        }
    }

    /// The largest change of any quantity, as a share of its extent. It is 0 if a check failed.
    fn change(&self, a: &SweepPoint, b: &SweepPoint) -> f64 {
        if a.error.is_some() || b.error.is_some() {
            return 0.0;
        }
        let share = |a: Option<f64>, b: Option<f64>, extent: f64| Some((a? - b?).abs() / extent);
        let stations = a.windows.as_ref().map_or(0, Vec::len);
        (0..stations)
            .map(|k| share(a.window_of(k), b.window_of(k), self.window))
            .chain([share(a.revenue, b.revenue, self.revenue)])
            .chain([share(a.price, b.price, self.price)])
            .flatten()
            .fold(0.0, f64::max)
    }
}

/// Infinite for a constant, so that no change in it counts.
fn extent(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = values.clone().fold(f64::NEG_INFINITY, f64::max);
    let bottom = values.fold(f64::INFINITY, f64::min);
    if top - bottom > ROUNDING * top.abs() {
        top - bottom
    } else {
        f64::INFINITY
    }
}
