//! A measured curve: straight between its points, and level beyond them.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::limits;
use crate::number::{Exact, Interval, shortest};

/// A point this close to the line through its neighbours, relative to their size, was typed on that line.
const ON_THE_LINE: f64 = 8.0 * f64::EPSILON;

/// A list of numbers, equal to another with the same bits.
#[derive(Clone, Debug)]
pub(crate) struct List(pub Arc<[f64]>);

impl PartialEq for List {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.bits().eq(other.bits())
    }
}

impl Eq for List {}

impl Hash for List {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().for_each(|bits| state.write_u64(bits));
    }
}

impl List {
    fn bits(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|x| x.to_bits())
    }
}

/// What is read from a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reading {
    Value,
    /// At a knot, a float takes the slope to its right, and an enclosure covers both.
    Slope,
}

/// The points at which the curve bends, which are its knots, and the segments between them.
///
/// Segment `k` ends at knot `k`. So the first and the last are the level ones, beyond the points.
#[derive(Debug)]
pub(crate) struct Table {
    xs: List,
    ys: List,
    /// One for each segment.
    slopes: Vec<Interval>,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.xs == other.xs && self.ys == other.ys
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.xs, &self.ys).hash(state);
    }
}

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

/// The line of one segment: through the point (`x`, `y`), with `slope`.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub x: f64,
    pub y: f64,
    pub slope: Interval,
}

impl Table {
    pub fn new(xs: &[f64], ys: &[f64]) -> Result<Self> {
        check_points(xs, ys)?;
        let knots = knots_among(xs.iter().zip(ys).map(|(&x, &y)| Point { x, y }));
        let slope =
            |&[a, b]: &[Point; 2]| (Interval::point(b.y) - a.y) / (Interval::point(b.x) - a.x);
        let mut slopes = vec![Interval::ZERO];
        slopes.extend(knots.array_windows().map(slope));
        slopes.push(Interval::ZERO);
        if let Some(segment) = slopes.iter().position(|slope| !slope.is_regular()) {
            let x = shortest(knots[segment].x);
            return Err(Error::value(format!(
                "`interp` is too steep for a float before the point at {x}"
            )));
        }
        Ok(Self {
            xs: List(knots.iter().map(|knot| knot.x).collect()),
            ys: List(knots.iter().map(|knot| knot.y).collect()),
            slopes,
        })
    }

    pub fn knots(&self) -> &[f64] {
        &self.xs.0
    }

    /// The indices of the knots in `x`, its ends included.
    pub fn knots_in(&self, x: Interval) -> Range<usize> {
        let first = self.segment_before(x.lo);
        first..self.segment_after(x.hi).max(first)
    }

    /// The segment that holds `x`; at a knot, the one to its right.
    #[inline]
    pub fn segment_after(&self, x: f64) -> usize {
        self.knots().partition_point(|&knot| knot <= x)
    }

    /// The same, but at a knot the one to its left.
    fn segment_before(&self, x: f64) -> usize {
        self.knots().partition_point(|&knot| knot < x)
    }

    #[inline]
    pub fn segment(&self, index: usize) -> Segment {
        let anchor = index.saturating_sub(1);
        Segment {
            x: self.xs.0[anchor],
            y: self.ys.0[anchor],
            slope: self.slopes[index],
        }
    }

    /// Whether something lies on a segment, the knot at its start included. `compare` compares it with a knot.
    pub fn is_on_segment(&self, index: usize, compare: impl Fn(f64) -> Option<Ordering>) -> bool {
        let start = index.checked_sub(1).map(|before| self.knots()[before]);
        start.is_none_or(|knot| compare(knot).is_some_and(Ordering::is_ge))
            && self
                .knots()
                .get(index)
                .is_none_or(|&knot| compare(knot).is_some_and(Ordering::is_lt))
    }

    #[inline]
    pub fn value(&self, reading: Reading, x: f64) -> f64 {
        let segment = self.segment(self.segment_after(x));
        match reading {
            _ if x.is_nan() => x,
            Reading::Slope => segment.slope.mid(),
            Reading::Value if segment.slope.is_zero() => segment.y,
            Reading::Value => segment.y + segment.slope.mid() * (x - segment.x),
        }
    }

    pub fn enclose(&self, reading: Reading, x: Interval) -> Interval {
        if x.is_empty() {
            return Interval::EMPTY;
        }
        let knots = self.knots_in(x);
        let found = match reading {
            Reading::Slope => hull(self.slopes[knots.start..=knots.end].iter().copied()),
            Reading::Value => {
                let at_knots = self.ys.0[knots].iter().map(|&y| y.into());
                hull(at_knots.chain([self.enclose_at(x.lo), self.enclose_at(x.hi)]))
            }
        };
        found.partial_if(x.partial)
    }

