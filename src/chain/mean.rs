//! Encloses the long-run mean of a reward.
//!
//! For any vector h, the least and the greatest entry of reward + P·h − h enclose it (Odoni). So h is found in floats,
//! by iteration or a dense solve, and nothing rests on how well: a poor h gives wide bounds, never false ones.

use nalgebra::DVector;

use super::cycle::{Cycle, Reward};
use crate::number::Interval;

/// Iteration is judged by how far this many passes have brought the bounds together.
const PASSES_PER_LOOK: usize = 8;
/// It goes on until the bounds are within this share of the error that rounding may have. That is seldom reached.
const SHARE_OF_ROUNDING: f64 = 0.02;

pub(super) fn long_run_mean(cycle: &Cycle, reward: &Reward) -> Interval {
    let mut values = vec![0.0; cycle.states()];
    let is_settled = iterate(cycle, reward, &mut values);
    let by_iteration = odoni_bounds(cycle, reward, &values);
    let solved = (!is_settled).then(|| solve(cycle, reward)).flatten();
    solved.map_or(by_iteration, |values| {
        by_iteration.meet(odoni_bounds(cycle, reward, &values))
    })
}

/// reward + P·h − h for each state.
fn gains(cycle: &Cycle, reward: &Reward, values: &[f64]) -> Vec<f64> {
    let each = cycle
        .next_means(values)
        .into_iter()
        .zip(&reward.means)
        .zip(values);
    each.map(|((next, reward), value)| reward + next - value)
        .collect()
}

fn span(numbers: &[f64]) -> Interval {
    let points = numbers.iter().copied().map(Interval::point);
    points.reduce(Interval::hull).unwrap_or(Interval::ZERO)
}

/// The most by which floats can miss an entry of [`gains`].
fn rounding(cycle: &Cycle, reward: &Reward, values: &[f64]) -> f64 {
    cycle.rounding() * (reward.most + 2.0 * span(values).abs().hi)
}

/// Relative value iteration, for as long as it promises to be quicker than a dense solve. Returns whether it settled.
fn iterate(cycle: &Cycle, reward: &Reward, values: &mut [f64]) -> bool {
    let allowed = cycle.passes_per_solve() as f64;
    let mut earlier_width = f64::INFINITY;
    for pass in 0.. {
        let gains = gains(cycle, reward, values);
        let width = span(&gains).width();
        let wanted = SHARE_OF_ROUNDING * rounding(cycle, reward, values);
        if width <= wanted {
            return true;
        }
        if pass % PASSES_PER_LOOK == 0 {
            let passes_left =
                PASSES_PER_LOOK as f64 * (width / wanted).ln() / (earlier_width / width).ln();
            // A long queue drains at a steady pace before it mixes, so a slow start is given some time.
            let is_slow = !(0.0..allowed).contains(&passes_left) && pass as f64 > allowed / 4.0;
            if is_slow || pass as f64 > allowed {
                break;
            }
            earlier_width = width;
        }
        values
            .iter_mut()
            .zip(&gains)
            .for_each(|(value, gain)| *value += gain - gains[0]);
    }
    false
}

/// Solves the Poisson equation h + mean = reward + P·h, with h = 0 at an empty queue.
fn solve(cycle: &Cycle, reward: &Reward) -> Option<Vec<f64>> {
    let mut equations = -cycle.matrix();
    for state in 0..cycle.states() {
        equations[(state, state)] += 1.0;
        // The first unknown is the mean.
        equations[(state, 0)] = 1.0;
    }
    let solution = equations
        .lu()
        .solve(&DVector::from_column_slice(&reward.means))?;
    let values: Vec<f64> = [0.0]
        .into_iter()
        .chain(solution.iter().skip(1).copied())
        .collect();
    values
        .iter()
        .all(|value| value.is_finite())
        .then_some(values)
}

/// The bounds that `values` give, for every set of rules within the cycle's intervals.
///
/// Two such sets can be coupled so that their draws differ by few packets on average, and one packet changes the
/// next state by at most one.
fn odoni_bounds(cycle: &Cycle, reward: &Reward, values: &[f64]) -> Interval {
    let rules = cycle.rules;
    let steps: Vec<f64> = values
        .array_windows()
        .map(|[value, next]| next - value)
        .collect();
    let per_packet = reward.per_packet + span(&steps).abs().hi;
    let packets = rules.during.width()
        + rules.between.width()
        + rules.retry.width() * cycle.cut as f64
        + rules.drop.width() * cycle.most_present();
    // Doubled, which more than covers the rounding of this estimate itself.
    let error = rounding(cycle, reward, values) + 2.0 * packets * per_packet;
    span(&gains(cycle, reward, values)) + Interval::new(-error, error)
}
