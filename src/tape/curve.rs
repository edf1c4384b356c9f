//! A function of the window with its derivatives, compiled once for all stations of one shape.

use std::sync::OnceLock;

use super::branches::Branches;
use super::enclose::Proofs;
use super::germ::Germ;
use super::program::Tape;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Graph, Id, Node};
use crate::number::{Interval, brief};

/// The side from which a window is approached. It matters at a kink and at the ends of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// From smaller windows.
    Left,
    /// From larger windows.
    Right,
}

impl Side {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Left { -1.0 } else { 1.0 }
    }

    pub(crate) fn opposite(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

/// A value with its first two derivatives in the window. Any of them may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Jet {
    /// The value.
    pub value: f64,
    /// The first derivative.
    pub slope: f64,
    /// The second derivative.
    pub curvature: f64,
}

/// A `min`, `max`, `abs` or `if` that the window can flip.
#[derive(Debug)]
pub(super) struct Switch {
    pub node: Id,
    /// Negative on one side of the switch and positive on the other.
    pub margin: Id,
}

#[derive(Debug)]
pub(crate) struct Curve {
    pub graph: Graph,
    /// The formula as typed, which decides where there is a value.
    pub root: Id,
    /// An equal formula with identities applied, from which the derivatives are taken.
    pub(super) twin: Id,
    pub(super) slope: Id,
    pub(super) curvature: Id,
    pub(super) switches: Vec<Switch>,
    /// The value.
    pub value: Tape,
    /// The slope and curvature.
    pub steering: Tape,
    /// The value, slope and curvature.
    pub full: Tape,
    pub(super) proofs: Proofs,
    pub(super) branches: Branches,
    pub(super) margins: OnceLock<Vec<Tape>>,
}

impl Curve {
    /// `equal` is `root`, or the same function written so that its derivatives cancel less.
    pub fn new(mut graph: Graph, root: Id, equal: Id) -> Self {
        let twin = graph.rewrite(equal, &[]);
        let slope = graph.slope(twin);
        let curvature = graph.slope(slope);
        let mut switches = Vec::new();
        for node in graph.under(&[twin]) {
            if let Some(margin) = graph.margin(node).filter(|&margin| graph.varies(margin)) {
                switches.push(Switch { node, margin });
            }
        }
        let [value, steering, full] = [&[root][..], &[slope, curvature], &[root, slope, curvature]]
            .map(|outputs| Tape::new(&graph, outputs));
        let (proofs, branches, margins) = Default::default();
        Self {
            graph,
            root,
            twin,
            slope,
            curvature,
            switches,
            value,
            steering,
            full,
            proofs,
            branches,
            margins,
        }
    }

    pub fn is_smooth(&self) -> bool {
        self.switches.is_empty()
    }

    /// Whether an `if` could make the curve jump.
    pub fn has_branches(&self) -> bool {
        self.switches.iter().any(|switch| matches!(self.graph.node(switch.node), Node::If(..)))
    }

    /// The value at `x`. At an end of `range`, the limit stands in for a missing value.
    pub fn value_at(&self, names: &[f64], x: f64, range: Interval) -> f64 {
        let [value] = self.value.run(x, names);
        if value.is_finite() {
            return value;
        }
        let [enclosure] = self.value.enclose(x.into(), names);
        match inward(x, range) {
            _ if pins_down(enclosure) => enclosure.mid(),
            Some(side) => self.by_limits(names, x, side, range).value,
            None => value,
        }
    }

    /// The value and derivatives at `x`, by limits from `side` where floats fail.
    ///
    /// On a kink the floats follow one branch; callers step off it first.
    pub fn jet(&self, names: &[f64], x: f64, side: Side, range: Interval) -> Jet {
        let [value, slope, curvature] = self.full.run(x, names);
        if value.is_finite() && slope.is_finite() {
            return Jet { value, slope, curvature };
        }
        if let [value, slope, curvature] = self.full.enclose(x.into(), names)
            && pins_down(value)
            && slope.is_regular()
        {
            return Jet { value: value.mid(), slope: slope.mid(), curvature: curvature.mid() };
        }
        let limits = self.by_limits(names, x, side, range);
        Jet { value: if value.is_finite() { value } else { limits.value }, ..limits }
    }

