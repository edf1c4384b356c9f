//! The upper bound for a concave problem: the Lagrangian dual, with each revenue replaced by its tangents.

use rayon::prelude::*;

use super::envelope::Envelope;
use crate::enclose::Tangent;
use crate::number::{Interval, Sum};
use crate::problem::{Problem, StationView};

/// Cells that may be split to bound a station that has no tangent, as at an infinite slope.
const MAX_SPLITS: usize = 400;
/// Fewer stations than this are not worth a thread.
const STATIONS_PER_TASK: usize = 64;

/// An upper bound from tangents at `windows`. Only for a problem whose concavity is proved.
///
/// `hint` is an estimate of the price, and `tolerance` how closely a station without a tangent is bounded.
pub(crate) fn tangent_bound(
    problem: &Problem,
    windows: &[f64],
    hint: Option<f64>,
    tolerance: f64,
) -> f64 {
    let majorants = problem.map_tangents(windows, |index, plain| {
        let (window, range) = (windows[index], problem.range(index));
        if let Some(tangent) = plain.filter(|_| !problem.may_jump()) {
            return Some(Majorant::touching(tangent, window, range));
        }
        let station = problem.station(index);
        let past_pole = || {
            let price =
                hint.filter(|_| window == station.range.lo)? * problem.weight(station.index);
            Majorant::new(&station, station.barely_open())
                .filter(|majorant| majorant.right.slope <= price)
        };
        // A tangent anywhere bounds a concave curve.
        Majorant::new(&station, window).or_else(past_pole)
    });
    let price = best_price(problem, &majorants, hint);
    let own_price = |index| problem.feasible.price_of_window(index, price);
    let peak = |(index, majorant): (usize, &Option<Majorant>)| match majorant {
        Some(majorant) => majorant.peak(problem.range(index), windows[index], own_price(index)),
        None => {
            let own_tolerance = tolerance / problem.len() as f64;
            peak_by_envelope(
                &problem.station(index),
                windows[index],
                own_price(index),
                own_tolerance,
            )
        }
    };
    let peaks: Vec<f64> = majorants
        .par_iter()
        .with_min_len(STATIONS_PER_TASK)
        .enumerate()
        .map(peak)
        .collect();
    let missing = problem.feasible.time_left(windows.iter().copied());
    let unused = missing + Interval::new(-problem.leeway(), problem.leeway());
    (Sum::of(peaks).enclosure() + unused * price).hi
}

/// At the greatest slope no station gains by growing, so rounding errors are not multiplied by the ranges.
fn best_price(problem: &Problem, majorants: &[Option<Majorant>], hint: Option<f64>) -> f64 {
    let finite_slopes = |slope: fn(&Majorant) -> f64| {
        let each = majorants.iter().enumerate();
        each.filter_map(move |(index, majorant)| {
            let slope = Some(slope(majorant.as_ref()?)).filter(|slope| slope.is_finite())?;
            Some(per_unit_of_budget(slope, problem.weight(index)))
        })
    };
    let for_the_rest = hint.filter(|_| majorants.iter().any(Option::is_none));
    // Weak duality needs a price from 0 up if the budget need not be spent.
    let for_idle_time = problem.allows_idle().then_some(0.0);
    finite_slopes(|majorant| majorant.right.slope)
        .chain(for_the_rest)
        .chain(for_idle_time)
        .reduce(f64::max)
        .or_else(|| finite_slopes(|majorant| majorant.left.slope).reduce(f64::min))
        .unwrap_or(0.0)
}

/// `slope`/`weight`, rounded up.
fn per_unit_of_budget(slope: f64, weight: f64) -> f64 {
    if weight == 1.0 {
        slope
    } else {
        (Interval::point(slope) / weight).hi
    }
}

