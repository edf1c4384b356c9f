//! The `Solver` trait, and what a solver returns.

use super::options::Options;
use super::trace::Trace;
use crate::error::Result;
use crate::number::Interval;
use crate::problem::{Allocation, Problem};

/// A built-in solver's windows may miss the budget by this share of it.
pub(crate) const SOLVER_MISS: f64 = 1e-12;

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
    /// For a frame: the wavelength of each station, counted from 1, or `None` if it is skipped. Without
    /// this list, every station is on the first wavelength.
    pub wavelengths: Option<Vec<Option<usize>>>,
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
    /// The search for a frame ran out of time, or stopped with subproblems still open.
    pub(crate) was_cut_short: bool,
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
            wavelengths: None,
            converged: true,
            iterations: 0,
            evaluations: 0,
            trace: None,
            upper_bound: None,
            obstacle: None,
            was_cut_short: false,
        }
    }

    /// The same windows, with each station on its wavelength, counted from 1, or skipped if that is `None`.
    #[must_use]
    pub fn assign(self, wavelengths: Vec<Option<usize>>) -> Self {
        Self {
            wavelengths: Some(wavelengths),
            ..self
        }
    }

    /// The solution of a frame. With no allocation it has no windows, and has not converged.
    pub(crate) fn of_frame(allocation: Option<Allocation>) -> Self {
        match allocation {
            Some(found) => Self::new(found.windows).assign(found.wavelengths),
            None => Self {
                converged: false,
                ..Self::new(Vec::new())
            },
        }
    }

    /// `None` if it has no windows.
    pub(crate) fn allocation(&self) -> Option<Allocation> {
        let windows = (!self.windows.is_empty()).then(|| self.windows.clone())?;
        Some(match self.wavelengths.clone() {
            Some(wavelengths) => Allocation {
                windows,
                wavelengths,
            },
            None => Allocation::on_one_wavelength(windows),
        })
    }
}
