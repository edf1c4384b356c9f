//! Kelley's cutting planes on good_lp, for concave models.
//!
//! Each revenue is replaced by the least of its tangents, which makes a linear program: the master problem.
//! Its solution is feasible, so what that really earns is a lower bound. The Lagrangian dual at its price is
//! an upper bound. Tangents are added at each solution until the two bounds meet.
//!
//! Both bounds are computed here, so an inexact solution of the master problem can cost a round, but cannot
//! make the method claim convergence.

mod master;
mod tangents;

use self::master::{Master, Proposal};
use self::tangents::Tangents;
use super::milp;
use crate::error::Result;
use crate::number::sum;
use crate::problem::{Earnings, Problem, StationView};
use crate::solve::lp::setback::Setback;
use crate::solve::options::{Deadline, Options};
use crate::solve::shared::minimums::{minimums, spare};
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;

/// The gap that is aimed at, relative to Σ|revenue|. It leaves room for a certificate at the default 1e-8.
const TARGET_GAP: f64 = 1e-10;
/// The gap that counts as convergence if the target is out of reach: the accuracy that `lp` promises.
pub(super) const ACCEPTABLE_GAP: f64 = 1e-6;
/// With a wider gap than this, a round is not the last.
const EARLY_GAP: f64 = 100.0 * TARGET_GAP;
/// The share of the target that the tangents may be too high by, in all, without being cut.
const CUT_TOLERANCE: f64 = 0.1;
/// A round usually divides the gap by four, so this only stops a run that has gone wrong.
const MAX_ROUNDS: usize = 200;
/// A round has made progress if it leaves less than this share of the gap.
const PROGRESS: f64 = 0.99;
/// Rounds in a row without progress, after which the gap is taken to be rounding error.
const PATIENCE: usize = 4;
/// How exactly a window can be placed, relative to its length: a few roundings in `settle`.
const WINDOW_ROUNDING: f64 = 16.0 * f64::EPSILON;

pub(super) fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    let deadline = options.deadline();
    let mut kelley = CuttingPlanes::new(problem);
    while kelley.should_go_on() && !deadline.passed() && !kelley.refutes_concavity() {
        // Whatever the setback, the bounds so far hold, and decide whether this is convergence.
        let Ok(proposal) = kelley.solve_master(deadline) else {
            break;
        };
        let gap_before = kelley.gap();
        let cuts = kelley.add_cuts(&proposal.windows);
        kelley.raise_lower_bound(proposal.windows);
        kelley.lower_upper_bound(proposal.price);
        kelley.end_round(gap_before, cuts);
    }
    if kelley.refutes_concavity() {
        return milp::solve(problem, &options.clone().time_limit(deadline.left()));
    }
    Ok(kelley.into_solution())
}

/// Feasible windows. What they earn is a lower bound.
struct Incumbent {
    windows: Vec<f64>,
    revenue: f64,
    /// Σ|revenue|.
    size: f64,
}

impl Incumbent {
    fn new(problem: &Problem, mut windows: Vec<f64>) -> Self {
        settle(problem, &mut windows);
        let Earnings { revenue, size } = problem.earnings(&windows);
        if size.is_finite() {
            Self {
                windows,
                revenue,
                size,
            }
        } else {
            // A window is on a pole, which must not make every gap look small.
            Self {
                windows,
                revenue: f64::NEG_INFINITY,
                size: 0.0,
            }
        }
    }

    /// How much of the revenue is lost in rounding the windows. It matters where the optimum earns nothing.
    fn rounding_error(&self, problem: &Problem) -> f64 {
        let error = |(station, &window): (StationView<'_>, &f64)| {
            let change = |factor: f64| {
                let moved = (window * factor).clamp(station.range.lo, station.range.hi);
                (station.revenue(moved) - station.revenue(window)).abs()
            };
            // The lesser, since one side may have a jump or a pole.
            change(1.0 - WINDOW_ROUNDING).min(change(1.0 + WINDOW_ROUNDING))
        };
        sum(problem.stations().zip(&self.windows).map(error))
    }
}

/// A price, and the Lagrangian dual of the tangents there, which is an upper bound.
#[derive(Clone, Copy)]
struct DualBound {
    price: f64,
    revenue: f64,
}

