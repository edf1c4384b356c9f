//! Derivatives of the optimum in every parameter, from the optimality conditions.
//!
//! A free station keeps its slope equal to the price, any other follows its limit or kink, and the windows
//! keep summing to the budget. Differentiating these gives a diagonal system with one dense row.

mod optimum;
mod parameters;
mod partials;
mod result;

use self::optimum::Optimum;
use self::parameters::{Parameter, parameters};
use crate::error::{Error, ErrorKind, Result, did_you_mean};
use crate::limits;
use crate::problem::Problem;
use crate::solve::Options;
use crate::study::solve::solve;

pub use self::result::{Derivatives, Sensitivity};

/// Solves the problem and differentiates its optimum in the parameters named in `only`, or in all if that is
/// empty. A change in a switchover keeps whichever of the cycle and the budget the model states.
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
    let too_many = || {
        Error::limit("parameters times stations", limits::RESULT_CELLS)
            .hint("name the parameters that you need")
    };
    if only
        .len()
        .max(if only.is_empty() { problem.len() } else { 0 })
        .saturating_mul(problem.len())
        > limits::RESULT_CELLS
    {
        return Err(too_many());
    }
    let mut wanted = parameters(problem);
    if !only.is_empty() {
        let pick = |&name: &&str| {
            let own = name.rsplit_once('.').map(|(station, key)| {
                problem
                    .model
                    .find_station(station)
                    .map(|index| format!("{}.{key}", problem.name(index)))
            });
            let name = own.transpose()?.unwrap_or_else(|| name.into());
            wanted.iter().find(|parameter| parameter.0 == name).cloned().ok_or_else(|| {
                let names = || wanted.iter().map(|parameter| &*parameter.0).take(1_000);
                let of_one = names()
                    .find(|other| other.ends_with(&format!(".{name}")))
                    .map(|other| format!("did you mean `{other}`?"));
                let hint = of_one.or_else(|| did_you_mean(&name, names()));
                Error::new(
                    ErrorKind::Name,
                    format!("`{name}` is not a parameter of one station, nor one with the same value in all"),
                )
                .maybe_hint(hint)
            })
        };
        wanted = only.iter().map(pick).collect::<Result<_>>()?;
    }
    if wanted
        .len()
        .saturating_mul(problem.len().max(problem.scope(0).definitions.len() * 10))
        > limits::RESULT_CELLS
    {
        return Err(too_many());
    }
    let answer = solve(problem, options)?;
    let mut optimum = Optimum::new(problem, &answer);
    let derivatives = |(name, value, inputs): Parameter| {
        let station = if let [(index, _)] = inputs[..] {
            Some(index)
        } else {
            None
        };
        let (partials, budget) =
            optimum.direction(&inputs, if inputs.is_empty() { 1.0 } else { 0.0 });
        let (mut revenue, mut windows) = optimum.respond(&partials, budget);
        if let [(index, input)] = inputs[..]
            && optimum.states[index].has_twin
            && optimum.determined
            && optimum.differentiator(index).shapes_station(input)
        {
            (revenue, windows) = (
                None,
                Err("an identical station has another window, and the two would swap".into()),
            );
        }
        Derivatives {
            name,
            value,
            revenue: revenue.map(|x| x + 0.0),
            note: windows.as_ref().err().cloned(),
            windows: windows.ok(),
            station,
        }
    };
    let parameters = wanted.into_iter().map(derivatives).collect();
    let (windows, stations) = (
        answer.windows(),
        answer
            .stations
            .into_iter()
            .map(|station| station.name)
            .collect(),
    );
    Ok(Sensitivity {
        title: answer.title,
        status: answer.status,
        failures: answer.failures,
        revenue: answer.revenue,
        stations,
        windows,
        parameters,
        warnings: answer.warnings,
    })
}
