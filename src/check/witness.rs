//! Samples a curve and looks for windows that refute a property.
//!
//! Every sample is an interval, so rounding noise can never pass for a violation.

use super::property::Property;
use super::survey::Stretch;
use crate::enclose::{Break, Derivative, Restriction};
use crate::number::{Interval, significant};

/// Half of the samples are evenly spaced. One part in this many goes to the start of the range, and as many
/// to each round of refinement.
const PARTS: usize = 8;
const REFINEMENT_ROUNDS: usize = 3;
/// The samples near the start fall geometrically, to e to this power of the range.
const NEAREST_START_LOG: f64 = -20.0;
/// Doubtful stretches that are sampled at their ends and middles.
const MAX_STRETCHES: usize = 2_000;
/// Suspicious windows that get a closer look: at this many scales, each this share of the last.
const MAX_SUSPECTS: usize = 24;
const SCALES: i32 = 15;
const SCALE_RATIO: f64 = 0.2;

/// A witness moves off a window that has only a limit by this share of the way to its middle.
const OFF_LIMIT: f64 = 0.01;
/// A witness is rounded to as few of these digits as keep this share of its depth.
const WITNESS_DIGITS: std::ops::Range<usize> = 2..12;
const KEPT_DEPTH: f64 = 0.8;
/// A break is tested for a corner between windows this share of the range to each side.
const BESIDE_BREAK: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Sample {
    window: f64,
    value: Interval,
}

pub(super) struct Samples<'a> {
    restriction: &'a Restriction<'a>,
    /// In order.
    points: Vec<Sample>,
}

impl<'a> Samples<'a> {
    /// About `count` samples: even, then denser near the start and where the curve turns; and some at
    /// every scale around each break, each upward bend and each of the `doubtful` stretches.
    pub fn new(restriction: &'a Restriction<'a>, count: usize, doubtful: &[Stretch]) -> Self {
        let mut samples = Self {
            restriction,
            points: Vec::new(),
        };
        let range = restriction.range;
        let breaks = restriction.breaks();
        samples.add(evenly(range, (count / 2).max(2)));
        samples.add(near_start(range, count / PARTS));
        samples.add(breaks.iter().flat_map(|b| [b.left, b.at, b.right]));
        samples.add(thinned(doubtful, MAX_STRETCHES).flat_map(|x| [x.lo, x.mid(), x.hi]));
        for _ in 0..REFINEMENT_ROUNDS {
            samples.add(samples.turns(count / PARTS));
        }
        let suspects = samples.suspects(&breaks, doubtful);
        samples.add(suspects.into_iter().flat_map(|x| around(x, range)));
        samples
    }

    fn add(&mut self, windows: impl IntoIterator<Item = f64>) {
        let restriction = self.restriction;
        let samples = windows
            .into_iter()
            .filter(|&window| restriction.range.contains(window))
            .filter_map(|window| Sample::of(restriction, window));
        self.points.extend(samples);
        self.points.sort_by(|a, b| a.window.total_cmp(&b.window));
        self.points.dedup_by_key(|point| point.window);
    }

    /// `count` new windows, beside the samples that lie furthest from their neighbours' chord.
    fn turns(&self, count: usize) -> Vec<f64> {
        let bulge = |&[a, b, c]: &[Sample; 3]| {
            let height = above_chord([a, b, c], Interval::mid);
            let halfway = [0.5 * (a.window + b.window), 0.5 * (b.window + c.window)];
            (height.abs(), halfway)
        };
        let mut bulges: Vec<_> = self.points.array_windows().map(bulge).collect();
        bulges.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        let largest = bulges.into_iter().take(count / 2);
        largest.flat_map(|(_, halfway)| halfway).collect()
    }

    /// The windows around which a narrow violation is most likely.
    fn suspects(&self, breaks: &[Break], doubtful: &[Stretch]) -> Vec<f64> {
        let mut suspects: Vec<f64> = breaks.iter().map(|b| b.at).take(MAX_SUSPECTS).collect();
        if doubtful.is_empty() {
            let convex = self.convex().into_iter().take(MAX_SUSPECTS);
            suspects.extend(convex.map(Interval::mid));
        } else {
            suspects.extend(thinned(doubtful, MAX_SUSPECTS).map(Interval::mid));
        }
        suspects
    }

    /// The runs of samples at which the second derivative is surely positive.
    pub fn convex(&self) -> Vec<Interval> {
        let Restriction {
            curve, parameters, ..
        } = self.restriction;
        let mut runs: Vec<Interval> = Vec::new();
        let mut in_run = false;
        for &Sample { window, .. } in &self.points {
            let [_, curvature]: [Interval; 2] = curve.derivatives.run(window.into(), parameters);
            let bends_up = curvature.lo > 0.0;
            match runs.last_mut() {
                Some(run) if bends_up && in_run => run.hi = window,
                _ if bends_up => runs.push(window.into()),
                _ => {}
            }
            in_run = bends_up;
        }
        runs
    }

    pub fn refute(&self, property: Property) -> bool {
        if property.derivative == Derivative::Curvature {
            return self.witness(property).is_some();
        }
        let mut highest = f64::NEG_INFINITY;
        self.points.iter().any(|point| {
            let value = point.value * property.sign;
            highest = highest.max(value.lo);
            value.hi < highest
        })
    }

