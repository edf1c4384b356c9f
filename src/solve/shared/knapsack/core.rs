//! The core of a knapsack: the changes from the starting choices that reduced costs do not rule out.

use super::choice::Choice;
use crate::number::sum;

/// Roundings in one bound, besides one for each stage.
const ROUNDINGS: f64 = 16.0;

/// Another choice for an item, relative to the one that it starts with.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub item: usize,
    pub choice: usize,
    pub ticks: i64,
    pub value: f64,
    /// Its reduced cost.
    pub cost: f64,
}

/// The most that the items from some stage on can do.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// No more is earned for each tick that is added,
    pub gain_rate: f64,
    /// and no less is lost for each that is given up.
    pub loss_rate: f64,
    /// Any change has at least this reduced cost.
    pub least_cost: f64,
    pub most_added: i64,
    pub most_given_up: i64,
}

pub(super) struct Core {
    pub price: f64,
    /// The dual bound at that price.
    pub bound: f64,
    pub start_ticks: i64,
    pub start_value: f64,
    /// The changes of one item each, in the order in which they enter.
    pub stages: Vec<Vec<Change>>,
    /// One for each stage, and one for the end.
    pub outlooks: Vec<Outlook>,
    /// A bound on every solution with a choice that is not in the core.
    pub left_out: f64,
    /// By how much the starting choices fall short of the best at the price. Only rounding makes it positive.
    shortfall: f64,
}

impl Core {
    /// Keeps the choices with which a solution may be worth more than `aim`.
    pub fn new(items: &[Vec<Choice>], start: &[usize], price: f64, bound: f64, aim: f64) -> Self {
        let mut stages = Vec::new();
        let mut left_out = f64::NEG_INFINITY;
        let mut shortfall = 0.0;
        for (item, (choices, &start)) in items.iter().zip(start).enumerate() {
            let best = choices
                .iter()
                .map(|choice| choice.net(price))
                .fold(f64::NEG_INFINITY, f64::max);
            let from = choices[start];
            shortfall += best - from.net(price);
            let mut changes = Vec::new();
            for (choice, to) in choices
                .iter()
                .enumerate()
                .filter(|&(choice, _)| choice != start)
            {
                let cost = best - to.net(price);
                if bound - cost <= aim {
                    left_out = left_out.max(bound - cost);
                } else {
                    let ticks = to.ticks - from.ticks;
                    let value = to.value - from.value;
                    changes.push(Change {
                        item,
                        choice,
                        ticks,
                        value,
                        cost,
                    });
                }
            }
            if !changes.is_empty() {
                stages.push(changes);
            }
        }
        let stages = in_order_of_entry(stages);
        let started = || {
            items
                .iter()
                .zip(start)
                .map(|(choices, &start)| choices[start])
        };
        Self {
            price,
            bound,
            start_ticks: started().fold(0, |total: i64, choice| total.saturating_add(choice.ticks)),
            start_value: sum(started().map(|choice| choice.value)),
            outlooks: outlooks(&stages, price),
            stages,
            left_out,
            shortfall,
        }
    }

    /// More than floats can have taken from any bound or value, if the dual's terms have this `size`.
    pub fn rounding(&self, size: f64) -> f64 {
        let largest = |changes: &Vec<Change>| {
            let sizes = changes
                .iter()
                .map(|change| change.value.abs() + change.cost);
            sizes.fold(0.0, f64::max)
        };
        let size = size + sum(self.stages.iter().map(largest));
        (self.stages.len() as f64 + ROUNDINGS) * f64::EPSILON * size + 2.0 * self.shortfall
    }
}

/// Items that would grow and items that would shrink enter in turn, of each kind those nearest the price first.
fn in_order_of_entry(stages: Vec<Vec<Change>>) -> Vec<Vec<Change>> {
    let distance = |change: &Change| change.cost / change.ticks.abs().max(1) as f64;
    let with_nearest = |changes: Vec<Change>| {
        let nearest = changes
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        Some((*nearest?, changes))
    };
    let mut stages: Vec<(Change, Vec<Change>)> =
        stages.into_iter().filter_map(with_nearest).collect();
    stages.sort_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
    let mut entered = [0, 0];
    let with_turn = |(nearest, changes): (Change, Vec<Change>)| {
        let of_its_kind = &mut entered[usize::from(nearest.ticks > 0)];
        *of_its_kind += 1;
        (*of_its_kind, changes)
    };
    let mut stages: Vec<(usize, Vec<Change>)> = stages.into_iter().map(with_turn).collect();
    stages.sort_by_key(|&(turn, _)| turn);
    stages.into_iter().map(|(_, changes)| changes).collect()
}

fn outlooks(stages: &[Vec<Change>], price: f64) -> Vec<Outlook> {
    let mut outlook = Outlook {
        gain_rate: f64::NEG_INFINITY,
        loss_rate: f64::INFINITY,
        least_cost: f64::INFINITY,
        most_added: 0,
        most_given_up: 0,
    };
    let mut outlooks = vec![outlook];
    for changes in stages.iter().rev() {
        for change in changes {
            let rate = change.value / change.ticks as f64;
            match change.ticks {
                1.. => outlook.gain_rate = outlook.gain_rate.max(rate.min(price)),
                ..0 => outlook.loss_rate = outlook.loss_rate.min(rate.max(price)),
                0 => {}
            }
            outlook.least_cost = outlook.least_cost.min(change.cost);
        }
        let ticks = || changes.iter().map(|change| change.ticks);
        outlook.most_added = outlook.most_added.saturating_add(ticks().fold(0, i64::max));
        outlook.most_given_up = outlook
            .most_given_up
            .saturating_sub(ticks().fold(0, i64::min));
        outlooks.push(outlook);
    }
    outlooks.reverse();
    outlooks
}
