//! Chooses the better side of a jump.

use crate::problem::StationView;
use crate::tape::Side;

/// A window beats another if it surely earns this share more.
const CLEARLY_MORE: f64 = 1e-9;
/// How far beyond a break, as shares of the budget, to look for the top of a rise that is all but a jump.
const PROBES: [f64; 4] = [1e-15, 1e-13, 1e-11, 1e-9];

/// The two sides of a jump are a rounding error apart, and earn very different amounts. If `window` is at a
/// break, this is the nearest window that surely earns as much as any there.
pub(super) fn best_beside_break(station: &StationView<'_>, window: f64) -> f64 {
    let held = station.breaks().iter().find(|b| b.holds(window)).copied();
    let Some(zone) = held.or_else(|| station.jump_at(window).map(|jump| jump.zone)) else {
        return window;
    };
    let surely = |x: f64| {
        Some(station.enclose(x))
            .filter(|value| !value.partial)
            .map_or(f64::MIN, |value| value.lo)
    };
    let beats =
        |earned: f64, other: f64| earned > other + CLEARLY_MORE * (earned.abs() + other.abs());
    let (mut best, mut earned) = (zone.at, surely(zone.at));
    for x in [zone.left, zone.right] {
        if beats(surely(x), earned) {
            (best, earned) = (x, surely(x));
        }
    }
    for side in [Side::Left, Side::Right] {
        let probe = |share: f64| {
            (zone.edge(side) + side.sign() * share * station.budget().time)
                .clamp(station.range.lo, station.range.hi)
        };
        // An ordinary slope would gain as much again from the furthest probe to twice as far.
        let [top, further] = [PROBES[3], 2.0 * PROBES[3]].map(|share| surely(probe(share)));
        if beats(top, earned) && top - earned > 10.0 * (further - top).abs() {
            best = PROBES
                .map(probe)
                .into_iter()
                .find(|&x| !beats(top, surely(x)))
                .unwrap_or(best);
            earned = top;
        }
    }
    best
}