impl DualBound {
    fn new(stations: &[Tangents<'_>], budget: f64, price: f64) -> Self {
        let supports: Vec<_> = stations
            .iter()
            .map(|tangents| tangents.support(price))
            .collect();
        let unused = budget - sum(supports.iter().map(|support| support.time));
        let revenue = sum(supports.iter().map(|support| support.revenue)) + price * unused;
        Self {
            price,
            revenue: if revenue.is_finite() {
                revenue
            } else {
                f64::INFINITY
            },
        }
    }
}

struct CuttingPlanes<'a> {
    problem: &'a Problem,
    stations: Vec<Tangents<'a>>,
    lower: Incumbent,
    upper: DualBound,
    rounds: usize,
    idle_rounds: usize,
}

impl<'a> CuttingPlanes<'a> {
    fn new(problem: &'a Problem) -> Self {
        let even_share = spare(problem) / problem.len() as f64;
        let stations: Vec<_> = problem
            .stations()
            .map(|station| Tangents::new(station, even_share))
            .collect();
        let lower = Incumbent::new(problem, minimums(problem));
        let upper = DualBound::new(&stations, problem.budget(), 0.0);
        Self {
            problem,
            stations,
            lower,
            upper,
            rounds: 0,
            idle_rounds: 0,
        }
    }

    fn gap(&self) -> f64 {
        self.upper.revenue - self.lower.revenue
    }

    fn should_go_on(&self) -> bool {
        self.gap() > TARGET_GAP * self.lower.size
            && self.rounds < MAX_ROUNDS
            && self.idle_rounds < PATIENCE
    }

    fn refutes_concavity(&self) -> bool {
        self.stations.iter().any(Tangents::bend_upward)
    }

    fn solve_master(&self, deadline: Deadline) -> std::result::Result<Proposal, Setback> {
        Master::new(
            &self.stations,
            self.problem.budget(),
            self.upper.price,
            self.gap(),
        )
        .solve(self.gap() > EARLY_GAP * self.lower.size, deadline)
    }

    /// Returns how many stations got a cut.
    fn add_cuts(&mut self, windows: &[f64]) -> usize {
        let tolerance = CUT_TOLERANCE * TARGET_GAP * self.lower.size / self.problem.len() as f64;
        let cut = |(tangents, &window): (&mut Tangents<'_>, &f64)| {
            usize::from(tangents.cut(window, tolerance))
        };
        self.stations.iter_mut().zip(windows).map(cut).sum()
    }

    fn raise_lower_bound(&mut self, windows: Vec<f64>) {
        let candidate = Incumbent::new(self.problem, windows);
        if candidate.revenue > self.lower.revenue {
            self.lower = candidate;
        }
    }

    /// New cuts lower the bound at the old price too, which may remain the better one.
    fn lower_upper_bound(&mut self, price: f64) {
        let old = DualBound::new(&self.stations, self.problem.budget(), self.upper.price);
        let new = DualBound::new(&self.stations, self.problem.budget(), price);
        self.upper = if new.revenue <= old.revenue { new } else { old };
    }

    fn end_round(&mut self, gap_before: f64, cuts: usize) {
        let has_narrowed = self.gap() < PROGRESS * gap_before;
        // On the way to a pole, many cuts can be needed before either bound moves.
        let is_exploring = cuts > 0 && self.gap() > ACCEPTABLE_GAP * self.lower.size;
        self.idle_rounds = if has_narrowed || is_exploring {
            0
        } else {
            self.idle_rounds + 1
        };
        self.rounds += 1;
    }

    fn into_solution(self) -> Solution {
        // The windows meet the budget only to rounding error, and the dual values the difference at its price.
        let budget_rounding = WINDOW_ROUNDING * self.problem.budget() * self.upper.price.abs();
        let rounding = budget_rounding + self.lower.rounding_error(self.problem);
        let tolerance = ACCEPTABLE_GAP * self.lower.size + rounding;
        // Bounds that cross by more than that were no bounds.
        let converged = self.gap().is_finite() && self.gap().abs() <= tolerance;
        let tangents: usize = self.stations.iter().map(Tangents::count).sum();
        Solution {
            converged,
            iterations: self.rounds,
            evaluations: tangents + self.rounds * self.problem.len(),
            ..Solution::new(self.lower.windows)
        }
    }
}
