//! The operators. Each has its spelling, value, enclosure, domain and derivative here.
//!
//! What one does with an unbounded argument is in `enclose/series.rs` and `enclose/extended.rs`.
//! Monotonicity, curvature and Taylor series are not listed: they are read from the enclosures of the
//! derivative rule, so they cannot disagree with it.

use std::cmp::Ordering;

use crate::number::{
    Exact, GammaDistribution, Interval, Remainder, exact_gamma, gamma, incomplete_gamma, sigmoid,
};

/// A constant this close to a whole number, relative to that, was typed as one.
const SNAP_REACH: f64 = 8.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Neg,
    /// A whole power; -1 is the reciprocal.
    Powi(i32),
    Abs,
    Floor,
    Ceil,
    /// The whole number that its argument misses only by rounding, or else the argument. It cannot be typed:
    /// lowering puts it on constants, so that `floor(0.6/0.2)` is 3.
    Snap,
    Sqrt,
    Exp,
    Expm1,
    Ln,
    Log1p,
    Log10,
    Tanh,
    Erf,
    Sin,
    Cos,
    Log2,
    Atan,
    Erfc,
    Logistic,
    NormCdf,
    NormPdf,
    Gamma,
    LnGamma,
    Factorial,
    /// That derivative of the digamma function. Only derivatives use it.
    Polygamma(u8),
    /// Such as (eˣ − 1)/x. It cannot be typed: `cancel.rs` leaves it where it has cancelled a 0/0.
    Remainder(Remainder),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    /// `a^(b - n)`. Derivatives lower the exponent here because `b - 1` is rarely a float.
    Pow(u8),
    /// `gammainc(a, b)` or one of its derivatives.
    Gamma(GammaPart),
    Min,
    Max,
}

/// The comparison of an `if`: `a < b`, or `a <= b` when not strict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub strict: bool,
    /// At a tie the enclosure covers both branches, as it must for a slope at a kink.
    pub two_sided: bool,
}

/// What a derivative rule builds its formula with.
pub(crate) trait Algebra {
    type Formula: Copy;

    fn constant(&mut self, x: f64) -> Self::Formula;
    fn pi(&mut self) -> Self::Formula;
    fn is_zero(&self, x: Self::Formula) -> bool;
    fn unary(&mut self, op: Unary, x: Self::Formula) -> Self::Formula;
    fn binary(&mut self, op: Binary, a: Self::Formula, b: Self::Formula) -> Self::Formula;

    /// An `if` from the two sides of its test and its two branches. Its enclosure covers both at a tie.
    fn branch(&mut self, strict: bool, parts: [Self::Formula; 4]) -> Self::Formula;

    fn add(&mut self, a: Self::Formula, b: Self::Formula) -> Self::Formula {
        self.binary(Binary::Add, a, b)
    }

    fn sub(&mut self, a: Self::Formula, b: Self::Formula) -> Self::Formula {
        self.binary(Binary::Sub, a, b)
    }

    fn mul(&mut self, a: Self::Formula, b: Self::Formula) -> Self::Formula {
        self.binary(Binary::Mul, a, b)
    }

    fn div(&mut self, a: Self::Formula, b: Self::Formula) -> Self::Formula {
        self.binary(Binary::Div, a, b)
    }

    fn neg(&mut self, x: Self::Formula) -> Self::Formula {
        self.unary(Unary::Neg, x)
    }

    fn powi(&mut self, x: Self::Formula, n: i32) -> Self::Formula {
        self.unary(Unary::Powi(n), x)
    }

    fn scale(&mut self, factor: f64, x: Self::Formula) -> Self::Formula {
        let factor = self.constant(factor);
        self.mul(factor, x)
    }
}

/// A function of one argument, as it is typed and as LaTeX prints it.
#[derive(Clone, Copy)]
pub(crate) struct Function {
    pub name: &'static str,
    pub op: Unary,
    pub latex: &'static str,
}

const fn function(name: &'static str, op: Unary, latex: &'static str) -> Function {
    Function { name, op, latex }
}

