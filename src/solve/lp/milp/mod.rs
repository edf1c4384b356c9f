//! A piecewise-linear mixed-integer program on good_lp, for small models that are not concave.
//!
//! Each revenue is replaced by chords, and knots are added around each solution until the chords are right
//! there. Chords bound nothing, so this cross-checks `global` and proves nothing itself.

mod chords;
mod program;

use self::chords::Chords;
use self::program::Program;
use crate::error::{Error, Result};
use crate::limits;
use crate::problem::{Earnings, Problem};
use crate::solve::options::Options;
use crate::solve::shared::minimums::minimums;
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;

/// A round at least halves the chords around the solution, so this only stops one that keeps jumping about.
const MAX_ROUNDS: usize = 100;
/// Past this many binary variables, microlp's branch and bound is too slow to be worth starting.
const MAX_BINARIES: usize = 400;
/// How far a chord may be off at the solution, relative to the mean |revenue| of a station.
const CHORD_TOLERANCE: f64 = 1e-9;

pub(super) fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    if problem.feasible.stations() > limits::MILP_STATIONS {
        let error = Error::limit(
            "stations for `lp` on a model that is not concave",
            limits::MILP_STATIONS,
        );
        return Err(error.hint("`global` solves larger ones"));
    }
    if let Some(windows) = problem.feasible.forced_windows() {
        return Ok(Solution::new(windows));
    }
    let deadline = options.deadline();
    let mut search = Refinement::new(problem);
    while !search.converged && search.rounds < MAX_ROUNDS && !deadline.passed() {
        let program = Program::new(problem, &search.stations, search.revenue_unit);
        if program.binaries() > MAX_BINARIES {
            break;
        }
        // The same program would stall again, so any setback ends the search, without convergence.
        let Ok(mut proposal) = program.solve(deadline) else {
            break;
        };
        settle(problem, &mut proposal.windows);
        let is_refined = search.add_knots(&proposal.windows);
        search.keep_if_better(proposal.windows);
        search.converged = proposal.is_optimal && !is_refined && search.best_revenue.is_finite();
        search.rounds += 1;
    }
    Ok(search.into_solution())
}

/// The chords so far, and the best windows that they have led to.
struct Refinement<'a> {
    problem: &'a Problem,
    stations: Vec<Chords<'a>>,
    /// The mean |revenue| of a station at the start.
    revenue_unit: f64,
    best_windows: Vec<f64>,
    best_revenue: f64,
    rounds: usize,
    converged: bool,
}

impl<'a> Refinement<'a> {
    fn new(problem: &'a Problem) -> Self {
        let mut windows = minimums(problem);
        settle(problem, &mut windows);
        let Earnings { revenue, size } = problem.earnings(&windows);
        Self {
            problem,
            stations: problem.stations().map(Chords::new).collect(),
            revenue_unit: if size > 0.0 && size.is_finite() {
                size / problem.len() as f64
            } else {
                1.0
            },
            best_windows: windows,
            best_revenue: if revenue.is_nan() {
                f64::NEG_INFINITY
            } else {
                revenue
            },
            rounds: 0,
            converged: false,
        }
    }

    /// Returns whether any station needed one.
    fn add_knots(&mut self, windows: &[f64]) -> bool {
        let mut is_refined = false;
        for (chords, &window) in self.stations.iter_mut().zip(windows) {
            is_refined |= chords.refine(window, CHORD_TOLERANCE * self.revenue_unit);
        }
        is_refined
    }

    fn keep_if_better(&mut self, windows: Vec<f64>) {
        let revenue = self.problem.earnings(&windows).revenue;
        if revenue > self.best_revenue {
            self.best_revenue = revenue;
            self.best_windows = windows;
        }
    }

    fn into_solution(self) -> Solution {
        Solution {
            converged: self.converged,
            iterations: self.rounds,
            evaluations: self.stations.iter().map(Chords::knot_count).sum(),
            ..Solution::new(self.best_windows)
        }
    }
}
