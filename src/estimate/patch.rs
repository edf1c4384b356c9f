//! Stands in for floats at and beside a singularity of a revenue.
//!
//! At one, floats give NaN, or the limit from the wrong side. Beside it, `(1 - exp(-V))/V` loses all its
//! digits, and a solver would take the noise for revenue. Proofs never use a patch.

use smallvec::SmallVec;

use crate::enclose::{Singularity, Subject};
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
    pub fn find(subject: &Subject<'_>, names: &[f64]) -> SmallVec<[Self; 1]> {
        let (curve, range) = (subject.curve, subject.range);
        let patch = |&centre: &Singularity| {
            let x = centre.zone.lo;
            let at_end = [(range.lo, Side::Right), (range.hi, Side::Left)]
                .into_iter()
                .find(|&(end, _)| centre.zone == end.into() && curve.is_undefined_at(names, x))
                .map(|(_, side)| curve.by_limits(names, x, side, range))
                .filter(|jet| !jet.value.is_nan() && !jet.slope.is_nan());
            let [before, after] = [Side::Left, Side::Right].map(|side| noisy_length(subject, x, side));
            Self { centre, windows: centre.zone + Interval::new(-before, after), at_end }
        };
        subject.singularities().iter().map(patch).collect()
    }

    pub fn covers(&self, x: f64) -> bool {
        self.windows.contains(x)
    }

    /// The revenue and its derivatives at a window that it covers, unless floats do as well.
    pub fn jet<'a>(&self, x: f64, subject: impl FnOnce() -> Subject<'a>) -> Option<Jet> {
        self.at_end.filter(|_| x == self.centre.zone.lo).or_else(|| {
            let subject = subject();
            subject.curve.jet_near(&subject.names, self.centre, x, subject.range)
        })
    }
}

/// How far to one side of `centre` floats are noisy.
fn noisy_length(subject: &Subject<'_>, centre: f64, side: Side) -> f64 {
    let mut size: f64 = 0.0;
    for distance in HALVINGS.map(|k| subject.range.width() * 0.5f64.powi(k)) {
        let x = centre + side.sign() * distance;
        if subject.range.contains(x) {
            let [value]: [Interval; 1] = subject.curve.value.run(x.into(), &subject.names);
            size = size.max(value.mid().abs());
            if !value.is_regular() || value.width() > NOISE * size {
                return 2.0 * distance;
            }
        }
    }
    0.0
}
