//! A frame without slots: with the assignment fixed, each wavelength is a plain problem of its own.

use super::optimum::{Found, Optimum};
use super::parameters::{Input, Parameter};
use super::response::{Response, respond};
use crate::check::Valuation;
use crate::problem::{Allocation, Frame, Problem};

/// The response to each of the `parameters`. A station that is skipped has no part in any.
pub(super) fn responses(
    problem: &Problem,
    frame: &Frame,
    allocation: &Allocation,
    parameters: &[Parameter],
) -> Vec<Response> {
    let unmoved = |_| Response {
        revenue: Some(0.0),
        windows: Ok(vec![0.0; problem.len()]),
    };
    let mut totals: Vec<Response> = parameters.iter().map(unmoved).collect();
    for members in allocation.members(frame.wavelengths) {
        // The allocation fits, so only a wavelength without stations has no problem.
        let Some(part) = problem.on_wavelength(frame, &members) else {
            continue;
        };
        let mut optimum = Optimum::new(&part, &found(&part, allocation.windows_of(&members)));
        for (parameter, total) in parameters.iter().zip(&mut totals) {
            if let Some(parameter) = restricted(parameter, &members) {
                add(total, respond(&mut optimum, &parameter), &members);
            }
        }
    }
    totals
}

fn found(part: &Problem, windows: Vec<f64>) -> Found {
    let valuation = Valuation::new(part, &windows);
    Found {
        windows,
        size: valuation.size,
        windows_determined: valuation.determined,
        idle: valuation.idle,
    }
}

/// The parameter as the wavelength of `members` has it, unless it belongs to none of them.
fn restricted(parameter: &Parameter, members: &[u32]) -> Option<Parameter> {
    let own = |input: &Input| {
        let station = members.binary_search(&(input.station as u32)).ok()?;
        Some(Input { station, ..*input })
    };
    let inputs: Vec<Input> = parameter.inputs.iter().filter_map(own).collect();
    (parameter.is_cycle_or_budget() || !inputs.is_empty()).then(|| Parameter {
        name: parameter.name.clone(),
        value: parameter.value,
        inputs,
    })
}

/// A derivative of the whole exists only if it does on every wavelength.
fn add(total: &mut Response, part: Response, members: &[u32]) {
    total.revenue = total
        .revenue
        .zip(part.revenue)
        .map(|(sum, rate)| sum + rate);
    match (&mut total.windows, part.windows) {
        (Ok(all), Ok(rates)) => {
            for (&index, rate) in members.iter().zip(rates) {
                all[index as usize] = rate;
            }
        }
        (Ok(_), Err(reason)) => total.windows = Err(reason),
        (Err(_), _) => {}
    }
}