/// Where an operator has two names, the first is the one that is printed.
pub(crate) const FUNCTIONS: &[Function] = &[
    function("exp", Unary::Exp, r"\exp"),
    function("expm1", Unary::Expm1, r"\operatorname{expm1}"),
    function("ln", Unary::Ln, r"\ln"),
    function("log", Unary::Ln, r"\ln"),
    function("log1p", Unary::Log1p, r"\operatorname{log1p}"),
    function("log10", Unary::Log10, r"\log_{10}"),
    function("sqrt", Unary::Sqrt, r"\sqrt"),
    function("abs", Unary::Abs, ""),
    function("floor", Unary::Floor, ""),
    function("ceil", Unary::Ceil, ""),
    function("tanh", Unary::Tanh, r"\tanh"),
    function("erf", Unary::Erf, r"\operatorname{erf}"),
    function("sin", Unary::Sin, r"\sin"),
    function("cos", Unary::Cos, r"\cos"),
    function("log2", Unary::Log2, r"\log_{2}"),
    function("atan", Unary::Atan, r"\arctan"),
    function("erfc", Unary::Erfc, r"\operatorname{erfc}"),
    function("logistic", Unary::Logistic, r"\operatorname{logistic}"),
    function("normcdf", Unary::NormCdf, r"\operatorname{normcdf}"),
    function("normpdf", Unary::NormPdf, r"\operatorname{normpdf}"),
    // Γ is the gain.
    function("gamma", Unary::Gamma, r"\operatorname{gamma}"),
    function("lgamma", Unary::LnGamma, r"\operatorname{lgamma}"),
    function("factorial", Unary::Factorial, ""),
];

impl Unary {
    pub fn spelling(self) -> Function {
        let named = FUNCTIONS.iter().find(|function| function.op == self);
        named.copied().unwrap_or(function("^", self, ""))
    }

