//! The `Solver` trait, and what a solver returns.

use super::options::Options;
use super::trace::Trace;
use crate::error::Result;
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
