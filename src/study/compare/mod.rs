//! Every solver that applies, side by side, each judged by the same certificate.

mod frame;
mod plain;
mod result;

pub use self::result::{Comparison, Contender};
use super::solve::require_memory;
use crate::error::Result;
use crate::problem::Problem;
use crate::solve::{Options, Solver};

/// Runs the built-in solvers and `others` on one problem. A solver of your own agrees if it is within 1e-6.
/// On a frame, rounding to slots and enumeration run too, where they apply.
///
/// ```
/// use pollopt::{Model, Options};
///
/// let problem = Model::load("models/erlang.toml")?.compile()?;
/// let comparison = pollopt::compare(&problem, &[], &Options::default())?;
/// let newton = comparison.solvers.iter().find(|row| row.solver == "newton").unwrap();
/// assert!(comparison.agrees && newton.local);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If an option is out of range, or the model is shown to have no frame.
pub fn compare(problem: &Problem, others: &[&dyn Solver], options: &Options) -> Result<Comparison> {
    options.validate()?;
    require_memory(problem)?;
    match &problem.frame {
        Some(choices) => frame::compare(problem, choices, others, options),
        None => Ok(plain::compare(problem, others, options)),
    }
}
