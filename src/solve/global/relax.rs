//! The relaxation of one subproblem: each station on the concave hull of its envelope.
//!
//! A station may have a threshold that parts two basins, such as "closed" and "well served", and a subproblem
//! may bound how many stations are past theirs. Without that count, branching on one of many similar stations
//! only puts the next in its place.

use std::ops::Range;

use super::hull::{Corner, push_hull};
use crate::check::Cell;
use crate::number::Interval;
use crate::problem::Budget;

/// What every station does at one price.
#[derive(Clone, Default)]
pub(super) struct Response {
    pub corners: Vec<Corner>,
    pub time: f64,
    pub revenue: f64,
    pub past: usize,
    /// The multiplier of the count: a toll on being past the threshold.
    pub toll: f64,
}

/// The best price, and the responses just above and below it, which use too little and too much time.
pub(super) struct Relaxed {
    pub price: f64,
    pub toll: f64,
    pub under: Response,
    pub over: Response,
}

#[derive(Default)]
pub(super) struct Hulls {
    corners: Vec<Corner>,
    /// For each station, its hulls before and past the threshold.
    spans: Vec<[Range<usize>; 2]>,
}

impl Hulls {
    pub fn clear(&mut self) {
        self.corners.clear();
        self.spans.clear();
    }

    /// Adds a station with its cells before and past its threshold.
    pub fn push(&mut self, [before, past]: [&[Cell]; 2]) {
        let spans = [
            push_hull(&mut self.corners, before, false),
            push_hull(&mut self.corners, past, true),
        ];
        self.spans.push(spans);
    }

    /// Maximizes `weight`·revenue − `price`·time with the count in `count`. `None` if no count there is possible.
    fn respond(&self, weight: f64, price: f64, count: [usize; 2]) -> Option<Response> {
        let net = |corner: &Corner| weight * corner.height - price * corner.x;
        let best = |span: &Range<usize>| {
            let hull = &self.corners[span.clone()];
            let (mut lo, mut hi) = (0, hull.len().checked_sub(1)?);
            while lo < hi {
                let k = (lo + hi) / 2;
                let rises = weight * (hull[k + 1].height - hull[k].height)
                    > price * (hull[k + 1].x - hull[k].x);
                if rises { lo = k + 1 } else { hi = k }
            }
            Some(hull[lo])
        };
        let mut response = Response {
            corners: Vec::with_capacity(self.spans.len()),
            ..Response::default()
        };
        let mut undecided = Vec::new();
        for (index, [before, past]) in self.spans.iter().enumerate() {
            let (before, past) = (best(before), best(past));
            response.corners.push(before.or(past)?);
            response.past += usize::from(before.is_none());
            undecided.extend(
                before
                    .zip(past)
                    .map(|(before, past)| (net(&past) - net(&before), index, past)),
            );
        }
        let most = count[1].checked_sub(response.past)?;
        let least = Some(count[0].saturating_sub(response.past))
            .filter(|&least| least <= undecided.len())?;
        let willing = undecided.iter().filter(|choice| choice.0 > 0.0).count();
        let taken = willing.clamp(least, most);
        if taken == willing {
            undecided.retain(|choice| choice.0 > 0.0);
        } else {
            undecided.sort_by(|a, b| b.0.total_cmp(&a.0));
            response.toll = undecided[if taken < willing { taken } else { taken - 1 }].0;
        }
        undecided[..taken]
            .iter()
            .for_each(|&(_, index, past)| response.corners[index] = past);
        response.past += taken;
        for corner in &response.corners {
            response.time += corner.x;
            response.revenue += corner.height;
        }
        Some(response)
    }

    /// Minimizes the dual by intersecting the lines of two responses, trying prices near `hint` first.
    /// `None` if the subproblem is infeasible by more than rounding could explain.
    pub fn relax(&self, budget: Budget, count: [usize; 2], hint: f64) -> Option<Relaxed> {
        let (mut under, mut over) = (
            self.respond(0.0, 1.0, count)?,
            self.respond(0.0, -1.0, count)?,
        );
        let rounding = budget.rounding + 4.0 * f64::EPSILON * self.spans.len() as f64 * budget.time;
        let budget = budget.time;
        if under.time > budget + rounding || over.time < budget - rounding {
            return None;
        }
        let (mut price, mut toll) = (0.0, 0.0);
        for round in 0..200 {
            let crossing = (over.revenue - under.revenue) / (over.time - under.time);
            let guess = round == 0 && hint.is_finite();
            price = if guess {
                hint
            } else if crossing.is_finite() {
                crossing
            } else {
                price
            };
            let response = self.respond(1.0, price, count)?;
            toll = response.toll;
            let gain = |other: &Response| {
                (response.revenue - other.revenue) - price * (response.time - other.time)
            };
            let noise = 4.0 * f64::EPSILON * (response.revenue.abs() + (price * budget).abs());
            if response.time == budget {
                (under, over) = (response.clone(), response);
                break;
            }
            if !guess && (gain(&under).min(gain(&over)) <= noise || !crossing.is_finite()) {
                break;
            }
            if response.time < budget {
                under = response
            } else {
                over = response
            }
        }
        Some(Relaxed {
            price,
            toll,
            under,
            over,
        })
    }
}

impl Relaxed {
    /// How far from `under` towards `over` the budget lies.
    pub fn share(&self, budget: f64) -> f64 {
        let share = (budget - self.under.time) / (self.over.time - self.under.time);
        if share.is_nan() {
            0.0
        } else {
            share.clamp(0.0, 1.0)
        }
    }

    /// The station whose revenue is overstated most, with its windows in the two responses. `between` is the one that
    /// stops between those, with its window and what that earns.
    pub fn most_overstated(&self, between: Option<(usize, f64, f64)>) -> Option<(usize, Interval)> {
        let pairs = self
            .under
            .corners
            .iter()
            .zip(&self.over.corners)
            .enumerate();
        let overstatements = pairs.map(|(index, (a, b))| {
            let amount = match between {
                Some((other, x, revenue)) if other == index => {
                    a.height + self.price * (x - a.x) - revenue
                }
                _ => a.slack.max(b.slack),
            };
            (amount, index, Interval::point(a.x).hull(b.x.into()))
        });
        overstatements
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, index, windows)| (index, windows))
    }

    /// Goes from `under` to `over` one station at a time until the budget is used. Returns the corners, and the
    /// station that stops between its two, with its window.
    pub fn rounded(&self, budget: f64) -> (Vec<Corner>, Option<(usize, f64)>) {
        let mut corners = self.under.corners.clone();
        let mut left = budget - self.under.time;
        for shrinking in [true, false] {
            for (index, &other) in self.over.corners.iter().enumerate() {
                let step = other.x - corners[index].x;
                if (step < 0.0) != shrinking || step == 0.0 {
                    continue;
                }
                if step > left {
                    let window = corners[index].x + left;
                    return (corners, (left > 0.0).then_some((index, window)));
                }
                (corners[index], left) = (other, left - step);
            }
        }
        (corners, None)
    }
}
