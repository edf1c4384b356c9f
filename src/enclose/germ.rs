//! Rigorous expansions beside a point, where plain intervals are unbounded and floats cancel.
//!
//! With `V = anchor + h·t`, a germ encloses a formula for every `t` in (0, 1] as a short sum of terms
//! `c·tᵉ·Lᵐ`, where `L = 1 − ln t` and each `c` is an interval. That is enough to divide 0 by 0, to take
//! `V·ln V` to its limit, and to see the sign of an infinite slope.

use std::cmp::Ordering;

use super::line::Line;
use crate::number::Interval;

/// Terms past this many are folded into a remainder.
const MAX_TERMS: usize = 7;
/// A germ with a higher power of `t` or of `L` is given up, before sums of orders can overflow.
const MAX_POWER: i128 = UNIT << 20;
pub(super) const MAX_LOGS: i32 = 64;
/// Powers of `t` are fixed-point numbers, so that sums of exponents are exact.
pub(super) const UNIT: i128 = 1 << 64;

/// The size `t^(power/UNIT)·L^logs`. Those that dominate near `t = 0` sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Order {
    pub power: i128,
    pub logs: i32,
}

impl Ord for Order {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.power, other.logs).cmp(&(other.power, self.logs))
    }
}

impl PartialOrd for Order {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Order {
    pub const CONSTANT: Self = Self::whole(0);
    pub const LOG: Self = Self { power: 0, logs: 1 };

    pub const fn whole(power: i128) -> Self {
        Self {
            power: power * UNIT,
            logs: 0,
        }
    }

    pub fn over(self, other: Self) -> Self {
        Self {
            power: self.power - other.power,
            logs: self.logs - other.logs,
        }
    }

    pub fn exponent(self) -> Interval {
        let nearest = self.power as f64;
        let exact = nearest as i128 == self.power;
        (if exact {
            nearest.into()
        } else {
            Interval::new(nearest.next_down(), nearest.next_up())
        }) / UNIT as f64
    }

