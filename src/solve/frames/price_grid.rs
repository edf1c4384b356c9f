//! A few prices around the pooled one. The least of a wavelength's duals at them is a bound that takes a
//! handful of vector instructions, and so can sift millions of sets of stations.

/// Multiples of the pooled price, close together where most wavelengths' prices are.
const MULTIPLES: [f64; GRID] = [
    0.0, 0.5, 0.8, 0.92, 0.975, 0.993, 1.0, 1.007, 1.025, 1.08, 1.2, 1.5, 2.2, 4.0, 12.0, 100.0,
];
const GRID: usize = 16;
/// Where the multiple 1 is.
const POOLED: usize = 6;

/// A number for each price.
#[derive(Clone, Copy, Debug)]
pub(super) struct AtPrices([f64; GRID]);

impl AtPrices {
    pub const ZERO: Self = Self([0.0; GRID]);

    pub fn prices_around(price: f64) -> Self {
        Self(MULTIPLES.map(|multiple| multiple * price))
    }

    pub fn at_pooled_price(&self) -> f64 {
        self.0[POOLED]
    }

    #[inline]
    pub fn map(self, each: impl Fn(f64) -> f64) -> Self {
        Self(self.0.map(each))
    }

    #[inline]
    pub fn plus(self, other: &Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }

    #[inline]
    pub fn minus(self, other: &Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] - other.0[k]))
    }

    #[inline]
    pub fn least(mut self) -> f64 {
        // By halves, so that it runs in vector instructions.
        let mut width = GRID / 2;
        while width > 0 {
            for k in 0..width {
                let other = self.0[k + width];
                self.0[k] = if other < self.0[k] { other } else { self.0[k] };
            }
            width /= 2;
        }
        self.0[0]
    }
}
