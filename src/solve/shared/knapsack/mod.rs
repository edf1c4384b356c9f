//! The multiple-choice knapsack problem: take one choice of each item, within a capacity, for the most value.
//!
//! This is an expanding-core dynamic program, after Pisinger. Every item starts at its best choice at the
//! dual price. Reduced costs leave most items there. The others enter one at a time, those nearest the price
//! first, and a partial sum is kept only while its bound can beat the best. Each pass aims at a value a little
//! below the dual bound, and the next aims lower, so that an easy instance never meets a wide core.

mod choice;
mod core;
mod states;

use std::ops::RangeInclusive;

pub(crate) use self::choice::Choice;
use self::core::Core;
use self::states::States;
use super::dual_price::{Demand, Prices, best_price};
use crate::number::{Interval, sum};
use crate::solve::options::Deadline;

/// The first pass aims this share of the way down from the dual bound to the cutoff,
const FIRST_DEPTH: f64 = 1.0 / 512.0;
/// or this share of the values' size if there is no cutoff.
const FIRST_DEPTH_WITHOUT_CUTOFF: f64 = 1e-6;
/// Each later pass aims this many times as far down.
const DEEPENING: f64 = 8.0;

pub(crate) struct Knapsack {
    /// Each item's choices.
    pub items: Vec<Vec<Choice>>,
    /// What the ticks of the choices must add up to.
    pub capacity: RangeInclusive<i64>,
}

/// When a search may stop.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// A value that is no higher than this is of no interest.
    pub cutoff: f64,
    /// Nor is one that beats the best by no more than this.
    pub tolerance: f64,
    /// No value of interest is higher than this, as is known from elsewhere.
    pub ceiling: f64,
    /// How many partial sums may be formed.
    pub work: usize,
    pub deadline: Deadline,
}

pub(crate) struct Packed {
    /// The index of each item's choice in the best solution found.
    pub choices: Option<Vec<usize>>,
    /// No solution has a higher value, rigorously. It is −∞ if there is none.
    pub upper: f64,
    /// `false` if work or time ran out.
    pub is_finished: bool,
}

impl Knapsack {
    pub fn solve(&self, mut goal: Goal) -> Packed {
        let mut packed = Packed {
            choices: None,
            upper: f64::NEG_INFINITY,
            is_finished: true,
        };
        if !self.has_room() {
            return packed;
        }
        let dual = Dual::new(self);
        let mut depth = match dual.bound - goal.cutoff {
            gap if gap.is_finite() => FIRST_DEPTH * gap,
            _ => FIRST_DEPTH_WITHOUT_CUTOFF * dual.size,
        }
        .max(goal.tolerance)
        .max(f64::MIN_POSITIVE);
        packed.upper = f64::INFINITY;
        let mut best = f64::NEG_INFINITY;
        loop {
            let aim = (dual.bound - depth).max(goal.cutoff);
            let core = Core::new(&self.items, &dual.start, dual.price, dual.bound, aim);
            let mut states = States::new(&core, &self.capacity, best);
            packed.is_finished = states.expand(
                aim,
                goal.tolerance,
                goal.ceiling,
                &mut goal.work,
                goal.deadline,
            );
            if let Some(changes) = states.best_changes() {
                let mut choices = dual.start.clone();
                changes
                    .into_iter()
                    .for_each(|(item, choice)| choices[item] = choice);
                packed.choices = Some(choices);
                best = states.best;
                goal.cutoff = goal.cutoff.max(best + goal.tolerance);
            }
            let open = states.dropped.max(core.left_out);
            let rounding = core.rounding(dual.size);
            packed.upper = packed.upper.min(open.max(best) + rounding);
            let is_settled = open.min(goal.ceiling) <= goal.cutoff || aim <= goal.cutoff;
            if is_settled || !packed.is_finished {
                return packed;
            }
            depth = DEEPENING * depth.max(dual.bound - open);
        }
    }

    fn has_room(&self) -> bool {
        let total = |pick: fn(i64, i64) -> i64| {
            let each = self
                .items
                .iter()
                .map(|choices| choices.iter().map(|choice| choice.ticks).reduce(pick));
            each.map(|ticks| ticks.map(i128::from))
                .sum::<Option<i128>>()
        };
        let [least, most] = [*self.capacity.start(), *self.capacity.end()].map(i128::from);
        least <= most
            && total(i64::min).is_some_and(|ticks| ticks <= most)
            && total(i64::max).is_some_and(|ticks| ticks >= least)
    }

    /// Each item's best choice at `price`, the first of any that tie.
    fn choices_at(&self, price: f64) -> impl Iterator<Item = (usize, Choice)> {
        self.items.iter().filter_map(move |choices| {
            let better = |a: (usize, Choice), b: (usize, Choice)| {
                if b.1.net(price) > a.1.net(price) {
                    b
                } else {
                    a
                }
            };
            choices.iter().copied().enumerate().reduce(better)
        })
    }
}