    /// The values taken for `t` in (0, 1].
    fn range(self) -> Interval {
        match self.cmp(&Self::CONSTANT) {
            Ordering::Equal => Interval::ONE,
            Ordering::Less if self.logs >= 0 => Interval::new(1.0, f64::INFINITY),
            Ordering::Less => Interval {
                partial: false,
                ..Self::CONSTANT.over(self).range().recip()
            },
            Ordering::Greater if self.logs <= 0 => Interval::new(0.0, 1.0),
            Ordering::Greater => {
                // tᵉ·Lᵐ = exp(e − eL)·Lᵐ peaks at L = m/e.
                let (e, m) = (self.exponent(), f64::from(self.logs));
                let peak = (Interval::point(m) / e).powi(self.logs) * (e - m).exp();
                Interval::new(0.0, if m <= e.lo { 1.0 } else { peak.hi.max(1.0) })
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub order: Order,
    pub factor: Interval,
    /// The true factor is one number. Otherwise it is a remainder, which moves in its interval with `t`.
    pub fixed: bool,
}

/// The terms, dominant first, or `None` if the formula is not known to be defined and free of kinks.
#[derive(Clone, Debug)]
pub(crate) struct Germ(pub Option<Vec<Term>>);

impl From<Interval> for Germ {
    fn from(factor: Interval) -> Self {
        Self::term(Order::CONSTANT, factor, true)
    }
}

impl From<f64> for Germ {
    fn from(x: f64) -> Self {
        Interval::point(x).into()
    }
}

impl Germ {
    pub const UNKNOWN: Self = Self(None);

    pub fn window(anchor: f64, h: f64) -> Self {
        Self::from(anchor).plus(&Self::term(Order::whole(1), h.into(), true))
    }

    pub fn term(order: Order, factor: Interval, fixed: bool) -> Self {
        Self::of(vec![Term {
            order,
            factor,
            fixed,
        }])
    }

    /// Sorts and merges the terms, and folds those past the last one kept into it.
    pub fn of(mut terms: Vec<Term>) -> Self {
        if terms.iter().any(|t| {
            t.factor.partial || t.order.power.abs() > MAX_POWER || t.order.logs.abs() > MAX_LOGS
        }) {
            return Self::UNKNOWN;
        }
        terms.sort_by_key(|term| term.order);
        terms.dedup_by(|next, kept| {
            if next.order == kept.order {
                kept.factor = kept.factor + next.factor;
                kept.fixed &= next.fixed;
            }
            next.order == kept.order
        });
        terms.retain(|term| !term.factor.is_zero());
        if terms.len() > MAX_TERMS {
            let order = terms[MAX_TERMS - 1].order;
            let factor = relative_range(&terms[MAX_TERMS - 1..], order);
            terms.truncate(MAX_TERMS - 1);
            terms.push(Term {
                order,
                factor,
                fixed: false,
            });
        }
        Self(Some(terms))
    }

    pub fn negated(&self) -> Self {
        Self(self.0.as_ref().map(|terms| {
            terms
                .iter()
                .map(|&t| Term {
                    factor: -t.factor,
                    ..t
                })
                .collect()
        }))
    }

    pub fn plus(&self, other: &Self) -> Self {
        let (Some(a), Some(b)) = (&self.0, &other.0) else {
            return Self::UNKNOWN;
        };
        Self::of([a.as_slice(), b].concat())
    }

    pub fn times(&self, other: &Self) -> Self {
        let (Some(a), Some(b)) = (&self.0, &other.0) else {
            return Self::UNKNOWN;
        };
        let product = |x: &Term, y: &Term| Term {
            order: Order {
                power: x.order.power + y.order.power,
                logs: x.order.logs + y.order.logs,
            },
            factor: x.factor * y.factor,
            fixed: x.fixed && y.fixed,
        };
        Self::of(
            a.iter()
                .flat_map(|x| b.iter().map(|y| product(x, y)))
                .collect(),
        )
    }

    /// The values of the germ divided by `order`.
    pub fn range_over(&self, order: Order) -> Interval {
        match self.0.as_deref() {
            None => Interval::ENTIRE.partial_if(true),
            Some([]) => Interval::ZERO,
            Some(terms @ [first, ..]) => relative_range(terms, order)
                .narrowed(relative_range(terms, first.order) * first.order.over(order).range()),
        }
    }

    pub fn range(&self) -> Interval {
        self.range_over(Order::CONSTANT)
    }

    /// The values for `t` in `shares`.
    pub fn range_for(&self, shares: Interval) -> Interval {
        let Some(terms) = self.0.as_ref().filter(|_| shares.lo > 0.0) else {
            return self.range();
        };
        let term_for = |term: &Term| {
            let logs = if term.order.logs == 0 {
                Interval::ONE
            } else {
                Interval::ONE - shares.ln()
            };
            term.factor * shares.pow(term.order.exponent()) * logs.powi(term.order.logs)
        };
        self.range().narrowed(
            terms
                .iter()
                .map(term_for)
                .fold(Interval::ZERO, |sum, term| sum + term),
        )
    }

    /// The germ of a continuous formula, given a tighter enclosure of its value at the anchor.
    pub fn starting_at(self, value: Interval) -> Self {
        let Some(terms) = &self.0 else { return self };
        let is_unclear = |term: &Term| {
            term.order < Order::CONSTANT || (term.order == Order::CONSTANT && !term.fixed)
        };
        if terms.iter().any(is_unclear) {
            return self;
        }
        let rest = terms
            .iter()
            .filter(|term| term.order != Order::CONSTANT)
            .copied()
            .collect();
        Self::from(value).plus(&Self(Some(rest)))
    }

    /// The sign, if it is the same for every `t`.
    pub fn sign(&self) -> Option<Ordering> {
        let Some(first) = self.0.as_ref()?.first() else {
            return Some(Ordering::Equal);
        };
        let relative = self.range_over(first.order);
        relative
            .excludes_zero()
            .then(|| relative.lo.total_cmp(&0.0))
    }

    /// Only then does the first term dominate the rest.
    fn has_bounded_factors(&self) -> bool {
        self.0.iter().flatten().all(|term| term.factor.is_bounded())
    }

    /// Encloses the limit at the anchor. An infinite limit is a half-line from the largest float.
    pub fn limit(&self) -> Option<Interval> {
        let Some(first) = self.0.as_ref()?.first() else {
            return Some(Interval::ZERO);
        };
        match first.order.cmp(&Order::CONSTANT) {
            _ if !self.has_bounded_factors() => Some(self.range()),
            Ordering::Greater => Some(Interval::ZERO),
            Ordering::Equal => Some(first.factor),
            Ordering::Less => {
                let far = Interval::new(f64::MAX, f64::INFINITY);
                first
                    .factor
                    .excludes_zero()
                    .then(|| if first.factor.lo > 0.0 { far } else { -far })
            }
        }
    }

    /// A line above the germ, from `t = 0` to `t = 1`.
    pub fn ceiling(&self) -> Option<Line> {
        let (constant, rest): (Vec<_>, Vec<_>) = self
            .0
            .as_ref()?
            .iter()
            .partition(|t| t.order == Order::CONSTANT);
        let start = constant
            .first()
            .map_or(Interval::ZERO, |term: &Term| term.factor);
        let end = start + Self(Some(rest)).range_over(Order::whole(1));
        Some(if end.hi.is_finite() {
            Line {
                left: start.hi,
                right: end.hi,
            }
        } else {
            Line::level(self.range().hi)
        })
    }

    /// Removes from the germ of a derivative the poles that `value` shows cannot be there.
    ///
    /// Rounding leaves a factor of ±1e-16 where large terms cancel. If the formula is a polynomial plus
    /// O(tⁿ), a true leading pole in its n-th derivative would integrate to a term that it does not have.
    pub fn without_false_poles(mut self, value: &Self, n: i128) -> Self {
        let polynomial = |t: &Term| t.fixed && (0..n).any(|k| t.order == Order::whole(k));
        if self.has_bounded_factors()
            && value.has_bounded_factors()
            && let (Some(terms), Some(value)) = (&mut self.0, &value.0)
            && value
                .iter()
                .all(|t| t.order >= Order::whole(n) || polynomial(t))
        {
            let false_poles = terms
                .iter()
                .take_while(|t| t.fixed && t.order < Order::CONSTANT)
                .count();
            terms.drain(..false_poles);
        }
        self
    }
}

fn relative_range(terms: &[Term], order: Order) -> Interval {
    terms.iter().fold(Interval::ZERO, |sum, term| {
        sum + term.factor * term.order.over(order).range()
    })
}
