//! Chooses the better side of a jump.

use crate::enclose::Break;
use crate::problem::StationView;
use crate::tape::Side;

/// A window beats another if it surely earns this share more.
const CLEARLY_MORE: f64 = 1e-9;
/// How far beyond a break, as shares of the budget, to look for the top of a rise that is all but a jump.
const PROBES: [f64; 4] = [1e-15, 1e-13, 1e-11, FURTHEST_PROBE];
const FURTHEST_PROBE: f64 = 1e-9;
/// An ordinary slope would gain as much again from the furthest probe to twice as far. A rise has ended if it
/// gained this many times more before.
const LEVELLED_OFF: f64 = 10.0;

/// A window, and what it surely earns.
#[derive(Clone, Copy)]
struct Candidate {
    window: f64,
    earned: f64,
}

/// The two sides of a jump are a rounding error apart, and earn very different amounts. If `window` is at a
/// break, this is the nearest window that surely earns as much as any there.
pub(super) fn best_beside_break(station: &StationView<'_>, window: f64) -> f64 {
    let held = station.break_at(window);
    let Some(zone) = held.or_else(|| station.jump_at(window).map(|jump| jump.zone)) else {
        return window;
    };
    let own_window = station
        .jump(zone)
        .map(|jump| jump.own_window_or(Side::Left));
    let mut best = Candidate::at(station, own_window.unwrap_or(zone.at));
    for edge in [zone.left, zone.right].map(|edge| Candidate::at(station, edge)) {
        if edge.beats(best) {
            best = edge;
        }
    }
    for side in [Side::Left, Side::Right] {
        best = top_of_steep_rise(station, zone, side, best).unwrap_or(best);
    }
    best.window
}

/// Where the revenue has finished rising, if it rises well above `best` just beyond the break and then levels off.
fn top_of_steep_rise(
    station: &StationView<'_>,
    zone: Break,
    side: Side,
    best: Candidate,
) -> Option<Candidate> {
    let probe = |share: f64| {
        let window = zone.edge(side) + side.sign() * share * station.budget().time;
        Candidate::at(station, window.clamp(station.range.lo, station.range.hi))
    };
    let top = probe(FURTHEST_PROBE);
    let gained_after = (probe(2.0 * FURTHEST_PROBE).earned - top.earned).abs();
    if !(top.beats(best) && top.earned - best.earned > LEVELLED_OFF * gained_after) {
        return None;
    }
    let nearest = PROBES
        .into_iter()
        .map(probe)
        .find(|&near| !top.beats(near))?;
    Some(Candidate {
        window: nearest.window,
        ..top
    })
}

impl Candidate {
    fn at(station: &StationView<'_>, window: f64) -> Self {
        let value = station.enclose(window);
        let earned = if value.partial { f64::MIN } else { value.lo };
        Self { window, earned }
    }

    fn beats(self, other: Self) -> bool {
        self.earned > other.earned + CLEARLY_MORE * (self.earned.abs() + other.earned.abs())
    }
}
