//! Moves the end of a range onto a pole or a jump that it misses only by rounding.
//!
//! `min_window = "lam/mu"` is meant to be the pole of `-lam/(mu*V - lam)`, and may be rounded to the wrong
//! side of it. A step at `V >= 0.3` is meant to be within a budget of 2.3 − 2, which is a little less.

use super::members::Members;
use crate::enclose::Restriction;
use crate::number::Interval;
use crate::problem::family::Family;
use crate::problem::feasible::Budget;
use crate::problem::jump::{Jump, jump_reach};
use crate::tape::Side;

/// A pole this close to a limit, relative to the limit, is on it.
const POLE_REACH: f64 = 16.0 * f64::EPSILON;
/// A jump this far past a `max_window`, relative to that, is on it.
const JUMP_REACH: f64 = 2.0 * f64::EPSILON;
/// Whether a revenue falls towards an end is judged from this share of the range away.
const PROBE: f64 = 1e-6;

/// The same stations, with the ranges that they are meant to have.
pub(super) fn align_ends(members: Members) -> Members {
    let families = &members.families;
    if !families.iter().any(Family::may_jump) && !families.iter().any(Family::may_be_singular) {
        return members;
    }
    let feasible = &members.feasible;
    let ranges = members.map(|station| {
        let max_window = feasible.max_window(station.index);
        as_meant(&station.revenue(), max_window, feasible.budget())
    });
    let with_new_range = |family: Family| {
        let of_members = family.members.iter().map(|&index| ranges[index as usize]);
        let range = of_members.reduce(Interval::hull).unwrap_or(family.range);
        Family { range, ..family }
    };
    Members {
        feasible: feasible.with_ranges(&ranges),
        families: members.families.into_iter().map(with_new_range).collect(),
        placements: members.placements,
    }
}

/// The range that one station's revenue is meant to have.
fn as_meant(revenue: &Restriction<'_>, max_window: f64, budget: Budget) -> Interval {
    let range = revenue.range;
    let budget_rounding = if range.hi < max_window {
        budget.rounding
    } else {
        0.0
    };
    let start = off_pole(revenue, range.lo, Side::Right, POLE_REACH * range.lo);
    let end_reach = budget_rounding.max(POLE_REACH * range.hi);
    let end = off_pole(revenue, range.hi, Side::Left, end_reach)
        .or_else(|| on_jump(revenue, max_window, budget));
    let moved = Interval::new(start.unwrap_or(range.lo), end.unwrap_or(range.hi));
    if moved.lo < moved.hi { moved } else { range }
}

/// The first window `inward` of `end` that is clear of a pole within `reach` of it.
fn off_pole(revenue: &Restriction<'_>, end: f64, inward: Side, reach: f64) -> Option<f64> {
    let curve = revenue.curve;
    let parameters = &revenue.parameters;
    let at = |distance: f64| end + inward.sign() * distance;
    let between = |near: f64, far: f64| Interval::point(at(near)).hull(at(far).into());
    let enclose = |windows: Interval| curve.value.enclose::<_, 1>(windows, parameters)[0];

    let sliver = between(0.0, reach);
    let values = enclose(sliver);
    let is_troubled =
        reach > 0.0 && values.partial && revenue.values(sliver, |found| !found.partial).partial;
    // An `if` may give the end a value of its own, which must not be cut off.
    if !is_troubled || !curve.enclose(parameters, sliver).smooth {
        return None;
    }
    let doubling =
        std::iter::successors(Some(end.next_up() - end), |distance| Some(2.0 * distance));
    let mut distances = doubling.take_while(|&distance| distance <= reach);
    let clear =
        distances.find(|&distance| enclose(between(distance, distance + reach)).is_regular())?;

    let further = enclose(at(PROBE * revenue.range.width()).into());
    let falls_to_the_end = enclose(at(clear).into()).hi < further.lo;
    let has_bounded_edge = values.is_bounded() && curve.is_undefined_at(parameters, end);
    (falls_to_the_end || has_bounded_edge).then(|| at(clear))
}

/// The window of a jump at the upper end, if rounding has put the end on another side of it that matters.
fn on_jump(revenue: &Restriction<'_>, max_window: f64, budget: Budget) -> Option<f64> {
    let Restriction { curve, range, .. } = *revenue;
    let parameters = revenue.floats().filter(|_| curve.has_branches())?;
    let furthest = (budget.time + budget.rounding)
        .min(max_window * (1.0 + JUMP_REACH))
        .max(range.hi);
    let searched = Interval::new((range.hi - jump_reach(budget)).max(range.lo), furthest);
    let widened = Interval::new(range.lo, furthest);
    let zone = *curve.breaks(&parameters, searched).first()?;
    let jump = Jump::new(zone, widened, |x| curve.value_at(&parameters, x, widened))?;
    let is_out_of_reach = jump.own_window > range.hi && jump.drops_to(Side::Left);
    let is_passed = jump.own_window < range.hi && jump.rises_to(Side::Right);
    (is_out_of_reach || is_passed).then_some(jump.own_window)
}
