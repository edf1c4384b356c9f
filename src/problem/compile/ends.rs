//! Moves the end of a range onto a pole or a jump that it misses only by rounding.
//!
//! `min_window = "lam/mu"` is meant to be the pole of `-lam/(mu*V - lam)`, and may be rounded to the wrong
//! side of it. A step at `V >= 0.3` is meant to be within a budget of 2.3 − 2, which is a little less.

use super::members::Members;
use crate::enclose::Restriction;
use crate::number::Interval;
use crate::problem::family::Family;
use crate::problem::feasible::Budget;
use crate::problem::jump::{
    JUMP_REACH, first_jump, jump_reach, own_window_for, own_window_in_doubt, own_window_near,
};
use crate::tape::Side;

/// A pole this close to a limit, relative to the limit, is on it.
const POLE_REACH: f64 = 16.0 * f64::EPSILON;
/// Whether a revenue grows without bound towards an end is judged at distances that grow by this factor.
const PROBE_RATIO: f64 = 1e3;
/// It does if the last step gains more than this share of what the one before did. A logarithm gains as much.
const SLOWEST_DIVERGENCE: f64 = 0.25;

/// The same stations, with the ranges that they are meant to have.
pub(super) fn align_ends(members: Members) -> Members {
    let families = &members.families;
    if !families.iter().any(Family::may_jump) && !families.iter().any(Family::may_be_singular) {
        return members;
    }
    let feasible = &members.feasible;
    let ranges = members.map(|station| {
        let max_window = feasible.max_window(station.index);
        as_meant(
            &station.revenue(),
            max_window,
            feasible.budget_of(station.index),
        )
    });
    members.with_ranges(&ranges)
}

/// The range that one station's revenue is meant to have. `budget` is in its own windows.
fn as_meant(revenue: &Restriction<'_>, max_window: f64, budget: Budget) -> Interval {
    let range = revenue.range;
    let budget_rounding = if range.hi < max_window {
        budget.rounding
    } else {
        0.0
    };
    let in_doubt = |end: f64| own_window_in_doubt(revenue, end, budget);
    let start_on_jump = || own_window_near(revenue, range.lo).or_else(|| in_doubt(range.lo));
    if range.is_point() {
        return start_on_jump().map_or(range, Interval::point);
    }
    let end_on_jump = || on_jump_at_end(revenue, max_window, budget).or_else(|| in_doubt(range.hi));
    let start = off_pole(revenue, range.lo, Side::Right, POLE_REACH * range.lo);
    let end_reach = budget_rounding.max(POLE_REACH * range.hi);
    let end = off_pole(revenue, range.hi, Side::Left, end_reach);
    let moved = Interval::new(
        start.or_else(start_on_jump).unwrap_or(range.lo),
        end.or_else(end_on_jump).unwrap_or(range.hi),
    );
    if moved.lo < moved.hi {
        return moved;
    }
    // The range is only as wide as the rounding of the budget, so it is one window, and that is on the jump.
    start_on_jump()
        .or_else(end_on_jump)
        .map_or(range, Interval::point)
}

/// The first window `inward` of `end` that is clear of a pole within `reach` of it.
fn off_pole(revenue: &Restriction<'_>, end: f64, inward: Side, reach: f64) -> Option<f64> {
    let curve = revenue.curve;
    let parameters = &revenue.parameters;
    let at = |distance: f64| end + inward.sign() * distance;
    let between = |near: f64, far: f64| Interval::point(at(near)).hull(at(far).into());
    let enclose = |windows: Interval| curve.value.enclose::<_, 1>(windows, parameters)[0];

    let sliver = between(0.0, reach);
    let is_troubled = reach > 0.0
        && enclose(sliver).partial
        && revenue.values(sliver, |found| !found.partial).partial;
    if !is_troubled {
        return None;
    }
    let doubling =
        std::iter::successors(Some(end.next_up() - end), |distance| Some(2.0 * distance));
    let mut distances = doubling.take_while(|&distance| distance <= reach);
    let clear =
        distances.find(|&distance| enclose(between(distance, distance + reach)).is_regular())?;

    let [nearest, nearer, near] =
        [1.0, PROBE_RATIO, PROBE_RATIO * PROBE_RATIO].map(|k| enclose(at(k * clear).into()).mid());
    let grows_without_bound = nearest - nearer > (SLOWEST_DIVERGENCE * (nearer - near)).max(0.0);
    // An `if` may give the end a value of its own, which must not be cut off if it is worth having.
    let has_jump = !curve.enclose(parameters, sliver).jumps.is_zero();
    let beyond_is_worse = enclose(at(-reach).into()).hi < near;
    let is_worth_having = has_jump && !beyond_is_worse;
    (!grows_without_bound && !is_worth_having).then(|| at(clear))
}

/// The window of a jump that the end of the range misses only by rounding, that of the budget included.
fn on_jump_at_end(revenue: &Restriction<'_>, max_window: f64, budget: Budget) -> Option<f64> {
    let range = revenue.range;
    let furthest = (budget.time.min(range.hi) + budget.rounding)
        .min(max_window * (1.0 + JUMP_REACH))
        .max(range.hi);
    let nearest = (range.hi - jump_reach(budget)).max(range.lo);
    own_window_for(
        range.hi,
        first_jump(revenue, Interval::new(nearest, furthest))?,
    )
}
