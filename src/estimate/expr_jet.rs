//! The derivatives of a formula that stands in no model.

use crate::enclose::Curve;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Lowered, normalize_name};
use crate::number::{Interval, brief};
use crate::tape::{Jet, Side};

/// Limits are read from no further away than this share of the window.
const AROUND: f64 = 1e-7;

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
            let given = values
                .iter()
                .find(|(given, _)| normalize_name(given) == name)
                .map(|&(_, value)| value);
            let pi = matches!(name, "pi" | "π").then_some(std::f64::consts::PI);
            given.or(pi).ok_or_else(|| {
                Error::new(ErrorKind::Name, format!("no value is given for `{name}`"))
            })
        };
        let parameters = self
            .names
            .iter()
            .map(|name| value_of(name))
            .collect::<Result<Vec<_>>>()?;
        let reach = AROUND * window.abs().max(1.0);
        let around = Interval::new(window - reach, window + reach);
        let lowered = self
            .graph
            .lower_alone(self.root, around, |k| parameters[k as usize].into());
        let Lowered { graph, root, .. } = lowered.map_err(|fault| fault.error)?;
        let curve = Curve::new(graph, root, root);
        let enclosed: Vec<Interval> = parameters.iter().map(|&value| value.into()).collect();
        let on_knot = curve.count_knots(&enclosed, window.into()) > 0;
        let on_switch = curve
            .margins()
            .iter()
            .any(|margin| margin.run(window, &parameters) == [0.0]);
        let mut jet = curve.jet(&parameters, window, side, window.into());
        if on_switch || on_knot || jet.curvature.is_nan() {
            jet = Jet {
                value: jet.value,
                ..curve.by_limits(&parameters, window, side, window.into())
            };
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
