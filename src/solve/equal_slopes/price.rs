//! The tuned solver for concave models: RANK's optimality conditions, with no admission one at a time.
//!
//! In a large model, a sample of the stations gives the price to a few percent. Pieces that are clearly empty
//! or clearly full at that price are set aside, and are checked against the true price at the end.

use super::block::Lot;
use super::equalizer::{Balance, EXACT};
use crate::limits;
use crate::number::{Interval, sum};
use crate::problem::Problem;
use crate::solve::facts::{CrossChecker, FULL_ACCURACY, Facts, Scope};
use crate::solve::method::Method;
use crate::solve::options::Options;
use crate::solve::shared::blocks::in_chunks;
use crate::solve::shared::minimums::{minimums, spare};
use crate::solve::shared::pieces::{Pieces, pick};
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;

pub(crate) const FACTS: Facts = Facts {
    name: "price",
    scope: Scope::Concave,
    most_stations: limits::STATIONS,
    accuracy: |_| FULL_ACCURACY,
    cross_checker: |_, concavity| CrossChecker::backed_by_lp(Method::Newton).or_global(concavity),
    sees_jumps: false,
    solve: |problem, options| Ok(solve(problem, options)),
    solve_not_concave: None,
};

/// Stations in the sample, which is taken of a model at least eight times its size.
const SAMPLE: usize = 1_500;
/// How far from the sample's price a piece's slope must stay for it to be set aside.
const MARGIN: f64 = 0.15;

pub(crate) fn solve(problem: &Problem, options: &Options) -> Solution {
    let (spare, deadline) = (spare(problem), options.deadline());
    let share = spare / problem.len() as f64;
    let mut solution = Solution::new(minimums(problem));
    let mut run = |balance: &mut Balance<'_>, precision: f64| {
        solution.converged = balance.equalize(precision, deadline);
        solution.iterations += balance.steps;
        solution.evaluations += balance.evaluations;
        balance.price()
    };
    let screened = sample(problem, share).and_then(|mut sample| {
        let estimate = run(&mut sample, 1e-2);
        let parts = in_chunks(problem, |pieces| {
            Part::screen(problem, &pieces, estimate, share)
        });
        let (mut balance, full, prices) = Part::join(problem, parts, spare)?;
        balance.expect(estimate);
        prices
            .contains(run(&mut balance, EXACT))
            .then_some((balance, full))
    });
    let (balance, full) = screened.unwrap_or_else(|| {
        let mut balance = Balance::new(
            problem,
            in_chunks(problem, |pieces| Lot::new(pieces, share)),
            spare,
        );
        run(&mut balance, EXACT);
        (balance, Vec::new())
    });
    for (station, end) in full.into_iter().flatten() {
        solution.windows[station as usize] = end;
    }
    balance.add_to(&mut solution.windows);
    settle(problem, &mut solution.windows);
    solution
}

/// Stations from all over the model, each with its `share` of the time.
fn sample(problem: &Problem, share: f64) -> Option<Balance<'_>> {
    let stride = Some(problem.len() / SAMPLE).filter(|&stride| stride >= 8)?;
    // The offset varies, so that parameters which repeat in a pattern are sampled fairly.
    let pieces = Pieces::of(
        problem,
        (0..SAMPLE).map(|k| k * stride + (k * k / 3) % stride),
    );
    let time = share * SAMPLE as f64;
    (pieces.capacity() > time).then(|| Balance::new(problem, vec![Lot::new(pieces, share)], time))
}

/// The station and the end of each piece that is full.
type Full = Vec<(u32, f64)>;

/// Some pieces, sorted by an estimate of the price.
struct Part {
    undecided: Lot,
    full: Full,
    /// The time that the full pieces hold.
    held: f64,
    /// The prices at which the pieces set aside really are empty or full.
    prices: Interval,
    evaluations: usize,
}

impl Part {
    fn screen(problem: &Problem, pieces: &Pieces, estimate: f64, share: f64) -> Self {
        let [low, high] = [-MARGIN, MARGIN].map(|margin| estimate + margin * estimate.abs());
        let numbers = pieces.slopes_at(problem, &pieces.lo);
        let (slopes, bends) = numbers.split_at(pieces.len());
        let best_empty = slopes.iter().map(|&slope| {
            if slope > low {
                f64::NEG_INFINITY
            } else {
                slope
            }
        });
        let best_empty =
            best_empty.fold(
                f64::NEG_INFINITY,
                |best, slope| if slope > best { slope } else { best },
            );
        let open = pieces.select(|k| slopes[k] > low);
        let mut undecided = Lot::new(pieces.picked(&open), share);
        undecided.start_towards(estimate, [slopes, bends].map(|column| pick(column, &open)));
        let prices = Interval::new(best_empty, f64::INFINITY);
        let mut part = Self {
            undecided,
            full: Vec::new(),
            held: 0.0,
            prices,
            evaluations: pieces.len(),
        };

        let Lot { pieces, x, .. } = &part.undecided;
        // The slopes at the ends are worth a pass only if many pieces look like getting there.
        if 8 * x.iter().zip(&pieces.hi).filter(|(x, hi)| x == hi).count() > x.len() {
            let last = pieces.slopes_at(problem, &pieces.hi);
            let (full, rest) = (
                pieces.select(|k| last[k] > high),
                pieces.select(|k| last[k] <= high),
            );
            let full = || full.iter().map(|&k| k as usize);
            part.full = full().map(|k| (pieces.station[k], pieces.hi[k])).collect();
            part.held = sum(full().map(|k| pieces.hi[k] - pieces.lo[k]));
            part.prices.hi = full().map(|k| last[k]).fold(f64::INFINITY, f64::min);
            part.evaluations += pieces.len();
            let mut undecided = Lot::new(pieces.picked(&rest), share);
            undecided.x = pick(x, &rest);
            part.undecided = undecided;
        }
        part
    }

    /// The undecided pieces, if they can take up the time that the full ones leave.
    fn join(
        problem: &Problem,
        parts: Vec<Self>,
        spare: f64,
    ) -> Option<(Balance<'_>, Vec<Full>, Interval)> {
        let left = spare - sum(parts.iter().map(|part| part.held));
        let capacity: f64 = parts
            .iter()
            .map(|part| part.undecided.pieces.capacity())
            .sum();
        let prices = parts.iter().fold(Interval::ENTIRE, |prices, part| {
            prices.narrowed(part.prices)
        });
        let evaluations = parts.iter().map(|part| part.evaluations).sum();
        let (lots, full) = parts
            .into_iter()
            .map(|part| (part.undecided, part.full))
            .unzip();
        let mut balance = Balance::new(problem, lots, left);
        balance.evaluations = evaluations;
        (0.0 < left && left < capacity).then_some((balance, full, prices))
    }
}
