//! Reads and checks each station's queue, in a model with a `service_rate` or a `buffer`.

use super::members::Members;
use super::time::DividedTime;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::limits;
use crate::model::{Definition, Model};
use crate::number::{brief, sum};
use crate::problem::compiled::Problem;
use crate::problem::frame::Frame;
use crate::problem::queues::{Queue, Queues};
use crate::problem::roster::Roster;
use crate::problem::scope::Origin;

/// A suggested slot is the roundest time that makes at least this many of the cycle for each station.
const SUGGESTED_SLOTS_PER_STATION: f64 = 10.0;

/// `None` if the model has neither key.
pub(super) fn read_queues(roster: Roster<'_>, time: &DividedTime) -> Result<Option<Queues>> {
    let model = roster.model;
    let Some(key) = model.top.queue_key() else {
        return Ok(None);
    };
    if model.top.slot.is_none() {
        let slot = brief(suggested_slot(
            time.budget.time / roster.station_count as f64,
        ));
        return Err(Error::value(format!(
            "`{}` needs a `slot`, since a queue is solved window by window",
            key.key
        ))
        .at(model.place_of_key(key))
        .hint(format!(
            "write `slot = {slot}`, say, at the top of the file"
        )));
    }
    let mut queues = Queues::default();
    for index in 0..roster.station_count {
        check_papers_formulas(roster, index, key)?;
        queues.push(read_queue(roster, index, time.cycle)?);
    }
    Ok(Some(queues))
}

/// 1, 2 or 5 times a power of ten.
fn suggested_slot(share_of_time: f64) -> f64 {
    let longest = share_of_time / SUGGESTED_SLOTS_PER_STATION;
    let decade = 10f64.powf(longest.log10().floor());
    let round = [5.0, 2.0, 1.0].map(|factor| factor * decade);
    round
        .into_iter()
        .find(|&slot| slot > 0.0 && slot <= longest)
        .unwrap_or(1.0)
}

fn check_papers_formulas(roster: Roster<'_>, index: usize, key: &Definition) -> Result<()> {
    let scope = &roster.compiled(index).scope;
    let is_own = |name: &&str| {
        scope
            .get(name)
            .is_some_and(|definition| definition.origin != Origin::BuiltIn)
    };
    let Some(own) = ["revenue", "r"].into_iter().find(is_own) else {
        return Ok(());
    };
    let typed = roster.model.top.typed_key(own);
    let message = format!(
        "`{typed}` cannot be given with `{}`, since the revenue then follows from `p`, `q` and the queue",
        key.key
    );
    let hint = match own {
        "r" => "if `r` is a parameter of yours, give it another name".into(),
        _ => format!("leave out `{typed}` or `{}`", key.key),
    };
    Err(roster
        .refuse(index, own, ErrorKind::Value, &message)
        .hint(hint))
}

fn read_queue(roster: Roster<'_>, index: usize, cycle: f64) -> Result<Queue> {
    let model = roster.model;
    let scope = &roster.compiled(index).scope;
    let constants = roster.constants(index, cycle);
    let limit = |place: Option<usize>| place.map_or(f64::INFINITY, |k| constants[k]);
    let gain = scope.find("gain").map_or(0.0, |k| constants[k]);
    let types = roster.types(index, cycle);
    let queue = Queue {
        rate: types.map_or(gain, |types| sum(types.iter().map(|packets| packets.rate))),
        gain,
        service_rate: limit(scope.service_rate),
        buffer: limit(scope.buffer),
    };
    let refuse = |typed: &Option<Definition>, message: String| {
        let place = typed.as_ref().and_then(|typed| model.place(typed.span));
        Error::value(format!("station {}: {message}", roster.name(index))).at(place)
    };
    if queue.service_rate <= 0.0 {
        let message = format!(
            "`service_rate` must be positive, not {}",
            brief(queue.service_rate)
        );
        return Err(refuse(&model.top.service_rate, message));
    }
    if queue.buffer < 0.0 || queue.buffer.floor() != queue.buffer {
        let message = format!(
            "`buffer` must be a whole number of packets from 0 up, not {}",
            queue.buffer
        );
        return Err(refuse(&model.top.buffer, message)
            .maybe_hint((queue.buffer > 0.0).then(|| "`floor(…)` rounds it down".into())));
    }
    if queue.rate < 0.0 {
        let message = format!(
            "in a queue, `gain` alone is the arrival rate, so it cannot be {}",
            brief(gain)
        );
        return Err(roster
            .refuse(index, "gain", ErrorKind::Value, &message)
            .hint("give `types`, each with its `profit`"));
    }
    if queue.rate * cycle > limits::QUEUE_ARRIVALS {
        let what = format!(
            "arrivals in a cycle for the queue of station {}, {}",
            roster.name(index),
            brief(queue.rate * cycle)
        );
        return Err(Error::limit(&what, limits::QUEUE_ARRIVALS)
            .at(roster.place(index, "gain"))
            .hint(WITHOUT_LIMITS));
    }
    Ok(queue)
}