    /// Three windows that refute concavity or convexity: the middle one is surely on the wrong side of the chord.
    pub fn witness(&self, property: Property) -> Option<[f64; 3]> {
        // The curve times this would be concave.
        let sign = -property.sign;
        let hull = self.upper_hull(sign);
        let (deepest, samples) = hull
            .array_windows()
            .flat_map(|&[first, last]| (first + 1..last).map(move |middle| [first, middle, last]))
            .map(|indices| indices.map(|index| self.points[index]))
            .map(|samples| (depth(samples, sign), samples))
            .max_by(|(a, _), (b, _)| a.total_cmp(b))
            .filter(|&(deepest, _)| deepest > 0.0)?;
        let found = samples.map(|sample| sample.window);
        self.readable_forms(found)
            .find(|&windows| self.depth_at(windows, sign) >= KEPT_DEPTH * deepest)
            .or(Some(found))
    }

    /// The indices of the samples on the upper hull of `sign` times the curve.
    fn upper_hull(&self, sign: f64) -> Vec<usize> {
        let points = &self.points;
        let at_least = |value: Interval| (value * sign).lo;
        let mut hull: Vec<usize> = Vec::new();
        for next in 0..points.len() {
            while let [.., a, b] = hull[..]
                && above_chord([points[a], points[b], points[next]], at_least) <= 0.0
            {
                hull.pop();
            }
            hull.push(next);
        }
        hull
    }

    /// A witness is easier to check by hand if it needs no limit and has few digits. Shortest first.
    fn readable_forms(&self, [first, middle, last]: [f64; 3]) -> impl Iterator<Item = [f64; 3]> {
        let Restriction {
            curve, parameters, ..
        } = self.restriction;
        let with_value = |end: f64| {
            if curve.is_undefined_at(parameters, end) {
                end + OFF_LIMIT * (middle - end)
            } else {
                end
            }
        };
        let windows = [with_value(first), middle, with_value(last)];
        WITNESS_DIGITS.flat_map(move |digits| {
            let [a, b, c] = windows.map(|x| rounded(x, digits));
            let unit = 10f64.powi(1 - digits as i32) * b;
            [b, rounded(b - unit, digits), rounded(b + unit, digits)].map(|b| [a, b, c])
        })
    }

    /// The [`depth`] at three windows, or 0 unless they are in order, in range and have values.
    fn depth_at(&self, windows @ [a, b, c]: [f64; 3], sign: f64) -> f64 {
        let range = self.restriction.range;
        if !(range.lo <= a && a < b && b < c && c <= range.hi) {
            return 0.0;
        }
        match windows.map(|window| Sample::of(self.restriction, window)) {
            [Some(a), Some(b), Some(c)] => depth([a, b, c], sign),
            _ => 0.0,
        }
    }

    /// The breaks at which the curve surely has an upward kink or a jump.
    pub fn corners(&self) -> Vec<Interval> {
        let range = self.restriction.range;
        let step = BESIDE_BREAK * range.width();
        let is_corner = |b: &Break| {
            let [before, after] = [b.at - step, b.at + step].map(|x| x.clamp(range.lo, range.hi));
            [b.left, b.at, b.right]
                .into_iter()
                .any(|x| self.depth_at([before, x, after], 1.0) > 0.0)
        };
        let breaks = self.restriction.breaks().into_iter();
        breaks.filter(is_corner).map(|b| b.at.into()).collect()
    }
}

impl Sample {
    fn of(restriction: &Restriction<'_>, window: f64) -> Option<Self> {
        let value = restriction.value(window);
        value.is_regular().then_some(Self { window, value })
    }
}

fn evenly(range: Interval, steps: usize) -> impl Iterator<Item = f64> {
    let window = move |k: usize| range.lo + range.width() * k as f64 / steps as f64;
    (0..=steps).map(window).chain([range.hi])
}

fn near_start(range: Interval, count: usize) -> impl Iterator<Item = f64> {
    let share = move |k: usize| pxfm::f_exp(NEAREST_START_LOG * k as f64 / count as f64);
    (1..=count).map(move |k| range.lo + range.width() * share(k))
}

/// Windows on both sides of `centre`, at every scale.
fn around(centre: f64, range: Interval) -> impl Iterator<Item = f64> {
    let offsets = (1..=SCALES).map(move |k| range.width() * SCALE_RATIO.powi(k));
    offsets.flat_map(move |offset| [centre - offset, centre, centre + offset])
}

/// The windows of at most `most` of the stretches, evenly chosen.
fn thinned(stretches: &[Stretch], most: usize) -> impl Iterator<Item = Interval> {
    let every = stretches.len().div_ceil(most).max(1);
    let chosen = stretches.iter().step_by(every);
    chosen.map(|stretch| stretch.windows)
}

fn rounded(x: f64, digits: usize) -> f64 {
    significant(x, digits).parse().unwrap_or(x)
}

/// At least how far the middle sample of `sign` times the curve lies below the chord of the other two.
fn depth(samples: [Sample; 3], sign: f64) -> f64 {
    let [xa, xb, xc] = samples.map(|sample| Interval::point(sample.window));
    let [ya, yb, yc] = samples.map(|sample| sample.value * sign);
    ((ya * (xc - xb) + yc * (xb - xa)) / (xc - xa) - yb).lo
}

/// About how far the middle sample lies above the chord of the other two, with each value read by `height`.
fn above_chord(samples @ [a, b, c]: [Sample; 3], height: impl Fn(Interval) -> f64) -> f64 {
    let [ya, yb, yc] = samples.map(|sample| height(sample.value));
    let share = (b.window - a.window) / (c.window - a.window);
    yb - (ya + (yc - ya) * share)
}
