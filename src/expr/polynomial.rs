//! Sums of products of powers with exact rational coefficients: the normal form of the simplifier.
//!
//! Every operation returns `None` rather than round, overflow or grow large.

use std::collections::BTreeMap;

use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedMul, One, Signed, Zero};

use super::graph::Id;

pub(super) type Rational = Ratio<i64>;

/// A product is not multiplied out past these sizes: the result would be no simpler, and the work grows fast.
const MAX_TERMS: usize = 120;
const MAX_FACTORS: usize = 40;
const MAX_EXPONENT: i64 = 1 << 20;
/// A float counts as an exact fraction if it is a whole number of 1024ths, and not too many of them.
const DYADIC_DENOMINATOR: i64 = 1024;
const MAX_DYADIC_NUMERATOR: f64 = 1e15;
/// It counts as a typed decimal if it has at most six places and twelve digits.
const MAX_PLACES: u32 = 6;
const MAX_DECIMAL_NUMERATOR: f64 = 1e12;
/// Numerators and denominators stay exact as floats.
const MAX_PART: u64 = 1 << 53;

/// A node that is not taken apart. Those free of the window sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Atom {
    pub varies: bool,
    pub id: Id,
}

/// Atoms and their non-zero exponents.
pub(super) type Monomial = BTreeMap<Atom, Rational>;

fn small(r: Rational) -> Option<Rational> {
    (r.numer().unsigned_abs() <= MAX_PART && r.denom().unsigned_abs() <= MAX_PART).then_some(r)
}

/// The exact value of a float with few digits.
pub(super) fn dyadic(x: f64) -> Option<Rational> {
    let scaled = x * DYADIC_DENOMINATOR as f64;
    (scaled.fract() == 0.0 && scaled.abs() < MAX_DYADIC_NUMERATOR)
        .then(|| Rational::new(scaled as i64, DYADIC_DENOMINATOR))
}

/// The decimal that a float was typed as: 7/10 for 0.7.
pub(super) fn decimal(x: f64) -> Option<Rational> {
    (0..=MAX_PLACES)
        .map(|places| 10i64.pow(places))
        .find_map(|scale| {
            let scaled = (x * scale as f64).round();
            (scaled.abs() < MAX_DECIMAL_NUMERATOR && scaled / scale as f64 == x)
                .then(|| Rational::new(scaled as i64, scale))
        })
}

fn merge<K: Ord + Clone>(map: &mut BTreeMap<K, Rational>, key: &K, amount: Rational) -> Option<()> {
    let total = small(
        map.get(key)
            .copied()
            .unwrap_or_default()
            .checked_add(&amount)?,
    )?;
    if total.is_zero() {
        map.remove(key);
    } else {
        map.insert(key.clone(), total);
    }
    Some(())
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Polynomial(pub BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub fn term(coefficient: Rational, monomial: Monomial) -> Self {
        Self(
            [(monomial, coefficient)]
                .into_iter()
                .filter(|term| !term.1.is_zero())
                .collect(),
        )
    }

    pub fn constant(value: Rational) -> Self {
        Self::term(value, Monomial::new())
    }

    pub fn power_of(atom: Atom, exponent: Rational) -> Self {
        Self::term(
            Rational::one(),
            [(atom, exponent)]
                .into_iter()
                .filter(|f| !f.1.is_zero())
                .collect(),
        )
    }

    pub fn as_term(&self) -> Option<(&Monomial, Rational)> {
        self.0
            .iter()
            .next()
            .filter(|_| self.0.len() == 1)
            .map(|(monomial, &c)| (monomial, c))
    }

    pub fn as_constant(&self) -> Option<Rational> {
        let constant = self
            .as_term()
            .filter(|term| term.0.is_empty())
            .map(|term| term.1);
        constant.or(self.0.is_empty().then(Rational::zero))
    }

    pub fn negated(&self) -> Self {
        Self(
            self.0
                .iter()
                .map(|(monomial, &c)| (monomial.clone(), -c))
                .collect(),
        )
    }

    pub fn plus(mut self, other: &Self) -> Option<Self> {
        for (monomial, &c) in &other.0 {
            merge(&mut self.0, monomial, c)?;
        }
        (self.0.len() <= MAX_TERMS).then_some(self)
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        if self.0.len() * other.0.len() > 4 * MAX_TERMS {
            return None;
        }
        let mut product = Self::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                let mut monomial = left.clone();
                for (atom, &exponent) in right {
                    merge(&mut monomial, atom, exponent)?;
                }
                if monomial.len() > MAX_FACTORS
                    || monomial.values().any(|e| e.numer().abs() > MAX_EXPONENT)
                {
                    return None;
                }
                merge(&mut product.0, &monomial, a.checked_mul(b)?)?;
            }
        }
        (product.0.len() <= MAX_TERMS).then_some(product)
    }

    /// A negative power is taken only of a single term.
    pub fn powi(&self, n: i64) -> Option<Self> {
        if n < 0 {
            let (monomial, c) = self.as_term()?;
            return Self::term(
                c.recip(),
                monomial.iter().map(|(&atom, &e)| (atom, -e)).collect(),
            )
            .powi(-n);
        }
        if n > 16 {
            return None;
        }
        (0..n).try_fold(Self::constant(Rational::one()), |power, _| {
            power.times(self)
        })
    }

    /// Splits off the largest common term, signed so that what is left starts positive.
    ///
    /// With `denominators`, a negative power in any term is taken out of all of them.
    pub fn split_common(&self, denominators: bool) -> Option<(Self, Self)> {
        let mut common = Monomial::new();
        for atom in self.0.keys().flat_map(Monomial::keys) {
            let exponents = self
                .0
                .keys()
                .map(|monomial| monomial.get(atom).copied().unwrap_or_default());
            let (least, most) = (exponents.clone().min()?, exponents.max()?);
            if least.is_positive() || (denominators && least.is_negative()) {
                common.insert(*atom, least);
            } else if most.is_negative() {
                common.insert(*atom, most);
            }
        }
        let numerator = self.0.values().fold(0, |n, c| c.numer().gcd(&n));
        let denominator = self.0.values().fold(0, |d, c| c.denom().gcd(&d));
        let factor = Self::term(Rational::new(numerator, denominator.max(1)), common);
        let rest = self.times(&factor.powi(-1)?)?;
        Some(if rest.0.values().next()?.is_negative() {
            (factor.negated(), rest.negated())
        } else {
            (factor, rest)
        })
    }
}