    #[inline(always)]
    pub fn value(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Powi(-1) => 1.0 / x,
            Self::Powi(2) => x * x,
            Self::Powi(n) => pxfm::f_pow(x, n.into()),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Snap if (x - x.round()).abs() <= SNAP_REACH * x.abs() => x.round(),
            Self::Snap => x,
            Self::Sqrt => x.sqrt(),
            Self::Exp => pxfm::f_exp(x),
            Self::Expm1 => pxfm::f_expm1(x),
            Self::Ln => pxfm::f_log(x),
            Self::Log1p => pxfm::f_log1p(x),
            Self::Log10 => pxfm::f_log10(x),
            Self::Tanh => pxfm::f_tanh(x),
            Self::Erf => pxfm::f_erf(x),
            Self::Sin => pxfm::f_sin(x),
            Self::Cos => pxfm::f_cos(x),
            Self::Log2 => pxfm::f_log2(x),
            Self::Atan => pxfm::f_atan(x),
            Self::Erfc => pxfm::f_erfc(x),
            Self::Logistic => sigmoid::logistic(x, pxfm::f_exp),
            Self::NormCdf => sigmoid::normcdf(x),
            Self::NormPdf => sigmoid::normpdf(x),
            Self::Gamma => gamma::gamma(x),
            Self::LnGamma => gamma::lgamma(x),
            Self::Factorial => gamma::gamma(x + 1.0),
            Self::Polygamma(n) => gamma::polygamma(n, x),
            Self::Remainder(remainder) => remainder.value(x),
        }
    }

    #[inline(always)]
    pub fn enclose(self, x: Interval) -> Interval {
        match self {
            Self::Neg => -x,
            Self::Powi(-1) => x.recip(),
            Self::Powi(2) => x.square(),
            Self::Powi(n) => x.powi(n),
            Self::Abs => x.abs(),
            Self::Floor | Self::Ceil | Self::Snap if x.is_empty() => x,
            Self::Floor | Self::Ceil | Self::Snap => Interval {
                lo: self.value(x.lo),
                hi: self.value(x.hi),
                ..x
            },
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Expm1 => x.expm1(),
            Self::Ln => x.ln(),
            Self::Log1p => x.log1p(),
            Self::Log10 => x.log10(),
            Self::Tanh => x.tanh(),
            Self::Erf => x.erf(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Log2 => x.log2(),
            Self::Atan => x.atan(),
            Self::Erfc => x.erfc(),
            Self::Logistic => x.logistic(),
            Self::NormCdf => x.normcdf(),
            Self::NormPdf => x.normpdf(),
            Self::Gamma => x.gamma(),
            Self::LnGamma => x.lgamma(),
            Self::Factorial => (x + 1.0).gamma(),
            Self::Polygamma(n) => x.polygamma(n),
            Self::Remainder(remainder) => remainder.enclose(x),
        }
    }

    /// The value with many digits. Cancellation does no harm, since it only calls for more of them.
    pub fn exact<T: Exact>(self, x: &T) -> T {
        let one = T::from(1.0);
        match self {
            Self::Neg => x.negated(),
            Self::Powi(n) => x.powi(n.into()),
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Ceil => x.negated().floor().negated(),
            Self::Snap => x
                .rounded()
                .map_or_else(T::undecided, |x| self.value(x).into()),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Expm1 => x.exp().minus(&one),
            Self::Ln => x.ln(),
            Self::Log1p => x.plus(&one).ln(),
            Self::Log10 => x.ln().over(&T::from(10.0).ln()),
            // Through an exponential that cannot overflow.
            Self::Tanh if x.estimate() > 0.0 => self.exact(&x.negated()).negated(),
            Self::Tanh => one.minus(&T::from(2.0).over(&x.plus(x).exp().plus(&one))),
            Self::Erf => x.erf(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Log2 => x.ln().over(&T::from(2.0).ln()),
            Self::Atan => x.atan(),
            Self::Erfc => one.minus(&x.erf()),
            Self::Logistic if x.estimate() < 0.0 => {
                let odds = x.exp();
                odds.over(&odds.plus(&one))
            }
            Self::Logistic => one.over(&x.negated().exp().plus(&one)),
            Self::NormCdf => {
                let erf = x.over(&T::from(2.0).sqrt()).erf();
                erf.plus(&one).times(&0.5.into())
            }
            Self::NormPdf => {
                let bell = x.times(x).times(&(-0.5).into()).exp();
                bell.over(&T::pi().times(&2.0.into()).sqrt())
            }
            Self::Gamma => exact_gamma::gamma(x),
            Self::LnGamma => exact_gamma::lgamma(x),
            Self::Factorial => exact_gamma::gamma(&x.plus(&one)),
            Self::Polygamma(_) => T::undecided(),
            Self::Remainder(remainder) => remainder.exact(x),
        }
    }

    /// Whether every positive argument is in the domain although zero is not.
    pub fn singular_at_zero(self) -> bool {
        matches!(
            self,
            Self::Ln
                | Self::Log10
                | Self::Log2
                | Self::Powi(..0)
                | Self::Gamma
                | Self::LnGamma
                | Self::Polygamma(_)
        )
    }

    /// The derivative of `y = op(x)`, given the derivative `dx` of `x`.
    pub(super) fn derivative<F: Copy>(
        self,
        g: &mut impl Algebra<Formula = F>,
        x: F,
        y: F,
        dx: F,
    ) -> F {
        let factor = match self {
            Self::Neg => return g.neg(dx),
            Self::Snap => return dx,
            Self::Floor | Self::Ceil => return g.constant(0.0),
            Self::Abs => {
                let (zero, falling) = (g.constant(0.0), g.neg(dx));
                return g.branch(true, [x, zero, falling, dx]);
            }
            // Through `y`, so that all higher derivatives share one division.
            Self::Powi(-1) => {
                let square = g.powi(y, 2);
                g.neg(square)
            }
            Self::Powi(n) => {
                let lower = g.powi(x, n - 1);
                g.scale(n.into(), lower)
            }
            Self::Sqrt => {
                let inverse = g.powi(y, -1);
                g.scale(0.5, inverse)
            }
            Self::Exp => y,
            Self::Expm1 => g.unary(Self::Exp, x),
            Self::Ln => g.powi(x, -1),
            Self::Log1p => {
                let one = g.constant(1.0);
                let sum = g.add(one, x);
                g.powi(sum, -1)
            }
            Self::Log10 | Self::Log2 => {
                let base = g.constant(if self == Self::Log2 { 2.0 } else { 10.0 });
                let (inverse, scale) = (g.powi(x, -1), g.unary(Self::Ln, base));
                g.div(inverse, scale)
            }
            // 4e/(1 + e)² with e = exp(-2x) overflows to the left, and 1 - y² cancels on both sides.
            Self::Tanh => {
                let minus = g.neg(x);
                let (up, down) = (g.unary(Self::Exp, x), g.unary(Self::Exp, minus));
                let twice_cosh = g.add(up, down);
                let square = g.powi(twice_cosh, -2);
                g.scale(4.0, square)
            }
            Self::Erf => {
                let (square, pi) = (g.powi(x, 2), g.pi());
                let minus = g.neg(square);
                let (bell, root) = (g.unary(Self::Exp, minus), g.unary(Self::Sqrt, pi));
                let twice = g.scale(2.0, bell);
                g.div(twice, root)
            }
            Self::Sin => g.unary(Self::Cos, x),
            Self::Cos => {
                let sine = g.unary(Self::Sin, x);
                g.neg(sine)
            }
            Self::Atan => {
                let (one, square) = (g.constant(1.0), g.powi(x, 2));
                let sum = g.add(one, square);
                g.powi(sum, -1)
            }
            Self::Erfc => {
                let rising = Self::Erf.derivative(g, x, y, dx);
                return g.neg(rising);
            }
            // y(1 - y) cancels to the right.
            Self::Logistic => {
                let minus = g.neg(x);
                let complement = g.unary(Self::Logistic, minus);
                g.mul(y, complement)
            }
            Self::NormCdf => g.unary(Self::NormPdf, x),
            Self::NormPdf => {
                let product = g.mul(x, y);
                g.neg(product)
            }
            Self::Gamma => {
                let digamma = g.unary(Self::Polygamma(0), x);
                g.mul(y, digamma)
            }
            Self::LnGamma => g.unary(Self::Polygamma(0), x),
            Self::Factorial => {
                let one = g.constant(1.0);
                let next = g.add(x, one);
                return Self::Gamma.derivative(g, next, y, dx);
            }
            Self::Polygamma(n) => g.unary(Self::Polygamma(n + 1), x),
            Self::Remainder(remainder) => g.unary(Self::Remainder(remainder.differentiated(1)), x),
        };
        g.mul(factor, dx)
    }
}

impl Binary {
    #[inline(always)]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow(_) if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Pow(n) => pxfm::f_pow(a, b - f64::from(n)),
            Self::Gamma(part) => part.value(a, b),
            Self::Min => Test::LESS.pick(a, b, a, b),
            Self::Max => Test::LESS.pick(a, b, b, a),
        }
    }

    #[inline(always)]
    pub fn enclose(self, a: Interval, b: Interval) -> Interval {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a.times(b),
            Self::Div => a.over(b),
            Self::Pow(n) => a.pow(b - f64::from(n)),
            Self::Gamma(part) => part.enclose(a, b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }

    /// The value with many digits.
    #[inline(always)]
    pub fn exact<T: Exact>(self, a: &T, b: &T) -> T {
        match self {
            Self::Add => a.plus(b),
            Self::Sub => a.minus(b),
            Self::Mul => a.times(b),
            Self::Div => a.over(b),
            Self::Pow(n) => a.pow(&b.minus(&f64::from(n).into())),
            Self::Gamma(part) => part.exact(a, b),
            Self::Min | Self::Max => match a.minus(b).sign() {
                None => T::undecided(),
                Some(sign) if (sign == Ordering::Less) == (self == Self::Min) => a.clone(),
                Some(_) => b.clone(),
            },
        }
    }

    /// The derivative of `y = a op b`, given those of `a` and `b`.
    pub(super) fn derivative<F: Copy>(
        self,
        g: &mut impl Algebra<Formula = F>,
        [a, b]: [F; 2],
        y: F,
        [da, db]: [F; 2],
    ) -> F {
        match self {
            Self::Add => g.add(da, db),
            Self::Sub => g.sub(da, db),
            Self::Mul => {
                let (left, right) = (g.mul(da, b), g.mul(a, db));
                g.add(left, right)
            }
            Self::Div if g.is_zero(db) => g.div(da, b),
            Self::Div => {
                let (carried, inverse) = (g.mul(y, db), g.powi(b, -1));
                let top = g.sub(da, carried);
                g.mul(top, inverse)
            }
            Self::Pow(n) => {
                let lowered = g.constant(n.into());
                let (exponent, power) = (g.sub(b, lowered), g.binary(Self::Pow(n + 1), a, b));
                let log = g.unary(Unary::Ln, a);
                let (by_base, by_exponent) = (g.mul(exponent, power), g.mul(y, log));
                let (left, right) = (g.mul(by_base, da), g.mul(by_exponent, db));
                g.add(left, right)
            }
            Self::Gamma(part) => part.derivative(g, [a, b], [da, db]),
            Self::Min => g.branch(true, [a, b, da, db]),
            Self::Max => g.branch(true, [a, b, db, da]),
        }
    }
}

