//! The tuned solver for concave models: RANK's optimality conditions, with no admission one at a time.
//!
//! In a large model, a sample of the stations gives the price to a few percent. Pieces whose first slope is
//! well below that are set aside after one evaluation, and are checked against the true price at the end.

use super::balance::{Balance, EXACT};
use super::lot::Lot;
use super::options::{Deadline, Options};
use super::pieces::{Pieces, in_chunks, pick, spare};
use super::settle::settle;
use super::solver::Solution;
use crate::model::Problem;

/// Stations in the sample, which is taken of a model at least eight times its size.
const SAMPLE: usize = 1_500;
/// How far below the sample's price a piece must start to be set aside.
const MARGIN: f64 = 0.15;

pub(super) fn solve(problem: &Problem, options: &Options) -> Solution {
    let (spare, deadline) = (spare(problem), options.deadline());
    let mut solution = Solution::new(Vec::new());
    let mut run = |balance: &mut Balance<'_>, precision: f64| {
        solution.converged = balance.equalize(precision, deadline);
        solution.iterations += balance.steps;
        solution.evaluations += balance.evaluations;
        balance.price()
    };
    let screened = sample(problem, spare, deadline).and_then(|mut sample| {
        let estimate = run(&mut sample, 1e-2);
        let (mut balance, best_left_out) = screen(problem, spare, estimate)?;
        (run(&mut balance, EXACT) >= best_left_out).then_some(balance)
    });
    let balance = screened.unwrap_or_else(|| {
        let lots = in_chunks(problem, |pieces| Lot::new(pieces, spare / problem.len() as f64));
        let mut balance = Balance::new(problem, lots, spare);
        run(&mut balance, EXACT);
        balance
    });
    solution.windows = balance.windows();
    settle(problem, &mut solution.windows);
    solution
}

/// Stations from all over the model, with their share of the time.
fn sample(problem: &Problem, spare: f64, deadline: Deadline) -> Option<Balance<'_>> {
    let stride = Some(problem.len() / SAMPLE).filter(|&stride| stride >= 8 && !deadline.passed())?;
    // The offset varies, so that parameters which repeat in a pattern are sampled fairly.
    let pieces = Pieces::of(problem, (0..SAMPLE).map(|k| k * stride + (k * k / 3) % stride));
    let share = spare / problem.len() as f64;
    (pieces.capacity() > share * SAMPLE as f64)
        .then(|| Balance::new(problem, vec![Lot::new(pieces, share)], share * SAMPLE as f64))
}

/// The pieces that may open at about the price `estimate`, if they can hold the time, and the best slope of the others.
fn screen(problem: &Problem, spare: f64, estimate: f64) -> Option<(Balance<'_>, f64)> {
    let (threshold, share) = (estimate - MARGIN * estimate.abs(), spare / problem.len() as f64);
    let parts = in_chunks(problem, |pieces| {
        let numbers = pieces.at_starts(problem);
        let (slopes, bends) = numbers.split_at(pieces.len());
        let left_out = slopes.iter().map(|&slope| if slope > threshold { f64::NEG_INFINITY } else { slope });
        let best_left_out =
            left_out.fold(f64::NEG_INFINITY, |best, slope| if slope > best { slope } else { best });
        let kept = pieces.select(|k| slopes[k] > threshold);
        let mut lot = Lot::new(pieces.picked(&kept), share);
        lot.start_towards(estimate, [slopes, bends].map(|column| pick(column, &kept)));
        (lot, best_left_out, pieces.len())
    });
    let capacity: f64 = parts.iter().map(|part| part.0.pieces.capacity()).sum();
    let best_left_out = parts.iter().map(|part| part.1).fold(f64::NEG_INFINITY, f64::max);
    let evaluations = parts.iter().map(|part| part.2).sum();
    let mut balance = Balance::new(problem, parts.into_iter().map(|part| part.0).collect(), spare);
    balance.evaluations = evaluations;
    balance.expect(estimate);
    (capacity > spare).then_some((balance, best_left_out))
}
