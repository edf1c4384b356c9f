//! The list of built-in solvers.

use super::equal_slopes::{price, rank};
use super::method::Method;
use super::options::Options;
use super::shared::settle::settle_on_the_high_side;
use super::solver::{Solution, Solver};
use super::{global, lp, newton};
use crate::error::{Error, Result};
use crate::limits;
use crate::problem::Problem;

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
