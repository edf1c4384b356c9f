//! A cutting-plane method on good_lp, for concave models.
//!
//! Each revenue is replaced by the least of its tangents, which makes a linear program with a variable for
//! each tangent. Its solution is feasible, so what it really earns is a lower bound; its price gives an upper
//! bound. Tangents are added at each solution until the two bounds meet.

use good_lp::solvers::{DualValues, SolutionWithDual};
use good_lp::{Expression, ProblemVariables, Solution as _, SolverModel, variable};

use super::milp;
use super::options::Options;
use super::pieces::{minimums, spare};
use super::settle::settle;
use super::solver::Solution;
use crate::error::Result;
use crate::model::{Problem, StationView};
use crate::number::sum;
use crate::tape::Side;

/// The bounds are refined towards the first gap, and have converged within the second.
const AIM: f64 = 1e-10;
const ACCEPTABLE: f64 = 1e-6;
const MAX_ROUNDS: usize = 200;
/// Rounds without progress after which an acceptable gap is accepted.
const PATIENCE: usize = 4;
/// Steeper tangents, in units of Σ|revenue| per budget, only spoil the program's scaling.
const STEEPEST: f64 = 1e7;

#[derive(Clone, Copy)]
struct Tangent {
    x: f64,
    value: f64,
    slope: f64,
}

impl Tangent {
    fn at(self, x: f64) -> f64 {
        self.value + self.slope * (x - self.x)
    }
}

/// One station's tangents, from left to right.
struct Cuts<'a> {
    station: StationView<'a>,
    tangents: Vec<Tangent>,
}

impl<'a> Cuts<'a> {
    fn new(station: StationView<'a>, share: f64) -> Self {
        let range = station.range;
        let mut windows: Vec<f64> = (0..=4).map(|k| range.lo + range.width() * f64::from(k) / 4.0).collect();
        windows.extend([0.25, 1.0, 4.0].map(|k| range.lo + k * share));
        windows.extend(station.breaks().iter().map(|b| b.at));
        let mut cuts = Self { station, tangents: Vec::new() };
        windows.into_iter().for_each(|x| cuts.add(x.min(range.hi)));
        cuts
    }

    fn add(&mut self, x: f64) {
        for side in [Side::Left, Side::Right] {
            let jet = self.station.jet(x, side);
            let known = self.tangents.iter().any(|t| t.x == x && t.slope == jet.slope);
            if (jet.value + jet.slope).is_finite() && !known {
                let place = self.tangents.partition_point(|t| t.x <= x);
                self.tangents.insert(place, Tangent { x, value: jet.value, slope: jet.slope });
            }
        }
    }

    /// Whether some tangent passes clearly below the point that its neighbour touches.
    fn bends_upward(&self) -> bool {
        let size = self.tangents.iter().map(|t| t.value.abs()).fold(0.0, f64::max);
        let below = |a: Tangent, b: Tangent| a.at(b.x) < b.value - 1e-6 * size;
        self.tangents.windows(2).any(|pair| below(pair[0], pair[1]) || below(pair[1], pair[0]))
    }

    /// The stretch on which each tangent is the least.
    fn segments(&self) -> impl Iterator<Item = (Tangent, f64, f64)> {
        let crossing = |k: usize| match (k.checked_sub(1).map(|k| self.tangents[k]), self.tangents.get(k)) {
            (Some(a), Some(b)) => (a.x + (b.at(a.x) - a.value) / (a.slope - b.slope)).max(a.x).min(b.x),
            (None, _) => self.station.range.lo,
            (_, None) => self.station.range.hi,
        };
        (0..self.tangents.len())
            .map(move |k| (self.tangents[k], crossing(k), crossing(k + 1)))
            .filter(|s| s.2 > s.1)
    }

    /// The most that the tangents earn above `price`.
    fn surplus(&self, price: f64) -> f64 {
        let corners =
            self.segments().flat_map(|(tangent, from, to)| [from, to].map(|x| tangent.at(x) - price * x));
        corners
            .reduce(f64::max)
            .unwrap_or_else(|| self.station.revenue(self.station.range.lo) - price * self.station.range.lo)
    }
}

