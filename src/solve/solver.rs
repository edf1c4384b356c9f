//! The `Solver` trait, and the built-in solvers behind it.

use super::equal_slopes::rank::Trace;
use super::equal_slopes::{price, rank};
use super::options::Options;
use super::shared::settle::settle_on_the_high_side;
use super::{global, lp, newton};
use crate::error::{Error, Result};
use crate::limits;
use crate::number::Interval;
use crate::problem::Problem;

/// A way to find windows. Its answer is judged by [`compare`](crate::compare), never trusted.
///
/// ```
/// use pollopt::{Options, Problem, Solution, Solver};
///
/// struct EqualShares;
///
/// impl Solver for EqualShares {
///     fn name(&self) -> &str {
///         "equal"
///     }
///
///     fn solve(&self, problem: &Problem, _: &Options) -> pollopt::Result<Solution> {
///         let n = problem.stations().len();
///         Ok(Solution::new(vec![problem.budget() / n as f64; n]))
///     }
/// }
/// ```
pub trait Solver {
    /// What reports call it.
    fn name(&self) -> &str;

    /// Finds a window for each station, in the problem's order.
    ///
    /// # Errors
    /// If the solver does not apply to the problem. One that merely gives up says so in its [`Solution`].
    fn solve(&self, problem: &Problem, options: &Options) -> Result<Solution>;

    /// Whether it aims at the best allocation of a model that is not concave, and not at a local optimum.
    fn is_global(&self) -> bool {
        false
    }
}

/// What a solver found, unchecked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// One for each station.
    pub windows: Vec<f64>,
    /// Whether the solver met its own stopping rule.
    pub converged: bool,
    /// Steps of its main loop.
    pub iterations: usize,
    /// Evaluations of one station's revenue or its derivatives.
    pub evaluations: usize,
    pub(crate) trace: Option<Trace>,
    /// A bound in interval arithmetic, which only branch and bound sets.
    pub(crate) upper_bound: Option<f64>,
    /// What kept that bound from meeting the windows.
    pub(crate) obstacle: Option<Obstacle>,
}

/// The station and the windows that most keep a bound from closing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Obstacle {
    pub station: usize,
    pub windows: Interval,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    /// The revenue has no finite bound there.
    Unbounded,
    /// Its bound cannot be brought any closer.
    Loose,
    OutOfTime,
}

impl Solution {
    /// A converged solution with no work counted.
    pub fn new(windows: Vec<f64>) -> Self {
        Self {
            windows,
            converged: true,
            iterations: 0,
            evaluations: 0,
            trace: None,
            upper_bound: None,
            obstacle: None,
        }
    }
}

/// The built-in solvers. As a [`Solver`], each runs alone, with no check of any kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The paper's procedure: admits stations one at a time. For concave models.
    Rank,
    /// Steps all windows and the price together. The fastest, for concave models.
    Price,
    /// An interior-point Newton method on the KKT conditions. For concave models.
    Newton,
    /// A linear program on tangents, or a mixed-integer one on chords if the model is not concave.
    Lp,
    /// Branch and bound with rigorous bounds, for any model.
    Global,
}

impl Method {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Rank => "rank",
            Self::Price => "price",
            Self::Newton => "newton",
            Self::Lp => "lp",
            Self::Global => "global",
        }
    }

    /// The most stations that it takes on.
    pub(crate) fn most_stations(self) -> usize {
        match self {
            Self::Rank => limits::RANK_STATIONS,
            Self::Lp => limits::LP_STATIONS,
            Self::Global => limits::GLOBAL_STATIONS,
            Self::Price | Self::Newton => limits::STATIONS,
        }
    }
}

impl Solver for Method {
    fn name(&self) -> &str {
        self.label()
    }

    fn solve(&self, problem: &Problem, options: &Options) -> Result<Solution> {
        options.validate()?;
        if problem.len() > self.most_stations() {
            let error = Error::limit(
                &format!("stations for `{}` to be practical", self.label()),
                self.most_stations(),
            );
            return Err(error.hint("`price` solves a concave model of any size"));
        }
        if let Some(windows) = problem.feasible.forced_windows() {
            return Ok(Solution::new(windows));
        }
        let mut solution = match self {
            Self::Rank => rank::solve(problem, options),
            Self::Price => price::solve(problem, options),
            Self::Newton => newton::solve(problem, options),
            Self::Lp => lp::kelley::solve(problem, options)?,
            Self::Global => return Ok(global::search(problem, options, None)),
        };
        // These follow slopes, and do not see that a concave curve may drop at an end of its range.
        if problem.may_jump() {
            settle_on_the_high_side(problem, &mut solution.windows);
        }
        Ok(solution)
    }

    fn is_global(&self) -> bool {
        matches!(self, Self::Lp | Self::Global)
    }
}
