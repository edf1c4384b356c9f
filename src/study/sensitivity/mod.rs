//! Derivatives of the optimum in every parameter, from the optimality conditions.

mod optimum;
mod parameters;
mod partials;
mod response;
mod result;

use self::optimum::Optimum;
use self::parameters::Parameter;
use self::response::{Response, respond, without_negative_zero};
pub use self::result::{Derivatives, Sensitivity};
use crate::error::{Error, Result};
use crate::limits;
use crate::problem::Problem;
use crate::solve::Options;
use crate::study::solve::solve;

/// A parameter's derivatives are compiled from every definition, and each counts against the limit
/// as this many cells of the result.
const CELLS_PER_DEFINITION: usize = 10;

/// Solves the problem and differentiates its optimum in the parameters named in `only`, or in all
/// if that is empty. A change in a switchover keeps whichever of the cycle and the budget the model
/// states.
///
/// ```
/// use pollopt::{Model, Options};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let result = pollopt::sensitivity(&problem, &["3.k"], &Options::default())?;
/// let windows = result.parameters[0].windows.as_ref().unwrap();
/// assert!(windows[2] > 0.0, "a port that drops more gets a longer window");
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// As for [`solve`], or if a name is no parameter, or there are too many derivatives.
pub fn sensitivity(problem: &Problem, only: &[&str], options: &Options) -> Result<Sensitivity> {
    // Listing the parameters of a huge model is itself slow, so a rough count comes first.
    let rough_count = if only.is_empty() {
        problem.len()
    } else {
        only.len()
    };
    check_size(rough_count, problem.len())?;
    let parameters = parameters::select(problem, only)?;
    let compiling = problem.scope(0).definitions.len() * CELLS_PER_DEFINITION;
    check_size(parameters.len(), problem.len().max(compiling))?;

    let answer = solve(problem, options)?;
    let mut optimum = Optimum::new(problem, &answer);
    let parameters = parameters
        .into_iter()
        .map(|parameter| differentiate(&mut optimum, parameter))
        .collect();
    Ok(Sensitivity {
        windows: answer.windows(),
        title: answer.title,
        status: answer.status,
        failures: answer.failures,
        revenue: answer.revenue,
        cost: answer.cost,
        idle: answer.idle,
        weights: problem.weights(),
        stations: answer.stations.into_iter().map(|own| own.name).collect(),
        parameters,
        warnings: answer.warnings,
    })
}

fn check_size(parameters: usize, cells_each: usize) -> Result<()> {
    if parameters.saturating_mul(cells_each) > limits::RESULT_CELLS {
        let error = Error::limit("parameters times stations", limits::RESULT_CELLS);
        return Err(error.hint("name the parameters that you need"));
    }
    Ok(())
}

fn differentiate(optimum: &mut Optimum<'_>, parameter: Parameter) -> Derivatives {
    let Response { revenue, windows } = respond(optimum, &parameter);
    Derivatives {
        station: parameter.sole_input().map(|input| input.station),
        name: parameter.name,
        value: parameter.value,
        revenue: revenue.map(without_negative_zero),
        cost: revenue.and_then(|rate| optimum.problem.model.top.cost(rate)),
        note: windows.as_ref().err().cloned(),
        windows: windows.ok(),
    }
}