    fn enclose_at(&self, x: f64) -> Interval {
        let index = self.segment_after(x);
        let segment = self.segment(index);
        if segment.slope.is_zero() {
            return segment.y.into();
        }
        let between_knots = Interval::point(segment.y).hull(self.ys.0[index].into());
        (segment.slope * (Interval::point(x) - segment.x) + segment.y).narrowed(between_knots)
    }

    /// The value with many digits.
    pub fn exact<T: Exact>(&self, reading: Reading, x: &T) -> T {
        let near = self.segment_after(x.estimate());
        let compare = |knot: f64| x.minus(&knot.into()).sign();
        let mut candidates = [near, near.saturating_sub(1)].into_iter();
        let Some(index) = candidates.find(|&index| self.is_on_segment(index, compare)) else {
            return T::undecided();
        };
        let segment = self.segment(index);
        let slope = if segment.slope.is_zero() {
            T::from(0.0)
        } else {
            let rise = T::from(self.ys.0[index]).minus(&segment.y.into());
            rise.over(&T::from(self.xs.0[index]).minus(&segment.x.into()))
        };
        match reading {
            Reading::Slope => slope,
            Reading::Value => slope
                .times(&x.minus(&segment.x.into()))
                .plus(&segment.y.into()),
        }
    }

    /// The signs of the slope's jumps at some knots. Holds zero.
    pub fn kinks(&self, knots: Range<usize>) -> Interval {
        let kinks = knots.map(|knot| self.slopes[knot + 1] - self.slopes[knot]);
        kinks.fold(Interval::ZERO, Interval::hull).signs()
    }

    /// The slopes and the signs of the kinks of the curve restricted to `x`. A knot at an end makes no kink there.
    pub fn shape_within(&self, x: Interval) -> (Interval, Interval) {
        let first = self.segment_after(x.lo);
        let last = self.segment_before(x.hi).max(first);
        (
            hull(self.slopes[first..=last].iter().copied()),
            self.kinks(first..last),
        )
    }
}

fn hull(parts: impl Iterator<Item = Interval>) -> Interval {
    parts.reduce(Interval::hull).unwrap_or(Interval::EMPTY)
}

fn check_points(xs: &[f64], ys: &[f64]) -> Result<()> {
    if xs.len() != ys.len() {
        let message = format!(
            "the lists of `interp` differ in length: the first has {} numbers, and the second {}",
            xs.len(),
            ys.len()
        );
        return Err(Error::value(message));
    }
    if xs.is_empty() {
        return Err(Error::value("`interp` needs at least one point"));
    }
    if xs.len() > limits::INTERP_POINTS {
        return Err(Error::limit(
            "points in one `interp`",
            limits::INTERP_POINTS,
        ));
    }
    if let Some(index) =
        (0..xs.len()).find(|&index| !(xs[index].is_finite() && ys[index].is_finite()))
    {
        return Err(Error::value(format!(
            "point {} of `interp` is not finite",
            index + 1
        )));
    }
    let Some(index) = xs
        .array_windows()
        .position(|[before, after]| before >= after)
    else {
        return Ok(());
    };
    let [before, after] = [xs[index], xs[index + 1]].map(shortest);
    let hint = if before == after {
        "keep one of the two; for a jump, use `if`"
    } else {
        "sort both lists by the first"
    };
    let message = format!(
        "the first list of `interp` must rise, but {before} is followed by {after}, at point {}",
        index + 2
    );
    Err(Error::value(message).hint(hint))
}

/// Leaves out the points that lie on the line through their neighbours. Rounding would make each a kink
/// of either sign, and so make data that is concave as typed not concave.
fn knots_among(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut knots: Vec<Point> = Vec::new();
    for next in points {
        while let [.., first, middle] = knots[..]
            && is_on_the_line(first, middle, next)
        {
            knots.pop();
        }
        knots.push(next);
    }
    knots
}

/// Each neighbour's rounding counts by its share in the line's height at the middle, so a far one hides no kink.
fn is_on_the_line(first: Point, middle: Point, last: Point) -> bool {
    let width = last.x - first.x;
    let slope = (last.y - first.y) / width;
    let nearer = if middle.x - first.x <= last.x - middle.x {
        first
    } else {
        last
    };
    let miss = (middle.y - nearer.y) - slope * (middle.x - nearer.x);
    let size_of = |point: Point| point.y.abs() + (slope * point.x).abs();
    let size = size_of(first) * ((last.x - middle.x) / width)
        + size_of(last) * ((middle.x - first.x) / width);
    width.is_finite() && size.is_finite() && miss.abs() <= ON_THE_LINE * size
}
