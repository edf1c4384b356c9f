//! Divides the cycle into the switchovers and the budget.

use crate::error::{Error, ErrorKind, Result};
use crate::model::{Model, Time};
use crate::number::{brief, shortest, sum};
use crate::problem::column::Column;
use crate::problem::feasible::Budget;
use crate::problem::roster::Roster;

/// Times stay below this, so that the product of two does not overflow.
const LONGEST_TIME: f64 = 1e150;
/// A positive cycle or budget is at least this, so that its square does not underflow.
const SHORTEST_TIME: f64 = 1e-150;

pub(super) struct DividedTime {
    pub cycle: f64,
    /// The cycle less all switchovers; or the whole cycle, if it is open which of them are paid.
    pub budget: Budget,
    /// Each station's, if the model is a frame.
    pub switchovers: Column,
}

/// Finds the cycle and the budget, from whichever was given and the switchovers.
pub(super) fn divide_time(roster: Roster<'_>) -> Result<DividedTime> {
    let model = roster.model;
    let given = given_time(model)?;
    let switchovers = switchovers(roster, given)?;
    let switching = || sum(switchovers.iter().copied());
    let (cycle, budget) = match model.time {
        Time::Budget(_) if model.top.assigns() && switching() > 0.0 => {
            return Err(budget_has_no_meaning(model));
        }
        Time::Budget(budget) => (budget + switching(), Budget::stated(budget)),
        Time::Cycle(cycle) if model.top.assigns() => (cycle, Budget::stated(cycle)),
        Time::Cycle(cycle) => {
            let too_short = || cycle_too_short(model, cycle, switching());
            (
                cycle,
                Budget::left_of(cycle, &switchovers).ok_or_else(too_short)?,
            )
        }
    };
    let kept = if model.top.is_frame() {
        &switchovers[..]
    } else {
        &[]
    };
    Ok(DividedTime {
        cycle,
        budget,
        switchovers: kept.iter().copied().collect(),
    })
}

fn budget_has_no_meaning(model: &Model) -> Error {
    let message = "with `skip`, `dedicated` or several `wavelengths`, it is open which switchovers are paid, so there is no one `budget`";
    Error::value(message)
        .at(model.place(model.time_span))
        .hint("give the `cycle` instead")
}

/// The `cycle` or the `budget`, checked.
fn given_time(model: &Model) -> Result<f64> {
    let (Time::Cycle(given) | Time::Budget(given)) = model.time;
    if given == 0.0 || (SHORTEST_TIME..LONGEST_TIME).contains(&given) {
        return Ok(given);
    }
    let message = format!(
        "`{}` must be 0 or lie between {SHORTEST_TIME:e} and {LONGEST_TIME:e}, not {}",
        model.time.key(),
        brief(given)
    );
    Err(Error::value(message).at(model.place(model.time_span)))
}

/// Each station's switchover. One may use C only if the `given` time is the cycle.
fn switchovers(roster: Roster<'_>, given: f64) -> Result<Vec<f64>> {
    let model = roster.model;
    let mut switchovers = Vec::with_capacity(roster.station_count);
    for ((first, entry), resolved) in model.placed_entries().zip(roster.entries) {
        let compiled = &resolved.compiled;
        if compiled.switchover_uses_cycle && matches!(model.time, Time::Budget(_)) {
            let message = "`switchover` uses C, which is the `budget` plus the switchovers";
            let error = roster.refuse(first, "switchover", ErrorKind::Name, message);
            return Err(error.hint("give `cycle` instead"));
        }
        let mut time = 0.0;
        for index in first..first + model.count_of(entry) {
            if index == first || compiled.switchover_uses_position {
                time = compiled.switchover(model, entry, given, index);
            }
            if !(0.0..LONGEST_TIME).contains(&time) {
                let message = format!("`switchover` must be a time from 0 up, not {}", brief(time));
                return Err(roster.refuse(index, "switchover", ErrorKind::Value, &message));
            }
            switchovers.push(time);
        }
    }
    Ok(switchovers)
}

fn cycle_too_short(model: &Model, cycle: f64, switching: f64) -> Error {
    let [switching, cycle] = told_apart(switching, cycle);
    let message = format!("the switchovers sum to {switching}, more than the `cycle` of {cycle}");
    Error::new(ErrorKind::Infeasible, message)
        .at(model.place(model.time_span))
        .hint("lengthen `cycle` or shorten a `switchover`")
}

/// Two numbers in brief, or in full if they would look the same.
pub(super) fn told_apart(a: f64, b: f64) -> [String; 2] {
    let look_the_same = brief(a) == brief(b);
    [a, b].map(if look_the_same { shortest } else { brief })
}
