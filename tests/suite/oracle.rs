//! Random formulas, and their values in 320-bit arithmetic that shares nothing with the library.

// The library's unit tests and the suite each use a part of this.
#![allow(dead_code)]

use std::cell::RefCell;
use std::fmt;

use astro_float::{BigFloat, Consts, RoundingMode};
use rand::prelude::*;

const BITS: usize = 320;
const NEAREST: RoundingMode = RoundingMode::ToEven;
pub const FUNCTIONS: [&str; 20] = [
    "exp",
    "expm1",
    "ln",
    "log1p",
    "log10",
    "sqrt",
    "abs",
    "tanh",
    "erf",
    "sin",
    "cos",
    "log2",
    "atan",
    "erfc",
    "logistic",
    "normcdf",
    "normpdf",
    "gamma",
    "lgamma",
    "factorial",
];

const KNOTS: [f64; 4] = [0.0, 0.5, 1.0, 3.0];
/// A condition on x, and whether it holds below 1, at 1, between 1 and 2, at 2, and above 2.
const CONDITIONS: [(&str, [bool; 5]); 4] = [
    ("x == 1", [false, true, false, false, false]),
    ("1 < x <= 2", [false, false, true, true, false]),
    ("x < 1 or not x != 2", [true, false, false, true, false]),
    ("not (x >= 1 and x < 2)", [true, false, false, true, true]),
];

thread_local! {
    static CONSTANTS: RefCell<Consts> = RefCell::new(Consts::new().unwrap());
    static STIRLING: Vec<Real> = stirling_coefficients();
}