/// The Lagrangian relaxation, in floats.
struct Dual {
    price: f64,
    bound: f64,
    /// The size of the terms in `bound`, for its rounding.
    size: f64,
    /// Best choices at that price, which do not overrun the capacity.
    start: Vec<usize>,
}

impl Dual {
    fn new(knapsack: &Knapsack) -> Self {
        let capacity = Interval::new(
            *knapsack.capacity.start() as f64,
            *knapsack.capacity.end() as f64,
        );
        let demand = |price: f64| {
            let mut ticks = 0i128;
            let values = knapsack.choices_at(price).map(|(_, choice)| {
                ticks += i128::from(choice.ticks);
                choice.value
            });
            let revenue = sum(values);
            Demand {
                revenue,
                time: ticks as f64,
            }
        };
        let free = demand(0.0);
        let prices = best_price(demand, capacity, free.revenue / free.time);
        let price = prices.best;
        let at_price = demand(price);
        let paid_for = if price < 0.0 {
            capacity.lo
        } else {
            capacity.hi
        };
        let values = knapsack
            .choices_at(price)
            .map(|(_, choice)| choice.value.abs());
        Self {
            price,
            bound: at_price.revenue + price * (paid_for - at_price.time),
            size: sum(values) + price.abs() * (paid_for + at_price.time),
            start: greedy_start(knapsack, prices),
        }
    }
}

/// Of the choices that tie at the best price, the longer ones for as long as they fit.
fn greedy_start(knapsack: &Knapsack, prices: Prices) -> Vec<usize> {
    let ticks = knapsack
        .choices_at(prices.for_less)
        .map(|(_, choice)| i128::from(choice.ticks));
    let mut left = i128::from(*knapsack.capacity.end()) - ticks.sum::<i128>();
    let pairs = knapsack
        .choices_at(prices.for_less)
        .zip(knapsack.choices_at(prices.for_more));
    let start = pairs.map(|((shorter, from), (longer, to))| {
        let added = i128::from(to.ticks - from.ticks);
        if added > left {
            return shorter;
        }
        left -= added;
        longer
    });
    start.collect()
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;
    use crate::solve::options::Options;

    /// The best value for each total of ticks, by the textbook recursion.
    fn by_table(knapsack: &Knapsack) -> f64 {
        let mut best = vec![f64::NEG_INFINITY; *knapsack.capacity.end() as usize + 1];
        best[0] = 0.0;
        for choices in &knapsack.items {
            let with_item = |total: usize| {
                let fitting = choices
                    .iter()
                    .filter(|choice| choice.ticks as usize <= total);
                let values =
                    fitting.map(|choice| best[total - choice.ticks as usize] + choice.value);
                values.fold(f64::NEG_INFINITY, f64::max)
            };
            best = (0..best.len()).map(with_item).collect();
        }
        let allowed = &best[*knapsack.capacity.start() as usize..];
        allowed.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    #[test]
    fn agrees_with_the_full_table() {
        let mut rng = StdRng::seed_from_u64(1);
        for _ in 0..3000 {
            let slope = rng.random_range(-1.0..2.0);
            let noise = *[0.0, 0.1, 10.0].choose(&mut rng).unwrap();
            let items: Vec<Vec<Choice>> = (0..rng.random_range(1..12))
                .map(|_| {
                    let choices = 0..rng.random_range(1..5);
                    let choice = |_| {
                        let ticks = rng.random_range(0..20);
                        let value = slope * ticks as f64 + noise * rng.random::<f64>();
                        Choice { ticks, value }
                    };
                    choices.map(choice).collect()
                })
                .collect();
            let most = rng.random_range(0..=15 * items.len() as i64);
            let least = if rng.random_bool(0.5) {
                0
            } else {
                (most - rng.random_range(0..3)).max(0)
            };
            let knapsack = Knapsack {
                items,
                capacity: least..=most,
            };
            let packed = knapsack.solve(Goal {
                cutoff: f64::NEG_INFINITY,
                tolerance: 1e-9,
                ceiling: f64::INFINITY,
                work: usize::MAX,
                deadline: Options::default().deadline(),
            });
            let optimum = by_table(&knapsack);
            let Some(choices) = packed.choices else {
                assert_eq!([optimum, packed.upper], [f64::NEG_INFINITY; 2]);
                continue;
            };
            let taken = || {
                knapsack
                    .items
                    .iter()
                    .zip(&choices)
                    .map(|(item, &k)| item[k])
            };
            assert!(
                knapsack
                    .capacity
                    .contains(&taken().map(|choice| choice.ticks).sum())
            );
            let value: f64 = taken().map(|choice| choice.value).sum();
            assert!(value >= optimum - 2e-9, "{value} < {optimum}");
            assert!(
                (-1e-13..3e-9).contains(&(packed.upper - optimum)),
                "{} for {optimum}",
                packed.upper
            );
        }
    }
}
