//! Divides the cycle into the switchovers and the budget.

use crate::error::{Error, ErrorKind, Result};
use crate::model::Time;
use crate::number::{brief, shortest, sum};
use crate::problem::compiled::Problem;
use crate::problem::feasible::Budget;

/// Sets the cycle and returns the budget, from whichever was given and the switchovers.
pub(super) fn divide_time(problem: &mut Problem) -> Result<Budget> {
    let model = &problem.model;
    let (Time::Cycle(given) | Time::Budget(given)) = model.time;
    let place = || model.place(model.time_span);
    if !(0.0..1e150).contains(&given) || (given > 0.0 && given < 1e-150) {
        let message = format!(
            "`{}` must be 0 or lie between 1e-150 and 1e150, not {}",
            model.time.key(),
            brief(given)
        );
        return Err(Error::value(message).at(place()));
    }
    let mut switchovers = Vec::with_capacity(problem.len);
    for ((first, entry), (_, template)) in model.placed_entries().zip(&problem.entries) {
        if template.switchover_uses_cycle && matches!(model.time, Time::Budget(_)) {
            let message = "`switchover` uses C, which is the `budget` plus the switchovers";
            return Err(problem
                .refuse(first, "switchover", ErrorKind::Name, message)
                .hint("give `cycle` instead"));
        }
        for index in first..first + model.count_of(entry) {
            let time = template.switchover(model, entry, given, index);
            if !(0.0..1e150).contains(&time) {
                let message = format!("`switchover` must be a time from 0 up, not {}", brief(time));
                return Err(problem.refuse(index, "switchover", ErrorKind::Value, &message));
            }
            switchovers.push(time);
        }
    }
    let switching = sum(switchovers.iter().copied());
    let (cycle, budget) = match model.time {
        Time::Budget(budget) => (budget + switching, Budget::stated(budget)),
        Time::Cycle(cycle) if let Some(budget) = Budget::left_of(cycle, &switchovers) => {
            (cycle, budget)
        }
        Time::Cycle(cycle) => {
            let [switching, cycle] = told_apart(switching, cycle);
            let message =
                format!("the switchovers sum to {switching}, more than the `cycle` of {cycle}");
            return Err(Error::new(ErrorKind::Infeasible, message)
                .at(place())
                .hint("lengthen `cycle` or shorten a `switchover`"));
        }
    };
    problem.cycle = cycle;
    Ok(budget)
}

/// Two numbers in brief, or in full if they would look the same.
pub(super) fn told_apart(a: f64, b: f64) -> [String; 2] {
    [a, b].map(if brief(a) == brief(b) {
        shortest
    } else {
        brief
    })
}