/// `gammainc(a, x)`, and the operators that its derivatives need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum GammaPart {
    /// The regularized lower incomplete gamma function, P.
    Cdf,
    /// `x^(a - 1 - n)*exp(-x)/gamma(a)`. It is one operator because its factors overflow where it does not.
    Density(u8),
    /// ∂P/∂a, for sensitivities.
    ShapeSlope,
}

impl GammaPart {
    pub fn value(self, a: f64, x: f64) -> f64 {
        match self {
            Self::Cdf => incomplete_gamma::gammainc(a, x),
            Self::Density(n) => incomplete_gamma::density(a, n, x),
            Self::ShapeSlope => incomplete_gamma::shape_slope(a, x),
        }
    }

    pub fn enclose(self, a: Interval, x: Interval) -> Interval {
        let distribution = GammaDistribution::new(a);
        match self {
            Self::Cdf => distribution.cdf(x),
            Self::Density(n) => distribution.density(n, x),
            Self::ShapeSlope => distribution.shape_slope(x),
        }
    }

    pub fn exact<T: Exact>(self, a: &T, x: &T) -> T {
        match self {
            Self::Cdf => exact_gamma::gammainc(a, x),
            Self::Density(n) => exact_gamma::density(a, n, x),
            Self::ShapeSlope => T::undecided(),
        }
    }

