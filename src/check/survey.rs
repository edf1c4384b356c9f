//! Interval subdivision: covers a range with boxes on which a derivative has a known sign.
//!
//! A box is closed, and its verdict includes any kink or jump on its edge, so neighbouring verdicts
//! join up. A box that only a germ could decide leaves out its anchor, which then gets a box of its own.

use crate::enclose::{Boxes, Derivative, Restriction};
use crate::number::Interval;

/// Boxes narrower than this, relative to their place, are left undecided.
const FINEST: f64 = 1e-9;
/// A box this narrow, relative to the range, that still has no sign is worth the cost of a germ.
const NARROW: f64 = 1e-3;

/// The signs that the derivative may take on some windows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub windows: Interval,
    pub signs: Interval,
}

/// Covers the range, in order, spending at most `effort` boxes.
pub(super) fn survey(
    restriction: &Restriction<'_>,
    derivative: Derivative,
    effort: usize,
) -> Vec<Stretch> {
    let mut found = Vec::new();
    cover(restriction, derivative, effort, |stretch| {
        found.push(stretch);
        true
    });
    found.sort_by(|a, b| {
        a.windows
            .lo
            .total_cmp(&b.windows.lo)
            .then(a.windows.hi.total_cmp(&b.windows.hi))
    });
    found
}

/// The windows at which the curve changes between concave and convex.
pub(crate) fn turning_points(restriction: &Restriction<'_>, effort: usize) -> Vec<f64> {
    let mut stretches = survey(restriction, Derivative::Curvature, effort);
    stretches.retain(|stretch| stretch.signs.has_sign() && !stretch.signs.is_zero());
    stretches
        .array_windows()
        .filter(|[before, after]| before.signs != after.signs)
        .map(|[_, after]| after.windows.lo)
        .collect()
}

/// Hands each finished box to `accept`, and returns whether it accepted them all. Stops at the first refusal.
pub(super) fn cover(
    restriction: &Restriction<'_>,
    derivative: Derivative,
    effort: usize,
    mut accept: impl FnMut(Stretch) -> bool,
) -> bool {
    let mut boxes = restriction.boxes();
    let mut spent = 0;
    while let Some(windows) = boxes.queue.pop_front() {
        spent += 1;
        let signs = match windows.is_point() {
            true => signs_at(restriction, derivative, windows.lo),
            false if spent > effort => Interval::ENTIRE,
            false => signs_on(restriction, derivative, windows, &mut boxes),
        };
        let finished = signs.has_sign() || spent > effort || !boxes.split(windows, FINEST);
        if finished && !accept(Stretch { windows, signs }) {
            return false;
        }
    }
    true
}

/// The signs on a box. If only a germ can tell, its anchor is queued as a box of its own.
fn signs_on(
    restriction: &Restriction<'_>,
    derivative: Derivative,
    windows: Interval,
    boxes: &mut Boxes,
) -> Interval {
    let Restriction {
        curve, parameters, ..
    } = restriction;
    let mut found = curve.enclose(parameters, windows);
    if !found.signs(derivative).has_sign() {
        curve.sharpen(parameters, windows, &mut found);
    }
    let singular = !found.smooth || found.value.partial || found.curvature.partial;
    if !found.signs(derivative).has_sign()
        && (singular || windows.width() < NARROW * restriction.range.width())
    {
        for (anchor, far) in boxes.anchors(windows) {
            let beside = curve
                .enclose_beside(parameters, anchor, far)
                .map(|beside| beside.signs(derivative));
            if let Some(signs) = beside.filter(|signs| signs.has_sign()) {
                boxes.queue.push_back(anchor.into());
                return signs;
            }
        }
    }
    found.signs(derivative)
}

/// What happens at the single window `x`, given that the curve is known on both sides of it.
fn signs_at(restriction: &Restriction<'_>, derivative: Derivative, x: f64) -> Interval {
    let Restriction {
        curve, parameters, ..
    } = restriction;
    let range = restriction.range;
    let found = curve.enclose(parameters, x.into());
    if x != range.lo && x != range.hi {
        return match derivative {
            Derivative::Slope if !found.value.partial => found.jumps,
            Derivative::Curvature
                if found.is_continuous() && found.slope.is_regular() && found.kinks.has_sign() =>
            {
                found.kinks
            }
            Derivative::Curvature if found.is_continuous() => curve.kink_at(parameters, x, range),
            _ => Interval::ENTIRE,
        };
    }
    if !curve.has_branches()
        || found.smooth
        || found.is_continuous()
        || curve.is_undefined_at(parameters, x)
    {
        return Interval::ZERO;
    }
    // An `if` may give the end a value of its own. A concave curve may drop there, but not rise.
    let inward = if x == range.lo { 1.0 } else { -1.0 };
    let [value]: [Interval; 1] = curve.value.run(x.into(), parameters);
    match curve
        .limit(parameters, x, inward * range.width())
        .filter(|_| !value.partial)
    {
        Some(limit) if derivative == Derivative::Slope => ((limit - value) * inward).signs(),
        Some(limit) => (value - limit).signs(),
        None => Interval::ENTIRE,
    }
}
