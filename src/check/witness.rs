//! Samples a curve and looks for windows that refute a property.
//!
//! Every sample is an interval, so rounding noise can never pass for a violation.

use super::property::Property;
use super::survey::Stretch;
use crate::enclose::{Break, Restriction};
use crate::number::{Interval, significant};

/// Suspicious windows that get a closer look.
const MAX_SUSPECTS: usize = 24;

pub(super) struct Samples<'a> {
    restriction: &'a Restriction<'a>,
    /// Windows in order, with their values.
    points: Vec<(f64, Interval)>,
}

impl<'a> Samples<'a> {
    /// About `count` samples: even, then denser near the start and where the curve turns; and some at
    /// every scale around each break, each upward bend and each of the `doubtful` stretches.
    pub fn new(restriction: &'a Restriction<'a>, count: usize, doubtful: &[Stretch]) -> Self {
        let mut samples = Self {
            restriction,
            points: Vec::new(),
        };
        let (range, even, near) = (restriction.range, (count / 2).max(2), count / 8);
        samples.add(
            (0..=even)
                .map(|k| range.lo + range.width() * k as f64 / even as f64)
                .chain([range.hi]),
        );
        samples.add(
            (1..=near)
                .map(|k| range.lo + range.width() * pxfm::f_exp(-20.0 * k as f64 / near as f64)),
        );
        let breaks = restriction.breaks();
        samples.add(breaks.iter().flat_map(|b| [b.left, b.at, b.right]));
        let every = doubtful.len().div_ceil(2_000).max(1);
        samples.add(
            doubtful
                .iter()
                .step_by(every)
                .flat_map(|s| [s.windows.lo, s.windows.mid(), s.windows.hi]),
        );
        for _ in 0..3 {
            samples.add(samples.turns(count / 8));
        }
        let mut suspects: Vec<f64> = breaks.iter().map(|b| b.at).take(MAX_SUSPECTS).collect();
        suspects.extend(
            doubtful
                .iter()
                .step_by(doubtful.len().div_ceil(MAX_SUSPECTS).max(1))
                .map(|s| s.windows.mid()),
        );
        if doubtful.is_empty() {
            suspects.extend(
                samples
                    .convex()
                    .iter()
                    .take(MAX_SUSPECTS)
                    .map(|windows| windows.mid()),
            );
        }
        let offsets = (1..16).map(|k| range.width() * 0.2f64.powi(k));
        samples.add(
            suspects
                .iter()
                .flat_map(|&x| offsets.clone().flat_map(move |d| [x - d, x, x + d])),
        );
        samples
    }

    fn add(&mut self, windows: impl IntoIterator<Item = f64>) {
        let restriction = self.restriction;
        let values = windows
            .into_iter()
            .filter(|&x| restriction.range.contains(x))
            .map(|x| (x, restriction.value(x)));
        self.points
            .extend(values.filter(|point| point.1.is_regular()));
        self.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.points.dedup_by_key(|point| point.0);
    }

    /// New windows beside the `count` samples that lie furthest from their neighbours' chord.
    fn turns(&self, count: usize) -> Vec<f64> {
        let bulge = |p: &[(f64, Interval)]| {
            let [a, b, c] = [0, 1, 2].map(|k| (p[k].0, p[k].1.mid()));
            (
                (b.1 - chord(a, c, b.0)).abs(),
                [0.5 * (a.0 + b.0), 0.5 * (b.0 + c.0)],
            )
        };
        let mut bulges: Vec<_> = self.points.windows(3).map(bulge).collect();
        bulges.sort_by(|a, b| b.0.total_cmp(&a.0));
        bulges
            .into_iter()
            .take(count / 2)
            .flat_map(|bulge| bulge.1)
            .collect()
    }

    /// The runs of samples at which the second derivative is surely positive.
    pub fn convex(&self) -> Vec<Interval> {
        let bends_up = |&(x, _): &(f64, Interval)| {
            let [_, curvature]: [Interval; 2] = self
                .restriction
                .curve
                .derivatives
                .run(x.into(), &self.restriction.parameters);
            (x, curvature.lo > 0.0)
        };
        let marked: Vec<_> = self.points.iter().map(bends_up).collect();
        let runs = marked.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
        runs.map(|run| Interval::new(run[0].0, run[run.len() - 1].0))
            .collect()
    }

