//! Arithmetic that carries enough digits to round a whole formula once.

use std::cmp::Ordering;

/// An enclosure of one real number that is far narrower than a float's last place.
///
/// It may be undecided, as when a divisor cannot be told from zero. More digits may then decide it.
pub(crate) trait Exact: Clone + From<f64> {
    /// About how many binary digits it carries.
    const BITS: usize;

    fn undecided() -> Self;
    fn pi() -> Self;
    fn negated(&self) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn sqrt(&self) -> Self;
    fn exp(&self) -> Self;
    fn ln(&self) -> Self;
    fn sin(&self) -> Self;
    fn cos(&self) -> Self;

    /// Allows for an error as large as `error` either way, such as the remainder of a series.
    fn widened(&self, error: &Self) -> Self;

    /// How it compares with zero, if that is decided.
    fn sign(&self) -> Option<Ordering>;

    /// The nearest float, if that is the same for all of the enclosure.
    fn rounded(&self) -> Option<f64>;

    /// Whether it is a float's infinity, as 1/0 gives. A finite number is not, however large.
    fn is_infinite(&self) -> bool;

    /// A float close to it, or NaN. Only for steering.
    fn estimate(&self) -> f64;

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn abs(&self) -> Self {
        match self.sign() {
            Some(Ordering::Less) => self.negated(),
            Some(_) => self.clone(),
            None => Self::undecided(),
        }
    }

    fn floor(&self) -> Self {
        let is_at_least = |whole: f64| self.minus(&whole.into()).sign().map(Ordering::is_ge);
        let is_floor = |&whole: &f64| {
            is_at_least(whole) == Some(true) && is_at_least(whole + 1.0) == Some(false)
        };
        let near = self.estimate().floor();
        [near, near - 1.0]
            .into_iter()
            .find(is_floor)
            .map_or_else(Self::undecided, Self::from)
    }

    /// A whole power, by repeated squaring.
    fn powi(&self, exponent: i64) -> Self {
        let mut power = Self::from(1.0);
        for bit in (0..u64::BITS - exponent.unsigned_abs().leading_zeros()).rev() {
            power = power.times(&power);
            if exponent.unsigned_abs() >> bit & 1 == 1 {
                power = power.times(self);
            }
        }
        if exponent < 0 {
            Self::from(1.0).over(&power)
        } else {
            power
        }
    }

    /// A negative base needs a whole exponent.
    fn pow(&self, exponent: &Self) -> Self {
        let whole = exponent.estimate() as i32;
        if exponent.minus(&f64::from(whole).into()).sign() == Some(Ordering::Equal) {
            return self.powi(whole.into());
        }
        self.ln().times(exponent).exp()
    }

    /// With y the float's arctangent, it is y + atan t for a tiny t, whose series gains 100 bits a term.
    fn atan(&self) -> Self {
        let guess = Self::from(pxfm::f_atan(self.estimate()));
        let (sine, cosine) = (guess.sin(), guess.cos());
        let divisor = cosine.plus(&self.times(&sine));
        if divisor.sign() != Some(Ordering::Greater) {
            return Self::undecided();
        }
        let mut power = self.times(&cosine).minus(&sine).over(&divisor);
        let step = power.times(&power).negated();
        let mut sum = guess;
        for k in 0..Self::BITS.div_ceil(100) {
            sum = sum.plus(&power.over(&((2 * k + 1) as f64).into()));
            power = power.times(&step);
        }
        sum.widened(&power)
    }

    /// By the series 2/√π · exp(−x²) · Σ 2ⁿx²ⁿ⁺¹/(2n + 1)!!, whose terms have one sign.
    fn erf(&self) -> Self {
        let square = self.times(self);
        let bell = square.negated().exp();
        let size = square.estimate();
        if size.is_nan() {
            return Self::undecided();
        }
        if size > Self::BITS as f64 {
            // From x = 1 on, erf is within exp(−x²) of 1.
            return Self::from(self.estimate().signum()).widened(&bell);
        }
        let mut term = self.clone();
        let mut sum = self.clone();
        // The logarithm to base 2 of the term over the largest one so far.
        let mut log_share: f64 = 0.0;
        let mut divisor = 1.5;
        // Once each term is under half of the last, all the rest come to less than the last one taken.
        while divisor < 3.0 * size || log_share > -(Self::BITS as f64) {
            term = term.times(&square).over(&divisor.into());
            sum = sum.plus(&term);
            log_share = (log_share + (size / divisor).log2()).min(0.0);
            divisor += 1.0;
        }
        sum.widened(&term)
            .times(&bell)
            .times(&2.0.into())
            .over(&Self::pi().sqrt())
    }
}
