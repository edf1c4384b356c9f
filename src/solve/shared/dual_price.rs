//! Finds the price that makes a Lagrangian dual least, where that is piecewise linear.
//!
//! What the stations choose at one price gives a line under the dual. The next price is where the lines of
//! the two prices that bracket the capacity meet, which ends on the dual's lowest corner.

use crate::number::Interval;

/// The first step away from the hint, as a factor. Each later one is the square of the last,
const FIRST_STEP: f64 = 1.1;
/// up to this.
const LONGEST_STEP: f64 = 1e8;
/// No price is tried beyond this, so that its product with a time stays finite.
const HIGHEST_PRICE: f64 = 1e150;
const MAX_INTERSECTIONS: usize = 200;

/// What the stations choose at one price, in all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demand {
    pub revenue: f64,
    pub time: f64,
}

/// The best price, and two prices whose choices are both best at it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prices {
    pub best: f64,
    /// Its choices take no more than the capacity's upper end,
    pub for_less: f64,
    /// and these no less than its lower end. The two are the same if one demand lies in between, or if no
    /// price brings the demand there.
    pub for_more: f64,
}

impl Prices {
    fn only(price: f64) -> Self {
        Self {
            best: price,
            for_less: price,
            for_more: price,
        }
    }
}

/// `hint` is about how large the price may be.
#[inline]
pub(crate) fn best_price(demand: impl Fn(f64) -> Demand, capacity: Interval, hint: f64) -> Prices {
    let free = demand(0.0);
    if capacity.contains(free.time) {
        return Prices::only(0.0);
    }
    let (sign, target) = if free.time > capacity.hi {
        (1.0, capacity.hi)
    } else {
        (-1.0, capacity.lo)
    };
    let is_enough = |demand: Demand| sign * (demand.time - target) <= 0.0;

    let mut weak = (0.0, free);
    let mut price = sign * if hint.is_normal() { hint.abs() } else { 1.0 };
    let mut step = FIRST_STEP;
    let mut strong = loop {
        let at_price = demand(price);
        if is_enough(at_price) {
            break (price, at_price);
        }
        if price.abs() > HIGHEST_PRICE {
            return Prices::only(price);
        }
        weak = (price, at_price);
        price *= step;
        step = (step * step).min(LONGEST_STEP);
    };
    // The hint is usually close, and the price of 0 far.
    let mut next = (weak.0 == 0.0).then_some(price / FIRST_STEP);

    for _ in 0..MAX_INTERSECTIONS {
        let crossing = (weak.1.revenue - strong.1.revenue) / (weak.1.time - strong.1.time);
        let is_probe = next.is_some();
        price = next
            .take()
            .unwrap_or(sign * (sign * crossing).max(sign * weak.0).min(sign * strong.0));
        let at_price = demand(price);
        let is_known = at_price.time == weak.1.time || at_price.time == strong.1.time;
        if is_known && !is_probe {
            break;
        }
        *(if is_enough(at_price) {
            &mut strong
        } else {
            &mut weak
        }) = (price, at_price);
    }
    Prices {
        best: price,
        for_less: weak.0.max(strong.0),
        for_more: weak.0.min(strong.0),
    }
}