    pub fn refute(&self, property: Property) -> bool {
        if property.order == 2 {
            return self.dip(-property.sign).is_some();
        }
        let mut highest = f64::NEG_INFINITY;
        self.points
            .iter()
            .map(|point| point.1 * property.sign)
            .any(|value| {
                highest = highest.max(value.lo);
                value.hi < highest
            })
    }

    /// The three windows at which `sign` times the curve falls furthest below a chord, confirmed.
    pub fn dip(&self, sign: f64) -> Option<[f64; 3]> {
        let low = |k: usize| (self.points[k].0, (self.points[k].1 * sign).lo);
        let mut hull: Vec<usize> = Vec::new();
        for k in 0..self.points.len() {
            while let [.., a, b] = hull[..]
                && low(b).1 <= chord(low(a), low(k), low(b).0)
            {
                hull.pop();
            }
            hull.push(k);
        }
        let triples = hull
            .windows(2)
            .flat_map(|edge| (edge[0] + 1..edge[1]).map(|b| [edge[0], b, edge[1]]));
        let depths = triples
            .map(|triple| triple.map(|k| self.points[k]))
            .map(|points| (depth(points, sign), points));
        let (deepest, points) = depths
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|found| found.0 > 0.0)?;
        // A witness is easier to check by hand if it needs no limit and has few digits.
        let found @ [a, b, c] = points.map(|point| point.0);
        let plain = |end: f64| {
            if self
                .restriction
                .curve
                .is_undefined_at(&self.restriction.parameters, end)
            {
                end + 0.01 * (b - end)
            } else {
                end
            }
        };
        let windows = [plain(a), b, plain(c)];
        let mut short = (2..12).flat_map(|digits| {
            let [a, b, c] = windows.map(|x| rounded(x, digits));
            let unit = 10f64.powi(1 - digits as i32) * b;
            [b, rounded(b - unit, digits), rounded(b + unit, digits)].map(|b| [a, b, c])
        });
        short
            .find(|&windows| self.depth_at(windows, sign) >= 0.8 * deepest)
            .or(Some(found))
    }

    fn depth_at(&self, windows @ [a, b, c]: [f64; 3], sign: f64) -> f64 {
        let inside =
            self.restriction.range.lo <= a && a < b && b < c && c <= self.restriction.range.hi;
        let points = inside.then(|| windows.map(|x| (x, self.restriction.value(x))));
        points
            .filter(|points| points.iter().all(|point| point.1.is_regular()))
            .map_or(0.0, |points| depth(points, sign))
    }

    /// The breaks at which the curve surely has an upward kink or a jump.
    pub fn corners(&self) -> Vec<Interval> {
        let range = self.restriction.range;
        let is_corner = |b: &Break| {
            let [before, after] =
                [-1e-9, 1e-9].map(|step| (b.at + step * range.width()).clamp(range.lo, range.hi));
            [b.left, b.at, b.right]
                .into_iter()
                .any(|x| self.depth_at([before, x, after], 1.0) > 0.0)
        };
        self.restriction
            .breaks()
            .into_iter()
            .filter(is_corner)
            .map(|b| b.at.into())
            .collect()
    }
}

fn rounded(x: f64, digits: usize) -> f64 {
    significant(x, digits).parse().unwrap_or(x)
}

/// At least how far the middle point of `sign` times the curve lies below the chord of the other two.
fn depth(points: [(f64, Interval); 3], sign: f64) -> f64 {
    let [(xa, ya), (xb, yb), (xc, yc)] = points.map(|(x, y)| (Interval::point(x), y * sign));
    ((ya * (xc - xb) + yc * (xb - xa)) / (xc - xa) - yb).lo
}

fn chord(a: (f64, f64), c: (f64, f64), x: f64) -> f64 {
    a.1 + (c.1 - a.1) * ((x - a.0) / (c.0 - a.0))
}
