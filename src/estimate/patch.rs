//! Stands in for floats at and beside a singularity of a revenue.
//!
//! At one, floats give NaN, or the limit from the wrong side. Beside it, `(1 - exp(-V))/V` loses all its
//! digits, and a solver would take the noise for revenue. Proofs never use a patch.

use smallvec::SmallVec;

use crate::enclose::{Restriction, Singularity};
use crate::number::Interval;
use crate::tape::{Jet, Side};

/// Floats are patched where their rounding error is above this share of the revenue.
const NOISE: f64 = 1e-12;
/// The distances at which that is looked for, as halvings of the range's length.
const HALVINGS: std::ops::Range<i32> = 5..60;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    centre: Singularity,
    /// The windows that it covers.
    windows: Interval,
    /// The limits, if the singularity is an end of the range with no value. Many stations rest there.
    at_end: Option<Jet>,
}

impl Patch {
    /// The patches that one station's revenue needs.
    pub fn find(restriction: &Restriction<'_>, parameters: &[f64]) -> SmallVec<[Self; 1]> {
        let Restriction { curve, range, .. } = *restriction;
        let patch = |&centre: &Singularity| {
            let x = centre.zone.lo;
            let at_end = [(range.lo, Side::Right), (range.hi, Side::Left)]
                .into_iter()
                .find(|&(end, _)| centre.zone == end.into() && curve.is_undefined_at(parameters, x))
                .map(|(_, side)| curve.by_limits(parameters, x, side, range))
                .filter(|jet| !jet.value.is_nan() && !jet.slope.is_nan());
            let [before, after] =
                [Side::Left, Side::Right].map(|side| noisy_length(restriction, x, side));
            Self {
                centre,
                windows: centre.zone + Interval::new(-before, after),
                at_end,
            }
        };
        restriction.singularities().iter().map(patch).collect()
    }

    pub fn covers(&self, x: f64) -> bool {
        self.windows.contains(x)
    }

    /// The revenue and its derivatives at a window that it covers, unless floats do as well.
    pub fn jet<'a>(&self, x: f64, restriction: impl FnOnce() -> Restriction<'a>) -> Option<Jet> {
        self.at_end
            .filter(|_| x == self.centre.zone.lo)
            .or_else(|| {
                let restriction = restriction();
                restriction.curve.jet_near(
                    &restriction.parameters,
                    self.centre,
                    x,
                    restriction.range,
                )
            })
    }
}

/// How far to one side of `centre` floats are noisy.
fn noisy_length(restriction: &Restriction<'_>, centre: f64, side: Side) -> f64 {
    let mut size: f64 = 0.0;
    for distance in HALVINGS.map(|k| restriction.range.width() * 0.5f64.powi(k)) {
        let x = centre + side.sign() * distance;
        if restriction.range.contains(x) {
            let [value]: [Interval; 1] = restriction
                .curve
                .value
                .run(x.into(), &restriction.parameters);
            size = size.max(value.mid().abs());
            if !value.is_regular() || value.width() > NOISE * size {
                return 2.0 * distance;
            }
        }
    }
    0.0
}