/// The most that revenue(V) − `price`·(V − `window`) can be, with no tangent to go by.
fn peak_by_envelope(
    station: &StationView<'_>,
    window: f64,
    price: Interval,
    tolerance: f64,
) -> f64 {
    // No window is negative, so the lowest price leaves the most.
    let net = Envelope::new(station).tighten(station.range, price.lo, tolerance, MAX_SPLITS);
    (Interval::point(window) * price + Interval::new(f64::MIN, net)).hi
}

/// A function that lies above a concave revenue: a flat top, and a ray from each of its ends.
///
/// The top is a single window, except on a kink, where it spans the few floats whose branch is in doubt.
struct Majorant {
    height: f64,
    left: Ray,
    right: Ray,
}

struct Ray {
    start: f64,
    /// Rounded to keep the ray above the revenue. Infinite if it starts at the end of the range.
    slope: f64,
}

impl Majorant {
    /// From the `tangent` at a window that is on no break.
    fn touching(tangent: Tangent, window: f64, range: Interval) -> Self {
        let ray = |slope: f64, end: f64, at_end: f64| Ray {
            start: window,
            slope: if window == end { at_end } else { slope },
        };
        Self {
            height: tangent.value.hi,
            left: ray(tangent.slope.lo, range.lo, f64::INFINITY),
            right: ray(tangent.slope.hi, range.hi, f64::NEG_INFINITY),
        }
    }

    fn new(station: &StationView<'_>, window: f64) -> Option<Self> {
        let top = match station.break_at(window) {
            Some(zone) => Interval::new(zone.left, zone.right),
            None => window.into(),
        };
        let at_left = usable_tangent(station, top.lo);
        let at_right = if top.is_point() {
            at_left
        } else {
            usable_tangent(station, top.hi)
        };
        let height = [(at_left, top.lo), (at_right, top.hi)]
            .into_iter()
            .filter_map(|(tangent, at)| Some((tangent?.value + tangent?.slope * (top - at)).hi))
            .reduce(f64::min)?;
        let left = Ray {
            start: top.lo,
            slope: if top.lo == station.range.lo {
                f64::INFINITY
            } else {
                at_left?.slope.lo
            },
        };
        let right = Ray {
            start: top.hi,
            slope: if top.hi == station.range.hi {
                f64::NEG_INFINITY
            } else {
                at_right?.slope.hi
            },
        };
        Some(Self {
            height,
            left,
            right,
        })
    }

    /// The most that revenue(V) − `price`·(V − `window`) can be in `range`.
    fn peak(&self, range: Interval, window: f64, price: Interval) -> f64 {
        let leftwards = self.left.most_gained(range.lo, window, price);
        let rightwards = self.right.most_gained(range.hi, window, price);
        (Interval::point(self.height) + leftwards.max(rightwards)).hi
    }
}

impl Ray {
    /// The most that the ray's rise less `price`·(V − `window`) can be, from its start to `end`.
    fn most_gained(&self, end: f64, window: f64, price: Interval) -> f64 {
        let at_start = if self.start == window {
            Interval::ZERO
        } else {
            (Interval::point(window) - self.start) * price
        };
        // A ray that falls behind the price gains most where it starts.
        let is_behind = if end > self.start {
            self.slope <= price.lo
        } else {
            self.slope >= price.hi
        };
        if self.start == end || is_behind {
            return at_start.hi;
        }
        let along = (Interval::point(self.slope) - price) * (Interval::point(end) - self.start);
        at_start.hi.max((at_start + along).hi)
    }
}

/// The tangent at `window`, if it bounds the revenue.
fn usable_tangent(station: &StationView<'_>, window: f64) -> Option<Tangent> {
    let curve = &station.curves.revenue;
    // A concave curve may drop at an end, and a tangent from down there bounds nothing.
    let is_end = window == station.range.lo || window == station.range.hi;
    if is_end && curve.has_branches() {
        let at_end = curve.enclose(&station.restrict(curve).parameters, window.into());
        if !at_end.is_continuous() {
            return None;
        }
    }
    let tangent = curve.tangent(&station.parameters, window);
    (tangent.value.is_regular() && tangent.slope.is_regular()).then_some(tangent)
}