const WITHOUT_LIMITS: &str = "count packets in larger batches, or leave out `service_rate` and `buffer` for the paper's model";

/// Refuses more slots than can each be looked at.
pub(super) fn check_slot_count(model: &Model, frame: &Frame, members: &Members) -> Result<()> {
    let length = frame.slot.map_or(f64::INFINITY, |slot| slot.length);
    let slots = (0..members.feasible.len())
        .map(|index| members.feasible.range(index).width() / length + 1.0);
    if slots.sum::<f64>() <= limits::TABULATED_SLOTS as f64 {
        return Ok(());
    }
    let error = Error::limit("slots in the ranges of all queues", limits::TABULATED_SLOTS);
    Err(error
        .at(model.top.slot.and_then(|slot| model.place(slot.span)))
        .hint("lengthen `slot`, or give a `max_window`"))
}

/// Refuses a queue that is too long for a chain, or that grows without bound whatever the frame. Returns a warning if
/// that only rules some windows out.
pub(super) fn check_queues(problem: &Problem) -> Result<Option<Diagnostic>> {
    let Some((frame, slot)) = problem
        .frame
        .as_ref()
        .filter(|_| problem.has_queues())
        .and_then(|frame| Some((frame, frame.slot?)))
    else {
        return Ok(None);
    };
    let all_time = frame.cycle * frame.wavelengths as f64;
    let mut warning = None;
    // What the stations that must be served take, at the shortest windows that keep their queues stable.
    let mut needed = 0.0;
    for station in problem
        .stations()
        .filter(|station| frame.can_serve(station.index))
    {
        let index = station.index;
        let counts = problem.slots(slot, index);
        let rules_at = |count: u64| station.rules(station.window_of(slot, count));
        let is_stable = |&count: &u64| rules_at(count).is_none_or(|rules| !rules.is_unstable());
        let first_stable = counts.clone().find(is_stable);
        let unbounded = |consequence: &str| {
            let message = format!(
                "its queue grows without bound {consequence}, since `q` is 0 and there is no `buffer`"
            );
            problem
                .refuse(index, "q", ErrorKind::Infeasible, &message)
                .hint(FOR_A_BOUND)
        };
        let Some(first_stable) = first_stable else {
            if !frame.may_skip(index) {
                return Err(unbounded("at every window that it can have"));
            }
            warning.get_or_insert_with(|| {
                unbounded("at every window, so it is skipped")
                    .diagnostic()
                    .clone()
            });
            continue;
        };
        let shortest = slot.times(first_stable);
        if first_stable > *counts.start() {
            let consequence = format!(
                "at windows below {}, so those are ruled out",
                brief(shortest)
            );
            warning.get_or_insert_with(|| unbounded(&consequence).diagnostic().clone());
        }
        if !frame.may_skip(index) {
            needed += (frame.switchover(index) + station.weight() * shortest).min(frame.cycle);
            if needed > all_time + frame.rounding() * problem.len() as f64 {
                return Err(unbounded("in the time that the stations before it leave"));
            }
        }

        let equal_share = slot.within(all_time / problem.len() as f64 / station.weight());
        let longest = rules_at(equal_share.clamp(first_stable, *counts.end()))
            .map_or(0.0, |rules| rules.queue_that_matters());
        if longest > limits::QUEUE as f64 {
            let what = format!(
                "waiting packets for the chain of station {}, about {}",
                station.name(),
                brief(longest)
            );
            let place = problem
                .model
                .top
                .queue_key()
                .and_then(|key| problem.model.place(key.span));
            return Err(Error::limit(&what, limits::QUEUE)
                .at(place)
                .hint(format!("give a smaller `buffer`, {WITHOUT_LIMITS}")));
        }
    }
    Ok(warning)
}

const FOR_A_BOUND: &str = "a window must send more than arrives in a cycle: raise `service_rate`, give a `buffer`, or make `q` positive";