    /// The derivative, given those of `a` and `x`.
    fn derivative<F: Copy>(
        self,
        g: &mut impl Algebra<Formula = F>,
        [a, x]: [F; 2],
        [da, dx]: [F; 2],
    ) -> F {
        let by_x = self.by_x(g, a, x);
        let through_x = g.mul(by_x, dx);
        if g.is_zero(da) {
            return through_x;
        }
        let by_shape = self.by_shape(g, a, x);
        let through_shape = g.mul(by_shape, da);
        g.add(through_x, through_shape)
    }

    fn by_x<F: Copy>(self, g: &mut impl Algebra<Formula = F>, a: F, x: F) -> F {
        match self {
            Self::Cdf => g.binary(Binary::Gamma(Self::Density(0)), a, x),
            // As a product, so that its sign is evident.
            Self::Density(n) => {
                let lowered = g.constant(f64::from(n) + 1.0);
                let mode = g.sub(a, lowered);
                let to_mode = g.sub(mode, x);
                let lower = g.binary(Binary::Gamma(Self::Density(n + 1)), a, x);
                g.mul(to_mode, lower)
            }
            Self::ShapeSlope => Self::Density(0).by_shape(g, a, x),
        }
    }

    fn by_shape<F: Copy>(self, g: &mut impl Algebra<Formula = F>, a: F, x: F) -> F {
        match self {
            Self::Cdf => g.binary(Binary::Gamma(Self::ShapeSlope), a, x),
            Self::Density(_) => {
                let log = g.unary(Unary::Ln, x);
                let digamma = g.unary(Unary::Polygamma(0), a);
                let score = g.sub(log, digamma);
                let density = g.binary(Binary::Gamma(self), a, x);
                g.mul(density, score)
            }
            // The shape is free of the window, so nothing is differentiated in it twice.
            Self::ShapeSlope => g.constant(f64::NAN),
        }
    }
}

impl Test {
    pub const LESS: Self = Self {
        strict: true,
        two_sided: false,
    };

    /// `x` if the test holds, `y` if not, and NaN if either side has no value.
    #[inline(always)]
    pub fn pick(self, a: f64, b: f64, x: f64, y: f64) -> f64 {
        let chosen = if (a < b) | (!self.strict & (a == b)) {
            x
        } else {
            y
        };
        if a.is_nan() | b.is_nan() {
            f64::NAN
        } else {
            chosen
        }
    }

    /// The outcome, given how the first side compares with the second.
    pub fn holds(self, order: Ordering) -> bool {
        order == Ordering::Less || (order == Ordering::Equal && !self.strict)
    }

    /// The outcome, if it is the same for all values of the two sides.
    pub fn decide(self, a: Interval, b: Interval) -> Option<bool> {
        let tie = (!self.two_sided).then_some(!self.strict);
        if a.hi < b.lo || (a.hi == b.lo && tie == Some(true)) {
            Some(true)
        } else if a.lo > b.hi || (a.lo == b.hi && tie == Some(false)) {
            Some(false)
        } else {
            None
        }
    }

    pub fn enclose(self, a: Interval, b: Interval, x: Interval, y: Interval) -> Interval {
        if a.is_empty() || b.is_empty() {
            return Interval::EMPTY;
        }
        let taken = match self.decide(a, b) {
            Some(holds) => {
                if holds {
                    x
                } else {
                    y
                }
            }
            // A branch can have a value although its derivative rule has none, as with ln of a negative base.
            None if self.two_sided && (x.is_empty() || y.is_empty()) => {
                Interval::ENTIRE.partial_if(true)
            }
            None => x.hull(y),
        };
        taken.partial_if(a.partial | b.partial)
    }
}
