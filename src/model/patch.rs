//! Stands in for floats beside a 0/0 at an end of a range.
//!
//! There `(1 - exp(-V))/V` loses all its digits, and a solver would take the noise for revenue. Close to
//! the end, the curve's Taylor polynomial is used instead. Proofs never use it.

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
            let [value]: [f64; 1] = curve.value.run(anchor, &station.names);
            let jet = (value.is_nan() && !range.is_point())
                .then(|| curve.jet(&station.names, anchor, side, range))?;
            let patch = Self { anchor, reach: 0.0, jet };
            // It reaches as far as it is within the rounding error of the formula.
            let agrees = |&reach: &f64| {
                let x = anchor + side.sign() * reach;
                let [value]: [Interval; 1] = curve.value.run(x.into(), &station.names);
                value.contains(patch.jet(x).value)
            };
            let reach = (4..40).map(|k| range.width() * 0.5f64.powi(k)).find(agrees)?;
            (jet.value + jet.slope + jet.curvature).is_finite().then_some(Self { reach, ..patch })
        };
        [(range.lo, Side::Right), (range.hi, Side::Left)].into_iter().filter_map(at).collect()
    }

    pub fn covers(&self, x: f64) -> bool {
        (x - self.anchor).abs() <= self.reach
    }

    pub fn jet(&self, x: f64) -> Jet {
        let (Jet { value, slope, curvature }, step) = (self.jet, x - self.anchor);
        Jet {
            value: value + step * (slope + 0.5 * step * curvature),
            slope: slope + step * curvature,
            curvature,
        }
    }
}
