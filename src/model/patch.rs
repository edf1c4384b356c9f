//! Stands in for floats at and beside an end of a range where the revenue has only a limit.
//!
//! At the end, floats give NaN, or the limit from the wrong side. Beside it, `(1 - exp(-V))/V` loses all its
//! digits, and a solver would take the noise for revenue; so there the curve's Taylor polynomial is used
//! instead, if it has one. Proofs never use a patch.

use smallvec::SmallVec;

use super::problem::StationView;
use crate::number::Interval;
use crate::tape::{Jet, Side};

#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    anchor: f64,
    reach: f64,
    jet: Jet,
}

impl Patch {
    /// The patches that a station needs.
    pub fn find(station: &StationView<'_>) -> SmallVec<[Self; 1]> {
        let (curve, range) = (&station.shape.revenue, station.range);
        let at = |(anchor, side): (f64, Side)| {
            let jet = curve
                .is_undefined_at(&station.names, anchor)
                .then(|| curve.by_limits(&station.names, anchor, side, range))?;
            let patch = Self { anchor, reach: 0.0, jet };
            // It reaches as far as it is within the rounding error of the formula.
            let agrees = |&reach: &f64| {
                let x = anchor + side.sign() * reach;
                let [value]: [Interval; 1] = curve.value.run(x.into(), &station.names);
                value.contains(patch.jet(x).value)
            };
            let has_polynomial = (jet.value + jet.slope + jet.curvature).is_finite();
            let reach =
                (4..40).map(|k| range.width() * 0.5f64.powi(k)).take_while(|_| has_polynomial).find(agrees);
            (!jet.value.is_nan() && !jet.slope.is_nan())
                .then_some(Self { reach: reach.unwrap_or(0.0), ..patch })
        };
        [(range.lo, Side::Right), (range.hi, Side::Left)].into_iter().filter_map(at).collect()
    }

    pub fn covers(&self, x: f64) -> bool {
        (x - self.anchor).abs() <= self.reach
    }

    pub fn jet(&self, x: f64) -> Jet {
        let (Jet { value, slope, curvature }, step) = (self.jet, x - self.anchor);
        if step == 0.0 {
            return self.jet;
        }
        Jet {
            value: value + step * (slope + 0.5 * step * curvature),
            slope: slope + step * curvature,
            curvature,
        }
    }
}
