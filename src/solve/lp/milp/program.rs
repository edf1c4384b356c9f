//! The incremental formulation of the chords, solved by microlp.
//!
//! Each chord has a variable for the share of it that is filled. Where the chords bend down, they fill from
//! left to right by themselves. Where they bend up, a binary variable makes them.

use good_lp::solvers::WithTimeLimit;
use good_lp::{
    Constraint, Expression, ProblemVariables, Solution as _, SolutionStatus, SolverModel, Variable,
    variable,
};

use super::chords::{Chord, Chords};
use crate::problem::Problem;
use crate::solve::lp::setback::Setback;
use crate::solve::options::Deadline;
use crate::solve::shared::minimums::spare;

/// The program cannot tell windows apart that are within this share of the budget, such as the two sides of
/// a jump.
const RESOLUTION: f64 = 1e-10;
/// Some thirty years. good_lp panics on a time limit that does not fit in a `Duration`.
const MAX_SECONDS: f64 = 1e9;

pub(super) struct Proposal {
    pub windows: Vec<f64>,
    /// `false` if time ran out, and these are only the best windows that microlp had found.
    pub is_optimal: bool,
}

/// A chord, and the variable for the share of it that is filled.
struct Increment {
    station: usize,
    chord: Chord,
    share: Variable,
}

pub(super) struct Program<'a> {
    problem: &'a Problem,
    stations: &'a [Chords<'a>],
    revenue_unit: f64,
    variables: ProblemVariables,
    increments: Vec<Increment>,
    /// The constraints that make the chords fill in order.
    filling_order: Vec<Constraint>,
}

impl<'a> Program<'a> {
    pub fn new(problem: &'a Problem, stations: &'a [Chords<'a>], revenue_unit: f64) -> Self {
        let mut program = Self {
            problem,
            stations,
            revenue_unit,
            variables: ProblemVariables::new(),
            increments: Vec::new(),
            filling_order: Vec::new(),
        };
        for (station, chords) in stations.iter().enumerate() {
            let mut previous = Vec::new();
            for run in chords.concave_runs() {
                let shares: Vec<Variable> = run
                    .iter()
                    .map(|&chord| program.add_chord(station, chord))
                    .collect();
                if !previous.is_empty() {
                    program.fill_in_order(&previous, &shares);
                }
                previous = shares;
            }
        }
        program
    }

    fn add_chord(&mut self, station: usize, chord: Chord) -> Variable {
        let share = self.variables.add(variable().min(0).max(1));
        self.increments.push(Increment {
            station,
            chord,
            share,
        });
        share
    }

    /// Lets the `later` run be entered only when the `earlier` is full.
    fn fill_in_order(&mut self, earlier: &[Variable], later: &[Variable]) {
        let entered = self.variables.add(variable().binary());
        self.filling_order
            .extend(earlier.iter().map(|&share| (share - entered).geq(0)));
        self.filling_order
            .extend(later.iter().map(|&share| (share - entered).leq(0)));
    }

    pub fn binaries(&self) -> usize {
        self.variables.len() - self.increments.len()
    }

    pub fn solve(self, deadline: Deadline) -> Result<Proposal, Setback> {
        let time_unit = spare(self.problem) / self.problem.len() as f64;
        let mut revenue = Expression::default();
        let mut time = Expression::default();
        for Increment {
            station,
            chord,
            share,
        } in &self.increments
        {
            revenue.add_mul(chord.rise / self.revenue_unit, *share);
            time.add_mul(
                self.problem.weight(*station) * chord.width / time_unit,
                *share,
            );
        }
        let mut windows: Vec<f64> = self.stations.iter().map(Chords::start).collect();
        let taken = |(station, window): (usize, &f64)| self.problem.weight(station) * window;
        let unused = self.problem.budget() - windows.iter().enumerate().map(taken).sum::<f64>();

        let solution = self
            .variables
            .maximise(revenue)
            .using(good_lp::microlp)
            .with_time_limit(deadline.left().as_secs_f64().min(MAX_SECONDS))
            .with_all(self.filling_order)
            .with(time.eq(unused / time_unit))
            .solve()
            .map_err(|error| Setback::of(&error, deadline))?;

        for Increment {
            station,
            chord,
            share,
        } in self.increments
        {
            windows[station] += chord.width * solution.value(share);
        }
        if windows.iter().any(|window| !window.is_finite()) {
            return Err(Setback::Stalled);
        }
        for (station, window) in windows.iter_mut().enumerate() {
            let budget = self.problem.feasible.budget_of(station).time;
            *window = self.stations[station].snap(*window, RESOLUTION * budget);
        }
        Ok(Proposal {
            windows,
            is_optimal: matches!(solution.status(), SolutionStatus::Optimal),
        })
    }
}