    /// One-sided limits, read from a germ. What that leaves open is taken from a point nearby.
    pub fn by_limits(&self, names: &[f64], x: f64, side: Side, range: Interval) -> Jet {
        let scale = reach(range);
        let h = side.sign() * short_step(scale);
        let [germ] = self.value.run(Germ::window(x, h), names);
        let [value, slope, curvature] = germ.estimate();
        let step = side.sign() * 1e-8 * scale.max(x.abs());
        let near: [f64; 3] = self.full.run(x + step, names);
        let [farther] = self.value.run(x + 2.0 * step, names);
        let first_known =
            |candidates: &[f64]| candidates.iter().copied().find(|y| !y.is_nan()).unwrap_or(f64::NAN);
        Jet {
            value: first_known(&[value, 2.0 * near[0] - farther, near[0]]),
            slope: first_known(&[slope / h, near[1], (farther - near[0]) / step]),
            curvature: first_known(&[curvature / h / h, near[2]]),
        }
    }
}

/// Whether an enclosure is narrow enough to stand in for a float that overflowed on the way.
fn pins_down(value: Interval) -> bool {
    const SHARE: f64 = 1e-6;
    value.is_regular() && value.width() <= SHARE * value.abs().hi.max(f64::EPSILON)
}

/// The direction into `range`, if `x` is one of its ends.
pub(super) fn inward(x: f64, range: Interval) -> Option<Side> {
    if x == range.lo { Some(Side::Right) } else { (x == range.hi).then_some(Side::Left) }
}

/// A length that is typical of the range, even if that is a single point.
pub(super) fn reach(range: Interval) -> f64 {
    [range.width(), range.hi.abs(), 1.0].into_iter().find(|&length| length > 0.0).unwrap_or(1.0)
}

/// A power of two far below `scale`, so that multiplying by it rounds nothing.
pub(super) fn short_step(scale: f64) -> f64 {
    f64::from_bits(scale.to_bits() & (0x7ff << 52)) * 2f64.powi(-50)
}

impl Expr {
    /// The value and the first two derivatives in `V` at `window`, by automatic differentiation.
    ///
    /// At a kink, and where the formula is 0/0 or 0·∞, they are the limits from `side`.
    ///
    /// ```
    /// use pollopt::{Expr, Side};
    ///
    /// let p: Expr = "min(V/d, 1)".parse()?;
    /// assert_eq!(p.jet(4.0, Side::Left, &[("d", 4.0)])?.slope, 0.25);
    /// assert_eq!(p.jet(4.0, Side::Right, &[("d", 4.0)])?.slope, 0.0);
    /// # Ok::<(), pollopt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a name is missing from `values`, or the formula has no value there.
    pub fn jet(&self, window: f64, side: Side, values: &[(&str, f64)]) -> Result<Jet> {
        let value_of = |name: &str| {
            let given =
                values.iter().find(|pair| crate::expr::normalize_name(pair.0) == name).map(|pair| pair.1);
            let pi = matches!(name, "pi" | "π").then_some(std::f64::consts::PI);
            given.or(pi).ok_or_else(|| Error::new(ErrorKind::Name, format!("no value is given for `{name}`")))
        };
        let names = self.names.iter().map(|name| value_of(name)).collect::<Result<Vec<_>>>()?;
        let curve = Curve::new(self.graph.clone(), self.root, self.root);
        let on_switch = curve.margins().iter().any(|margin| margin.run(window, &names) == [0.0]);
        let mut jet = curve.jet(&names, window, side, window.into());
        if on_switch || jet.curvature.is_nan() {
            jet = Jet { value: jet.value, ..curve.by_limits(&names, window, side, window.into()) };
        }
        if jet.value.is_nan() || jet.slope.is_nan() || jet.curvature.is_nan() {
            return Err(Error::new(
                ErrorKind::Domain,
                format!("the formula has no value at V = {}", brief(window)),
            ));
        }
        Ok(jet)
    }
}
