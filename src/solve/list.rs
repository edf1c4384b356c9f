//! The list of built-in solvers, and what is done around every run of one.

use super::equal_slopes::{price, rank};
use super::facts::{Facts, Scope};
use super::frames::marginal;
use super::frames::search::search;
use super::frames::three_step;
use super::method::Method;
use super::options::Options;
use super::shared::settle::settle_on_the_high_side;
use super::shared::slack::drop_slack;
use super::solver::{Solution, Solver};
use super::{global, lp, newton};
use crate::check::Verdict;
use crate::error::{Error, Result};
use crate::problem::{Frame, Problem};

/// Makes `ALL` and `facts` from one list, so that a variant left out of it does not compile.
macro_rules! built_in_solvers {
    ($($variant:ident => $facts:path,)*) => {
        impl Method {
            /// Every built-in solver, in the order in which [`compare`](crate::compare) runs them.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            pub(crate) fn facts(self) -> &'static Facts {
                match self {
                    $(Self::$variant => &$facts,)*
                }
            }
        }
    };
}

built_in_solvers! {
    Rank => rank::FACTS,
    Price => price::FACTS,
    Newton => newton::FACTS,
    Lp => lp::FACTS,
    Global => global::facts::FACTS,
    ThreeStep => three_step::FACTS,
}

impl Method {
    /// As [`Solver::solve`], with the verdict on concavity if there is one.
    pub(crate) fn solve_knowing(
        self,
        concavity: Option<Verdict>,
        problem: &Problem,
        options: &Options,
    ) -> Result<Solution> {
        if let Some(frame) = &problem.frame {
            return self.solve_frame(concavity, problem, frame, options);
        }
        match self.facts().solve_not_concave {
            Some(solve) if concavity == Some(Verdict::Violated) => {
                let posed = problem.with_slack().unwrap_or(problem);
                Ok(drop_slack(problem, solve(posed, options)?))
            }
            _ => self.solve(problem, options),
        }
    }

    fn solve_frame(
        self,
        concavity: Option<Verdict>,
        problem: &Problem,
        frame: &Frame,
        options: &Options,
    ) -> Result<Solution> {
        self.check_input(problem, options)?;
        match (self, marginal::only_slots(problem, frame)) {
            (Self::Global, _) => Ok(search(problem, frame, options)),
            (Self::ThreeStep, _) => three_step::solve(problem, frame, concavity, options),
            (Self::Price, Some(slot)) => {
                Ok(marginal::solve(problem, frame, slot, concavity, options))
            }
            _ => {
                let takes = match self {
                    Self::Price => {
                        "takes `slot` only without `skip`, `dedicated`, `wavelengths` and `weight`, and with values between slots"
                    }
                    _ => {
                        "makes no discrete choices, as `slot`, `skip`, `dedicated` and `wavelengths` need"
                    }
                };
                Err(Error::value(format!("`{}` {takes}", self.name()))
                    .hint("use `global`, or leave the choice to `auto`"))
            }
        }
    }

    fn check_input(self, problem: &Problem, options: &Options) -> Result<()> {
        let facts = self.facts();
        options.validate()?;
        if problem.len() > facts.most_stations {
            let what = format!("stations for `{}` to be practical", facts.name);
            let hint = match problem.frame {
                Some(_) => "`price` solves a concave model of any size that has only a `slot`",
                None => "`price` solves a concave model of any size",
            };
            return Err(Error::limit(&what, facts.most_stations).hint(hint));
        }
        Ok(())
    }
}

impl Solver for Method {
    fn name(&self) -> &str {
        self.facts().name
    }

    fn solve(&self, problem: &Problem, options: &Options) -> Result<Solution> {
        if let Some(frame) = &problem.frame {
            return self.solve_frame(None, problem, frame, options);
        }
        let facts = self.facts();
        self.check_input(problem, options)?;
        if let Some(windows) = problem.feasible.forced_windows() {
            return Ok(Solution::new(windows));
        }
        let posed = problem.with_slack().unwrap_or(problem);
        let mut solution = (facts.solve)(posed, options)?;
        if !facts.sees_jumps && problem.may_jump() {
            settle_on_the_high_side(posed, &mut solution.windows);
        }
        Ok(drop_slack(problem, solution))
    }

    fn is_global(&self) -> bool {
        self.facts().scope != Scope::Concave
    }
}
