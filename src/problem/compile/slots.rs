//! Checks the formulas at whole slots only, for a model that has no values between them.

use super::blame::blame;
use super::members::{Member, Members};
use super::validate::{Containment, PROBABILITIES, REVENUES, fault_at, not_a_probability};
use crate::enclose::Curve;
use crate::error::{Error, Result};
use crate::limits;
use crate::number::Interval;
use crate::problem::frame::Frame;
use crate::problem::roster::Roster;
use crate::problem::slot::Slot;

/// Refuses the first station at fault. `between_slots` is what is wrong if every window counts.
pub(super) fn validate_at_slots(
    roster: Roster<'_>,
    frame: &Frame,
    members: &Members,
    between_slots: Error,
) -> Result<()> {
    let Some(slot) = frame.slot else {
        return Err(between_slots);
    };
    let count = |index| members.feasible.range(index).width() / slot.length + 1.0;
    if (0..members.feasible.len()).map(count).sum::<f64>() > limits::TABULATED_SLOTS as f64 {
        let hint = format!(
            "a formula needs values between slots if the ranges hold more than {} in all",
            limits::TABULATED_SLOTS
        );
        return Err(between_slots.hint(hint));
    }
    let faults = members.map(|station| {
        let is_needed = frame.can_serve(station.index);
        is_needed.then(|| first_fault(roster, frame, slot, &station))?
    });
    faults.into_iter().flatten().next().map_or(Ok(()), Err)
}

fn first_fault(
    roster: Roster<'_>,
    frame: &Frame,
    slot: Slot,
    station: &Member<'_>,
) -> Option<Error> {
    let range = station.range;
    let check = |key: &str, curve: &Curve, allowed: Interval| {
        let restriction = station.restrict(curve);
        (slot.nearest(range.lo)..=slot.nearest(range.hi)).find_map(|count| {
            let window = slot.times(count).clamp(range.lo, range.hi);
            Some(match fault_at(&restriction, window, allowed)? {
                Containment::Leaves(x) => not_a_probability(roster, station, key, curve, x),
                _ => blame(roster, frame.cycle, station, key, window.into()),
            })
        })
    };
    let curves = station.curves;
    let probability = |key, curve: &Option<Curve>| check(key, curve.as_ref()?, PROBABILITIES);
    probability("p", &curves.p)
        .or_else(|| probability("q", &curves.q))
        .or_else(|| check("revenue", &curves.revenue, REVENUES))
}
