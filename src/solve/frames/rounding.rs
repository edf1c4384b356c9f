//! Rounds the windows of one wavelength to whole slots.

use crate::number::sum;
use crate::problem::{Frame, Problem, Slot};

/// A window within this share of a slot below a whole number of them is that number.
const NEARLY_WHOLE: f64 = 1e-9;

/// Rounds the `windows` of `members` by largest remainders: each down, and then up again for as long as that
/// fits, starting with those that were cut most. If time may be idle, a window goes up only if that earns more.
pub(crate) fn rounded_to_slots(
    problem: &Problem,
    frame: &Frame,
    slot: Slot,
    members: &[u32],
    windows: &[f64],
) -> Vec<f64> {
    let stations = || members.iter().map(|&index| index as usize);
    let rounded_down = |(index, &window): (usize, &f64)| {
        let (fewest, most) = problem.slots(slot, index).into_inner();
        slot.within(window + NEARLY_WHOLE * slot.length)
            .clamp(fewest, most)
    };
    let mut counts: Vec<u64> = stations().zip(windows).map(rounded_down).collect();
    let remainder = |k: usize| windows[k] - slot.times(counts[k]);
    let mut order: Vec<usize> = (0..members.len()).collect();
    order.sort_by(|&a, &b| remainder(b).total_cmp(&remainder(a)));

    let serving = stations()
        .zip(&counts)
        .map(|(index, &count)| problem.weight(index) * slot.times(count));
    let taken = sum(frame.paid_switchovers(members).chain(serving));
    let mut slots_left = (frame.cycle + frame.rounding() - taken) / slot.length;
    for k in order {
        let station = problem.station(members[k] as usize);
        let revenue = |count| station.revenue(station.window_of(slot, count));
        let count = counts[k];
        let fits = station.weight() <= slots_left
            && problem.slots(slot, station.index).contains(&(count + 1));
        if fits && (!frame.allows_idle || revenue(count + 1) > revenue(count)) {
            counts[k] += 1;
            slots_left -= station.weight();
        }
    }
    let window = |(index, count): (usize, u64)| problem.station(index).window_of(slot, count);
    stations().zip(counts).map(window).collect()
}