/// Solves the program in units of `length` and `size`, which are of one station. Returns the windows and the price.
fn program(cuts: &[Cuts<'_>], spare: f64, length: f64, size: f64) -> Option<(Vec<f64>, f64)> {
    let mut variables = ProblemVariables::new();
    let (mut revenue, mut time, mut parts) = (Expression::default(), Expression::default(), Vec::new());
    for (index, (tangent, from, to)) in
        cuts.iter().enumerate().flat_map(|(k, cuts)| cuts.segments().map(move |s| (k, s)))
    {
        let filled = variables.add(variable().min(0).max((to - from).min(spare) / length));
        revenue.add_mul((tangent.slope * length / size).clamp(-STEEPEST, STEEPEST), filled);
        time.add_mul(1.0, filled);
        parts.push((index, filled));
    }
    let mut model = variables.maximise(revenue).using(good_lp::clarabel);
    model.settings().tol_gap_abs(1e-12).tol_gap_rel(1e-12).tol_feas(1e-12);
    let budget = model.add_constraint(time.eq(spare / length));
    // The solver's own status is not relied on: the bounds are computed from what it returns.
    let mut solution = model.solve().ok()?;
    let mut windows: Vec<f64> = cuts.iter().map(|cuts| cuts.station.range.lo).collect();
    for (index, filled) in parts {
        windows[index] =
            (windows[index] + solution.value(filled).max(0.0) * length).min(cuts[index].station.range.hi);
    }
    Some((windows, solution.compute_dual().dual(budget) * size / length))
}

pub(super) fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    let (deadline, spare, n) = (options.deadline(), spare(problem), problem.len() as f64);
    let mut cuts: Vec<Cuts<'_>> = problem.stations().map(|station| Cuts::new(station, spare / n)).collect();
    let mut best = minimums(problem);
    settle(problem, &mut best);
    let ((mut lower, mut size), mut upper) = (problem.earnings(&best), f64::INFINITY);
    let (mut rounds, mut idle) = (0, 0);
    let count = |cuts: &[Cuts<'_>]| cuts.iter().map(|cuts| cuts.tangents.len()).sum::<usize>();
    while rounds < MAX_ROUNDS && idle < PATIENCE && upper - lower > AIM * size && !deadline.passed() {
        if cuts.iter().any(Cuts::bends_upward) {
            return milp::solve(problem, options);
        }
        let unit = if size > 0.0 && size.is_finite() { size / n } else { 1.0 };
        let Some((mut windows, price)) = program(&cuts, spare, spare / n, unit) else { break };
        settle(problem, &mut windows);
        let (gap, known) = (upper - lower, count(&cuts));
        for price in [price, -price] {
            upper = upper.min(price * problem.budget() + sum(cuts.iter().map(|cuts| cuts.surplus(price))));
        }
        for (cuts, &x) in cuts.iter_mut().zip(&windows) {
            // At an end the slope may be infinite, so a cut is also made on the way to the nearest tangent.
            let nearest =
                cuts.tangents.iter().map(|t| t.x).min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()));
            let nearest = nearest.unwrap_or(cuts.station.range.mid());
            let outside =
                cuts.tangents.first().is_none_or(|t| x < t.x) || cuts.tangents.last().is_none_or(|t| x > t.x);
            if outside {
                cuts.add(x + (nearest - x) / 8.0);
            } else if cuts.segments().any(|(tangent, from, to)| {
                (from..=to).contains(&x) && tangent.at(x) - cuts.station.revenue(x) > 0.1 * AIM * unit
            }) {
                cuts.add(x);
            }
        }
        let earned = problem.earnings(&windows);
        if earned.0 > lower {
            (best, (lower, size)) = (windows, earned);
        }
        idle = if upper - lower < 0.99 * gap || (upper - lower > ACCEPTABLE * size && count(&cuts) > known) {
            0
        } else {
            idle + 1
        };
        rounds += 1;
    }
    let evaluations = count(&cuts) + rounds * problem.len();
    Ok(Solution {
        converged: upper - lower <= ACCEPTABLE * size,
        iterations: rounds,
        evaluations,
        ..Solution::new(best)
    })
}
