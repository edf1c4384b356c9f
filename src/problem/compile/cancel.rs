//! Decides whether a family works with its 0/0 at V = 0 cancelled.
//!
//! As typed, a 0/0 takes milliseconds for each station, in proofs and patches. Without it, one proof can cover them
//! all. But far from 0 the cancelled formula may be the one that loses its digits, and is then not worth having.

use std::sync::Arc;

use crate::number::Interval;
use crate::problem::curves::{Curves, CurvesKey};
use crate::problem::family::Family;

/// A family with fewer different stations than this keeps its formulas as typed.
const FEWEST_STATIONS: usize = 16;
/// A range may yet grow by this factor, when its end is moved onto a jump or a whole slot.
const ROOM_TO_MOVE: f64 = 1.0 + 1e-6;
/// The two forms are compared on about this many stations,
const PROBED_STATIONS: usize = 32;
/// at the longest window and at this many halvings of it.
const PROBED_HALVINGS: i32 = 24;
/// The cancelled form has lost its digits if it is noisy, and its enclosure is this many times as wide.
const MUCH_WIDER: f64 = 1e3;

pub(super) fn with_zero_over_zero_cancelled(family: Family, key: &CurvesKey) -> Family {
    if family.distinct_members().len() < FEWEST_STATIONS || !family.may_be_singular() {
        return family;
    }
    let parameters = family.restrict(&family.curves.revenue).parameters;
    let longest = family.range.hi * ROOM_TO_MOVE;
    let cancelled = Curves::cancelled(key, &family.curves, &parameters, longest).filter(|curves| {
        !divides_by_r_at_zero(curves, &parameters) && keeps_digits(&family, curves)
    });
    match cancelled {
        Some(curves) => Family {
            curves: Arc::new(curves),
            ..family
        },
        None => family,
    }
}

/// The paper's revenue is differentiated in a form that is built from `r`, and would still have that 0/0.
fn divides_by_r_at_zero(curves: &Curves, parameters: &[Interval]) -> bool {
    let r = curves.r.as_ref().filter(|_| curves.paper.is_some());
    r.is_some_and(|r| {
        let [at_zero] = r.value.enclose(Interval::ZERO, parameters);
        !at_zero.excludes_zero()
    })
}

fn keeps_digits(family: &Family, cancelled: &Curves) -> bool {
    let members = family.members.len();
    (0..members)
        .step_by(members.div_ceil(PROBED_STATIONS))
        .all(|row| {
            let parameters = family.row(row);
            (0..=PROBED_HALVINGS).all(|halvings| {
                let window = family.range.hi * 0.5f64.powi(halvings);
                let [[typed], [new]]: [[Interval; 1]; 2] = [&*family.curves, cancelled]
                    .map(|curves| curves.revenue.value.enclose(window.into(), &parameters));
                let is_no_wider = new.is_regular() && new.width() <= MUCH_WIDER * typed.width();
                !new.is_noisy() || !typed.is_regular() || is_no_wider
            })
        })
}
