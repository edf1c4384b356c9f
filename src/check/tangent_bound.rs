//! The upper bound for a concave problem.

use rayon::prelude::*;

use super::envelope::Envelope;
use crate::number::{Interval, Sum};
use crate::problem::{Problem, StationView};

/// Two tangents and a flat top that lie above a concave revenue.
struct Roof {
    height: f64,
    /// The top's ends.
    span: [f64; 2],
    /// The least slope left of the top and the greatest right of it.
    slopes: [f64; 2],
}

impl Roof {
    fn new(station: &StationView<'_>, x: f64) -> Option<Self> {
        let (curve, range) = (&station.curves.revenue, station.range);
        let span = station
            .breaks()
            .iter()
            .find(|b| b.holds(x))
            .map_or([x, x], |b| [b.left, b.right]);
        let tangent = |x: f64| {
            // A concave curve may drop at an end, and a tangent from down there bounds nothing.
            let at_end = x == range.lo || x == range.hi;
            let drops = at_end
                && curve.has_branches()
                && !curve
                    .enclose(&station.restrict(curve).parameters, x.into())
                    .is_continuous();
            Some(curve.tangent(&station.parameters, x))
                .filter(|found| !drops && found.iter().all(|part| part.is_regular()))
        };
        let left = tangent(span[0]);
        let tangents = [
            left,
            if span[0] == span[1] {
                left
            } else {
                tangent(span[1])
            },
        ];
        let top = |k: usize| {
            tangents[k].map(|[value, slope]| {
                (value + slope * (Interval::new(span[0], span[1]) - span[k])).hi
            })
        };
        let height = (0..2).filter_map(top).reduce(f64::min)?;
        let falling = if span[0] == range.lo {
            f64::INFINITY
        } else {
            tangents[0]?[1].lo
        };
        let rising = if span[1] == range.hi {
            f64::NEG_INFINITY
        } else {
            tangents[1]?[1].hi
        };
        Some(Self {
            height,
            span,
            slopes: [falling, rising],
        })
    }

    /// The most that revenue(V) − λ(V − x) can be.
    fn peak(&self, range: Interval, x: f64, price: f64) -> f64 {
        let side = |k: usize, end: f64| {
            let corner = (Interval::point(x) - self.span[k]) * price;
            if self.span[k] == end {
                return corner.hi;
            }
            corner.hi.max(
                (corner
                    + (Interval::point(self.slopes[k]) - price)
                        * (Interval::point(end) - self.span[k]))
                    .hi,
            )
        };
        (Interval::point(self.height) + side(0, range.lo).max(side(1, range.hi))).hi
    }
}

/// An upper bound from tangents at `windows`. Only for a problem whose concavity is proved.
///
/// `hint` is an estimate of the price, and `tolerance` how closely a station without a tangent is bounded.
pub(crate) fn tangent_bound(
    problem: &Problem,
    windows: &[f64],
    hint: Option<f64>,
    tolerance: f64,
) -> f64 {
    problem.all_breaks();
    let roofs = problem.map_stations(|station| Roof::new(&station, windows[station.index]));
    // At the greatest slope no station gains by growing, so rounding errors are not multiplied by the ranges.
    let slopes = |side: usize| {
        roofs
            .iter()
            .flatten()
            .map(move |roof| roof.slopes[side])
            .filter(|slope| slope.is_finite())
    };
    let singular = hint.filter(|_| roofs.iter().any(Option::is_none));
    let price = slopes(1)
        .chain(singular)
        .reduce(f64::max)
        .or_else(|| slopes(0).reduce(f64::min))
        .unwrap_or(0.0);
    let peak = |(index, roof): (usize, &Option<Roof>)| match roof {
        Some(roof) => roof.peak(problem.range(index), windows[index], price),
        None => {
            let mut envelope = Envelope::new(&problem.station(index));
            let peak = envelope.tighten(
                problem.range(index),
                price,
                tolerance / problem.len() as f64,
                400,
            );
            (Interval::point(windows[index]) * price + Interval::new(f64::MIN, peak)).hi
        }
    };
    let peaks: Vec<f64> = roofs
        .par_iter()
        .with_min_len(64)
        .enumerate()
        .map(peak)
        .collect();
    let missing = Sum::of(windows.iter().copied()).short_of(problem.budget());
    let unused = missing + Interval::new(-problem.leeway(), problem.leeway());
    (Sum::of(peaks).enclosure() + unused * price).hi
}
