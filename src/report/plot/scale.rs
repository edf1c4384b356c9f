//! The axis of a panel.

/// The share of its length that an axis has to spare at each end, so that marks there show whole.
pub(super) const X_MARGIN: f64 = 0.02;
pub(super) const Y_MARGIN: f64 = 0.05;
/// Larger values are left off a scale, since its length could overflow.
const LARGEST: f64 = 1e300;
/// Values that differ by less than this share count as one: ticks could not tell them apart.
const LEAST_RELATIVE_SPAN: f64 = 1e-9;
/// So do values that differ by less than this, since the step between ticks could underflow.
const LEAST_SPAN: f64 = 1e-290;
/// A scale for a single value reaches this share of it to each side.
const SINGLE_VALUE_MARGIN: f64 = 0.05;
/// A single value smaller than this counts as 0, and its scale reaches 1 to each side.
const SMALLEST: f64 = 1e-280;

#[derive(Clone, Debug, serde::Serialize)]
pub(super) struct Scale {
    pub label: String,
    /// The places of the ends, which are logarithms on a logarithmic scale.
    pub lo: f64,
    pub hi: f64,
    pub logarithmic: bool,
    /// Only whole numbers have a meaning on it.
    pub is_whole: bool,
}

impl Scale {
    /// A scale that holds the finite `values`, with a share `margin` to spare at each end.
    pub fn around(
        label: &str,
        values: impl IntoIterator<Item = f64>,
        logarithmic: bool,
        margin: f64,
    ) -> Self {
        let (lo, hi) = values
            .into_iter()
            .map(|x| place(x, logarithmic))
            .filter(|x| x.abs() < LARGEST)
            .map(|x| (x, x))
            .reduce(|(lo, hi), (x, _)| (lo.min(x), hi.max(x)))
            .unwrap_or((0.0, 1.0));
        let size = lo.abs().max(hi.abs());
        let spare = if hi - lo > (LEAST_RELATIVE_SPAN * size).max(LEAST_SPAN) {
            margin * (hi - lo)
        } else if size > SMALLEST {
            SINGLE_VALUE_MARGIN * size
        } else {
            1.0
        };
        Self {
            label: label.into(),
            lo: lo - spare,
            hi: hi + spare,
            logarithmic,
            is_whole: false,
        }
    }

    /// Where a value lies along the scale.
    pub fn place(&self, x: f64) -> f64 {
        place(x, self.logarithmic)
    }

    /// The value that lies a share of the way along.
    pub fn value(&self, share: f64) -> f64 {
        let place = self.lo + share * (self.hi - self.lo);
        if self.logarithmic {
            10f64.powf(place)
        } else {
            place
        }
    }

    /// How far along a place is: 0 at the low end, and 1 at the high one.
    pub fn share(&self, place: f64) -> f64 {
        /// Far outside any panel, but finite, so that a line toward a pole can be cut off.
        const FAR: f64 = 1e6;
        ((place - self.lo) / (self.hi - self.lo)).clamp(-FAR, FAR)
    }
}

fn place(x: f64, logarithmic: bool) -> f64 {
    if logarithmic && !x.is_nan() && x != f64::INFINITY {
        x.max(0.0).log10()
    } else {
        x
    }
}
