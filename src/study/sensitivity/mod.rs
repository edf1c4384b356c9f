//! Derivatives of the optimum in every parameter, from the optimality conditions.

mod by_wavelength;
mod in_slots;
mod optimum;
mod parameters;
mod partials;
mod queue;
mod response;
mod result;

use self::optimum::{Found, Optimum};
use self::parameters::Parameter;
use self::response::{Response, respond, without_negative_zero};
pub use self::result::{Derivatives, DiscreteChoice, Sensitivity};
use crate::error::{Error, Result};
use crate::limits;
use crate::number::sum;
use crate::problem::{Allocation, Problem};
use crate::solve::Options;
use crate::study::answer::Answer;
use crate::study::solve::solve_with;

/// A parameter's derivatives are compiled from every definition, and each counts against the limit
/// as this many cells of the result.
const CELLS_PER_DEFINITION: usize = 10;

/// Solves the problem and differentiates its optimum in the parameters named in `only`, or in all
/// if that is empty. A change in a switchover keeps whichever of the cycle and the budget the model
/// states. In a frame, the discrete choices are [held fixed](Sensitivity::held_fixed).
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
/// As for [`solve`](crate::solve), or if a name is no parameter, or there are too many derivatives.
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

    let answer = solve_with(problem, options, true)?;
    let responses = responses(problem, &answer, &parameters);
    let parameters = parameters
        .into_iter()
        .zip(responses)
        .map(|(parameter, response)| derivatives(problem, parameter, response))
        .collect();
    Ok(Sensitivity {
        held_fixed: discrete_choices(problem),
        wavelengths: problem.frame.is_some().then(|| answer.assignment()),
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
        by_differences: problem.has_queues(),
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

/// One for each parameter, or none at all if no frame was found.
fn responses(problem: &Problem, answer: &Answer, parameters: &[Parameter]) -> Vec<Response> {
    let allocation = || Allocation {
        windows: answer.windows(),
        wavelengths: answer.assignment(),
    };
    match &problem.frame {
        None => plain_responses(problem, answer, parameters),
        Some(_) if answer.stations.is_empty() => Vec::new(),
        Some(frame) if frame.slot.is_some() => {
            in_slots::responses(problem, &allocation(), parameters)
        }
        Some(frame) => by_wavelength::responses(problem, frame, &allocation(), parameters),
    }
}

fn plain_responses(problem: &Problem, answer: &Answer, parameters: &[Parameter]) -> Vec<Response> {
    let found = Found {
        windows: answer.windows(),
        size: sum(answer.stations.iter().map(|station| station.revenue.abs())),
        windows_determined: answer.windows_determined,
        idle: answer.idle,
    };
    let mut optimum = Optimum::new(problem, &found);
    parameters
        .iter()
        .map(|parameter| respond(&mut optimum, parameter))
        .collect()
}

fn discrete_choices(problem: &Problem) -> Vec<DiscreteChoice> {
    let top = &problem.model.top;
    let choices = [
        top.skip.is_some().then_some(DiscreteChoice::Skipped),
        top.has_several_wavelengths()
            .then_some(DiscreteChoice::Wavelengths),
        top.slot.is_some().then_some(DiscreteChoice::Slots),
    ];
    choices.into_iter().flatten().collect()
}

fn derivatives(problem: &Problem, parameter: Parameter, response: Response) -> Derivatives {
    let Response { revenue, windows } = response;
    Derivatives {
        station: parameter.sole_input().map(|input| input.station),
        name: parameter.name,
        value: parameter.value,
        revenue: revenue.map(without_negative_zero),
        cost: revenue.and_then(|rate| problem.model.top.cost(rate)),
        note: windows.as_ref().err().cloned(),
        windows: windows.ok(),
    }
}