/// B₂ₖ/(2k(2k − 1)) for k up to 40, from the tangent numbers by the recurrence of Knuth and Buckholtz.
fn stirling_coefficients() -> Vec<Real> {
    let times = |x: &Real, n: usize| x.op('*', &(n as f64).into());
    let mut tangent = vec![Real::from(1.0)];
    for k in 1..40 {
        tangent.push(times(&tangent[k - 1], k));
    }
    for k in 1..40 {
        for j in k..40 {
            tangent[j] = times(&tangent[j - 1], j - k).op('+', &times(&tangent[j], j - k + 2));
        }
    }
    let coefficient = |(number, k): (&Real, i32)| {
        let power = Real::from(4f64.powi(k));
        let odd = f64::from(2 * k - 1) * (-1f64).powi(k - 1);
        let divisor = power.op('*', &power.op('-', &1.0.into()));
        number.op('/', &divisor.op('*', &odd.into()))
    };
    tangent.iter().zip(1..).map(coefficient).collect()
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct Real(BigFloat);

impl From<f64> for Real {
    fn from(x: f64) -> Self {
        // Scaling keeps subnormal floats out of the conversion.
        if x != 0.0 && x.abs() < 1e-300 {
            return Self::from(x * 2f64.powi(200)).op('/', &2f64.powi(200).into());
        }
        Self(BigFloat::from_f64(x + 0.0, BITS))
    }
}

impl Real {
    pub fn op(&self, op: char, other: &Self) -> Self {
        let apply = match op {
            '+' => BigFloat::add,
            '-' => BigFloat::sub,
            '*' => BigFloat::mul,
            _ => BigFloat::div,
        };
        Self(apply(&self.0, &other.0, BITS, NEAREST))
    }

    pub fn float(&self) -> f64 {
        self.0.to_string().parse().unwrap()
    }

    fn finite(self) -> Option<Self> {
        (!self.0.is_nan() && !self.0.is_inf()).then_some(self)
    }

    /// Whether it lies between two floats, give or take the oracle's own rounding, `slack` of its size.
    pub fn is_within(&self, lo: f64, hi: f64, slack: f64) -> bool {
        let slack = Self(self.0.abs())
            .op('+', &1.0.into())
            .op('*', &slack.into());
        (lo == f64::NEG_INFINITY || Self::from(lo) <= self.op('+', &slack))
            && (hi == f64::INFINITY || self.op('-', &slack) <= hi.into())
    }

    /// `None` outside the function's domain, and for arguments too large to be worth the time.
    pub fn call(&self, name: &str) -> Option<Self> {
        let (x, one) = (&self.0, Self::from(1.0));
        let size = Self(x.abs());
        if size > 1e4.into()
            && ![
                "floor", "ceil", "ln", "log2", "atan", "lgamma", "log10", "log1p", "sqrt", "abs",
            ]
            .contains(&name)
        {
            return None;
        }
        let with = |f: fn(&BigFloat, usize, RoundingMode, &mut Consts) -> BigFloat| {
            Self(CONSTANTS.with_borrow_mut(|c| f(x, BITS, NEAREST, c)))
        };
        match name {
            "exp" => with(BigFloat::exp),
            // Beside 1, so small an x would be lost.
            "expm1" | "log1p" | "tanh" if size < 1e-90.into() => self.clone(),
            "expm1" => self.call("exp")?.op('-', &one),
            "ln" if !x.is_zero() => with(BigFloat::ln),
            "log1p" => self.op('+', &one).call("ln")?,
            "log10" => self.call("ln")?.op('/', &Self::from(10.0).call("ln")?),
            "sqrt" => Self(x.sqrt(BITS, NEAREST)),
            "abs" => size,
            "floor" | "ceil" => {
                let whole = Self(if name == "floor" { x.floor() } else { x.ceil() });
                // An argument that is whole but for the oracle's own rounding leaves the step in doubt.
                let is_in_doubt = |whole: BigFloat| {
                    *x != whole && self.op('-', &Self(whole)).is_within(0.0, 0.0, 1e-80)
                };
                return (!is_in_doubt(x.floor()) && !is_in_doubt(x.ceil())).then_some(whole);
            }
            "tanh" => one.op(
                '-',
                &Self::from(2.0).op('/', &self.op('+', self).call("exp")?.op('+', &one)),
            ),
            "erf" if size < 8.0.into() => self.erf()?,
            "sin" => with(BigFloat::sin),
            "cos" => with(BigFloat::cos),
            "log2" => self.log2()?,
            "atan" => with(BigFloat::atan),
            "erfc" if size < 8.0.into() => one.op('-', &self.erf()?),
            "erfc" if x.is_positive() => self.erfc()?,
            "logistic" => one.op('/', &Self(x.neg()).call("exp")?.op('+', &one)),
            "normcdf" => {
                let scaled = Self(x.neg()).op('/', &Self::from(2.0).call("sqrt")?);
                scaled.call("erfc")?.op('*', &0.5.into())
            }
            "normpdf" => {
                let growth = self.op('*', self).call("exp")?;
                one.op('/', &growth.op('*', &Self::two_pi()).call("sqrt")?)
            }
            "gamma" => self.whole_gamma().or_else(|| self.lgamma()?.call("exp"))?,
            "lgamma" => self.lgamma()?,
            "factorial" => self.op('+', &one).call("gamma")?,
            _ => return None,
        }
        .finite()
    }

    fn two_pi() -> Self {
        Self(CONSTANTS.with_borrow_mut(|c| c.pi(BITS, NEAREST))).op('*', &2.0.into())
    }

    /// Exact at a power of two.
    fn log2(&self) -> Option<Self> {
        let log = self.call("ln")?.op('/', &Self::from(2.0).call("ln")?);
        let whole = Self::from(log.float().round());
        let is_whole = log.op('-', &whole).is_within(0.0, 0.0, 1e-90);
        Some(if is_whole { whole } else { log })
    }

    /// By Laplace's continued fraction, for x ≥ 8.
    fn erfc(&self) -> Option<Self> {
        let level =
            |rest: Self, n: i32| self.op('+', &Self::from(0.5 * f64::from(n)).op('/', &rest));
        let fraction = (1..200).rev().fold(self.clone(), level);
        let root_pi = Self::two_pi().op('*', &0.5.into()).call("sqrt")?;
        let growth = self.op('*', self).call("exp")?;
        Some(Self::from(1.0).op('/', &growth.op('*', &root_pi).op('*', &fraction)))
    }

    fn whole_gamma(&self) -> Option<Self> {
        let whole = (1..50).find(|&n| *self == f64::from(n).into())?;
        Some((1..whole).fold(1.0.into(), |product: Self, k| {
            product.op('*', &f64::from(k).into())
        }))
    }

    /// By Stirling's series at x + 80.
    fn lgamma(&self) -> Option<Self> {
        if *self <= 0.0.into() {
            return None;
        }
        if let Some(factorial) = self.whole_gamma() {
            return factorial.call("ln");
        }
        let (mut z, mut product) = (self.clone(), Self::from(1.0));
        for _ in 0..80 {
            product = product.op('*', &z);
            z = z.op('+', &1.0.into());
        }
        let square = z.op('*', &z);
        let horner = |sum: Self, coefficient: &Self| sum.op('/', &square).op('+', coefficient);
        let series = STIRLING.with(|all| all.iter().rev().fold(0.0.into(), horner));
        let leading = z.op('-', &0.5.into()).op('*', &z.call("ln")?).op('-', &z);
        let constant = Self::two_pi().call("sqrt")?.op('/', &product).call("ln")?;
        Some(leading.op('+', &constant).op('+', &series.op('/', &z)))
    }

    /// P(`self`, x) by its series alone. `None` too where 1 − P would have few digits left.
    pub fn gammainc(&self, x: &Self) -> Option<Self> {
        let (zero, one) = (Self::from(0.0), Self::from(1.0));
        if *self <= zero || *x < zero || *x > self.op('+', &1e4.into()) {
            return None;
        }
        if *x == zero {
            return Some(zero);
        }
        let ln_weight = self.op('*', &x.call("ln")?).op('-', x);
        let mut divisor = self.op('+', &one);
        let mut term = ln_weight.op('-', &divisor.lgamma()?).call("exp")?;
        let mut sum = zero;
        while sum.op('+', &term) != sum {
            sum = sum.op('+', &term);
            term = term.op('*', x).op('/', &divisor);
            divisor = divisor.op('+', &one);
        }
        (one.op('-', &sum) > 1e-28.into()).then_some(sum)
    }

    /// By the series 2/√π · exp(−x²) · Σ 2ⁿx²ⁿ⁺¹/(2n + 1)!!, whose terms have one sign.
    fn erf(&self) -> Option<Self> {
        let square = self.op('*', self);
        let (mut term, mut sum) = (self.clone(), self.clone());
        for n in 1..if square < 1.0.into() { 80 } else { 400 } {
            term = term.op('*', &square).op('/', &(f64::from(n) + 0.5).into());
            sum = sum.op('+', &term);
        }
        let root_pi = Self(CONSTANTS.with_borrow_mut(|c| c.pi(BITS, NEAREST))).call("sqrt")?;
        Some(
            sum.op('*', &2.0.into())
                .op('/', &root_pi)
                .op('/', &square.call("exp")?),
        )
    }

    pub fn pow(&self, exponent: &Self) -> Option<Self> {
        let whole = (-8..=8i32).find(|&n| *exponent == f64::from(n).into());
        match whole {
            Some(n) => (0..n.abs())
                .fold(Self::from(1.0), |power, _| {
                    power.op(if n > 0 { '*' } else { '/' }, self)
                })
                .finite(),
            None if self.0.is_zero() => (*exponent > 0.0.into()).then(|| self.clone()),
            None => self.call("ln")?.op('*', exponent).call("exp"),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Formula {
    Window,
    Number(f64),
    /// The parameter `a`.
    Parameter,
    Call(&'static str, Box<Self>),
    /// One of `+ - * / ^`, or `<` for `min`, `>` for `max`, `p` for `pow` and `g` for `gammainc`.
    Pair(char, Box<[Self; 2]>),
    /// Whether the test is strict, its two sides, and the two branches.
    If(bool, Box<[Self; 4]>),
    /// One of `CONDITIONS`, its x, and the two branches.
    Compound(usize, Box<[Self; 3]>),
    /// The measured curve with these heights at `KNOTS`.
    Interp([f64; 4], Box<Self>),
    /// The upper end, which is held to 3, and the term. The index starts at 1, and is `a`.
    Sum(Box<[Self; 2]>),
}

impl Formula {
    /// Round numbers make kinks and zeros fall on the ends of ranges and on each other.
    pub fn random(rng: &mut StdRng, depth: u32) -> Self {
        let number = |rng: &mut StdRng| {
            Self::Number(
                *[0.0, 0.3, 0.5, 1.0, 1.0, 1.5, 2.0, 3.0, -1.0, -0.7]
                    .choose(rng)
                    .unwrap(),
            )
        };
        if depth == 0 {
            return [
                Self::Window,
                Self::Window,
                Self::Window,
                Self::Parameter,
                number(rng),
            ]
            .choose(rng)
            .unwrap()
            .clone();
        }
        let part = |rng: &mut StdRng| {
            let depth = rng.random_range(depth.saturating_sub(2)..depth);
            Self::random(rng, depth)
        };
        match rng.random_range(0..25) {
            24 => Self::Call(["floor", "ceil"].choose(rng).unwrap(), part(rng).into()),
            21 => Self::Compound(
                rng.random_range(0..CONDITIONS.len()),
                [part(rng), part(rng), part(rng)].into(),
            ),
            22 => Self::Interp(
                [(); 4].map(|()| f64::from(rng.random_range(-2..6)) / 4.0),
                part(rng).into(),
            ),
            23 => Self::Sum([Self::random(rng, 0), part(rng)].into()),
            0..6 => Self::Call(FUNCTIONS.choose(rng).unwrap(), part(rng).into()),
            6 => Self::Pair('^', [part(rng), number(rng)].into()),
            7 => Self::Pair('p', [part(rng), number(rng)].into()),
            20 => {
                let shape = Self::Number(*[0.3, 0.5, 1.0, 2.0, 2.5, 30.0].choose(rng).unwrap());
                let shape = if rng.random() { shape } else { Self::Parameter };
                Self::Pair('g', [shape, part(rng)].into())
            }
            8 => Self::If(
                rng.random(),
                [Self::Window, number(rng), part(rng), part(rng)].into(),
            ),
            9 => Self::If(
                rng.random(),
                [part(rng), Self::random(rng, 0), part(rng), part(rng)].into(),
            ),
            _ => Self::Pair(
                *b"++--**/^<>".choose(rng).unwrap() as char,
                [part(rng), part(rng)].into(),
            ),
        }
    }

    /// The value, or `None` where there is none.
    pub fn at(&self, window: &Real, a: f64) -> Option<Real> {
        let at = |part: &Self| part.at(window, a);
        match self {
            Self::Window => Some(window.clone()),
            Self::Number(x) => Some((*x).into()),
            Self::Parameter => Some(a.into()),
            // A constant that is whole but for the rounding of its numbers is taken to be whole.
            Self::Call(name @ ("floor" | "ceil"), x) if !x.to_string().contains('V') => {
                let x = at(x)?;
                let whole = x.float().round();
                if x.is_within(whole, whole, 1e-15) && whole != 0.0 {
                    Some(whole.into())
                } else {
                    x.call(name)
                }
            }
            Self::Call(name, x) => at(x)?.call(name),
            Self::Pair(op, parts) => {
                let (x, y) = (at(&parts[0])?, at(&parts[1])?);
                match op {
                    '^' | 'p' => x.pow(&y),
                    'g' => x.gammainc(&y),
                    '<' | '>' => Some(if (x < y) == (*op == '<') { x } else { y }),
                    _ => x.op(*op, &y).finite(),
                }
            }
            Self::If(strict, parts) => {
                let (x, y) = (at(&parts[0])?, at(&parts[1])?);
                // Sides that differ only by the oracle's own rounding leave the branch in doubt.
                if x != y && x.op('-', &y).is_within(0.0, 0.0, 1e-80) {
                    return None;
                }
                at(&parts[if x < y || (!strict && x == y) { 2 } else { 3 }])
            }
            Self::Compound(condition, parts) => {
                let x = at(&parts[0])?;
                // The floor is asked for only to see that the place is in no doubt.
                x.call("floor")?;
                let passed =
                    |mark: f64| usize::from(x >= mark.into()) + usize::from(x > mark.into());
                let holds = CONDITIONS[*condition].1[passed(1.0) + passed(2.0)];
                at(&parts[if holds { 1 } else { 2 }])
            }
            Self::Interp(heights, x) => {
                let x = at(x)?;
                let mut value = Real::from(heights[0]);
                for k in (0..3).filter(|&k| x > KNOTS[k].into()) {
                    let end = if x < KNOTS[k + 1].into() {
                        x.clone()
                    } else {
                        KNOTS[k + 1].into()
                    };
                    let slope = (heights[k + 1] - heights[k]) / (KNOTS[k + 1] - KNOTS[k]);
                    value = value.op('+', &end.op('-', &KNOTS[k].into()).op('*', &slope.into()));
                }
                Some(value)
            }
            Self::Sum(parts) => {
                let end = at(&parts[0])?;
                let mut indices = [1.0, 2.0, 3.0].into_iter().filter(|&k| end >= k.into());
                indices.try_fold(Real::from(0.0), |sum, k| {
                    Some(sum.op('+', &parts[1].at(window, k)?))
                })
            }
        }
    }

    /// The value, slope and curvature by differences over 1e-25, which are good to some 20 digits.
    pub fn jet(&self, window: f64, a: f64) -> Option<[Real; 3]> {
        let (x, h) = (
            Real::from(window),
            Real::from(1e-25 * window.abs().min(1.0)),
        );
        let (before, here, after) = (
            self.at(&x.op('-', &h), a)?,
            self.at(&x, a)?,
            self.at(&x.op('+', &h), a)?,
        );
        let slope = after.op('-', &before).op('/', &h.op('+', &h));
        let curvature = after
            .op('+', &before)
            .op('-', &here.op('+', &here))
            .op('/', &h.op('*', &h));
        Some([here, slope.finite()?, curvature.finite()?])
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Window => write!(f, "V"),
            Self::Number(x) => write!(f, "({x})"),
            Self::Parameter => write!(f, "a"),
            Self::Call(name, x) => write!(f, "{name}({x})"),
            Self::Pair('<', parts) => write!(f, "min({}, {})", parts[0], parts[1]),
            Self::Pair('>', parts) => write!(f, "max({}, {})", parts[0], parts[1]),
            Self::Pair('p', parts) => write!(f, "pow({}, {})", parts[0], parts[1]),
            Self::Pair('g', parts) => write!(f, "gammainc({}, {})", parts[0], parts[1]),
            Self::Pair(op, parts) => write!(f, "({} {op} {})", parts[0], parts[1]),
            Self::Compound(condition, parts) => {
                let [x, then, otherwise] = &**parts;
                let condition = CONDITIONS[*condition].0.replace('x', &x.to_string());
                write!(f, "if({condition}, {then}, {otherwise})")
            }
            Self::Interp(heights, x) => write!(f, "interp({x}, {KNOTS:?}, {heights:?})"),
            Self::Sum(parts) => write!(f, "sum(a, 1, min({}, 3), {})", parts[0], parts[1]),
            Self::If(strict, parts) => {
                let [a, b, x, y] = &**parts;
                write!(
                    f,
                    "if({a} {} {b}, {x}, {y})",
                    if *strict { "<" } else { "<=" }
                )
            }
        }
    }
}
