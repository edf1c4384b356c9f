//! A curve's value and derivatives in floats, by one-sided limits where plain evaluation gives none.

use crate::enclose::{Curve, Germ, Order, Singularity, Term, inward, reach, short_step};
use crate::number::Interval;
use crate::tape::{Jet, Side};

/// What a germ leaves open is read this share of the range away: the square root of the float precision.
const NEARBY: f64 = 1e-8;
/// A singularity is stepped off by at least this many widths of its zone.
const ZONE_WIDTHS: f64 = 4.0;
/// An enclosure this narrow, relative to its size, can stand in for a float.
const NARROW_ENCLOSURE: f64 = 1e-6;
/// A remainder whose factor is this narrow, relative to its size, is as good as a coefficient.
const NARROW_FACTOR: f64 = 1e-9;

impl Curve {
    /// The value at `x`. At an end of `range`, the limit stands in for a missing value.
    pub fn value_at(&self, parameters: &[f64], x: f64, range: Interval) -> f64 {
        let [value] = self.value.run(x, parameters);
        if value.is_finite() {
            return value;
        }
        let [enclosure] = self.value.enclose(x.into(), parameters);
        match inward(x, range) {
            _ if pins_down(enclosure) => enclosure.mid(),
            Some(side) => self.by_limits(parameters, x, side, range).value,
            None => value,
        }
    }

    /// The value and derivatives at `x`, by limits from `side` where floats fail.
    ///
    /// On a kink the floats follow one branch; callers step off it first.
    pub fn jet(&self, parameters: &[f64], x: f64, side: Side, range: Interval) -> Jet {
        let [value, slope, curvature] = self.with_derivatives.run(x, parameters);
        if value.is_finite() && slope.is_finite() {
            return Jet {
                value,
                slope,
                curvature,
            };
        }
        if let [value, slope, curvature] = self.with_derivatives.enclose(x.into(), parameters)
            && pins_down(value)
            && slope.is_regular()
        {
            return Jet {
                value: value.mid(),
                slope: slope.mid(),
                curvature: curvature.mid(),
            };
        }
        let limits = self.by_limits(parameters, x, side, range);
        Jet {
            value: if value.is_finite() {
                value
            } else {
                limits.value
            },
            ..limits
        }
    }

    /// One-sided limits, read from a germ. What that leaves open is taken from a point nearby.
    pub fn by_limits(&self, parameters: &[f64], x: f64, side: Side, range: Interval) -> Jet {
        let scale = reach(range);
        let h = side.sign() * short_step(scale);
        let [germ] = self.value.run(Germ::window(x, h), parameters);
        let in_t = germ.limits();
        let step = side.sign() * NEARBY * scale.max(x.abs());
        let [near, near_slope, near_curvature] = self.with_derivatives.run(x + step, parameters);
        let [farther] = self.value.run(x + 2.0 * step, parameters);
        let first_known = |candidates: &[f64]| {
            candidates
                .iter()
                .copied()
                .find(|y| !y.is_nan())
                .unwrap_or(f64::NAN)
        };
        Jet {
            value: first_known(&[in_t.value, 2.0 * near - farther, near]),
            slope: first_known(&[in_t.slope / h, near_slope, (farther - near) / step]),
            curvature: first_known(&[in_t.curvature / h / h, near_curvature]),
        }
    }

    /// The value and derivatives at a window near a singularity, if its germ tells them better than floats do.
    pub fn jet_near(
        &self,
        parameters: &[Interval],
        centre: Singularity,
        x: f64,
        range: Interval,
    ) -> Option<Jet> {
        let zone = centre.zone;
        let nudge = short_step(reach(range)).max(ZONE_WIDTHS * (zone.hi.next_up() - zone.lo));
        let beside = match x {
            _ if !zone.contains(x) => x,
            _ if zone.hi + nudge <= range.hi => zone.hi + nudge,
            _ => zone.lo - nudge,
        };
        let (step, germ, near) = self.germ_towards(parameters, centre, beside);
        let [plain]: [Interval; 1] = self.value.run(beside.into(), parameters);
        if !near.is_regular() || (!plain.partial && plain.width() < near.width()) {
            return None;
        }
        let value = if beside == x {
            near
        } else {
            self.expand(parameters, centre, x.into(), range).values
        };
        let [slope, curvature] = germ.derivatives_at((beside - zone.mid()) / step)?;
        let jet = Jet {
            value: value.mid(),
            slope: slope / step,
            curvature: curvature / step / step,
        };
        value.is_regular().then_some(jet)
    }
}

/// Whether an enclosure is narrow enough to stand in for a float that overflowed on the way.
fn pins_down(value: Interval) -> bool {
    value.is_regular() && value.width() <= NARROW_ENCLOSURE * value.abs().hi.max(f64::EPSILON)
}

impl Germ {
    /// The terms, but for those that are only what rounding leaves of terms that cancel.
    fn real_terms(&self) -> Option<impl Iterator<Item = &Term>> {
        let terms = self.0.as_ref()?.iter();
        Some(terms.filter(|term| !(term.fixed && term.factor.contains(0.0))))
    }

    /// Estimates the slope and curvature at `t`, if the germ is a plain series up to its square.
    fn derivatives_at(&self, t: f64) -> Option<[f64; 2]> {
        let mut slope = 0.0;
        let mut curvature = 0.0;
        for term in self.real_terms()? {
            if term.order.logs != 0 || (!term.fixed && term.order <= Order::whole(2)) {
                return None;
            }
            let exponent = term.order.exponent().mid();
            let first = term.factor.mid() * exponent * t.powf(exponent - 1.0);
            slope += first;
            curvature += first * (exponent - 1.0) / t;
        }
        Some([slope, curvature])
    }

    /// Estimates the limits at `t = 0` of the germ and its derivatives in `t`. NaN where the germ does not tell.
    fn limits(&self) -> Jet {
        let [value, slope, curvature] = self.derivatives_at_zero().unwrap_or([f64::NAN; 3]);
        Jet {
            value,
            slope,
            curvature,
        }
    }

    /// The derivatives of orders 0, 1 and 2.
    fn derivatives_at_zero(&self) -> Option<[f64; 3]> {
        let mut found = [f64::NAN; 3];
        let mut terms = self.real_terms()?.peekable();
        for (n, factorial) in [1.0, 1.0, 2.0].into_iter().enumerate() {
            let order = Order::whole(n as i128);
            let Some(term) = terms.next_if(|term| term.order <= order) else {
                found[n] = 0.0;
                continue;
            };
            if term.order < order {
                if term.factor.has_sign() {
                    // The derivatives of an unbounded term alternate in sign.
                    let first = if term.factor.hi > 0.0 {
                        f64::INFINITY
                    } else {
                        f64::NEG_INFINITY
                    };
                    for (derivative, infinity) in found[n..].iter_mut().zip([first, -first, first])
                    {
                        *derivative = infinity;
                    }
                }
                break;
            }
            let factor = term.factor.mid();
            if term.fixed || term.factor.width() <= NARROW_FACTOR * factor.abs() + f64::MIN_POSITIVE
            {
                found[n] = factorial * factor;
            }
            if !term.fixed {
                break;
            }
        }
        Some(found)
    }
}
