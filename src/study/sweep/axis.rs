//! The values that a sweep gives one parameter.

use std::str::FromStr;

use serde::Serialize;

use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::Formula;
use crate::limits;
use crate::model::{TopKey, Value};
use crate::number::significant;

/// Rounding a grid to this many digits turns 0.30000000000000004 into the 0.3 that was meant.
const GRID_DIGITS: usize = 15;

/// A parameter, named as for [`Model::set`](crate::Model::set), and its values.
///
/// It parses from `NAME=FROM:TO:POINTS`, `NAME=FROM:TO:POINTS:log` and `NAME=[a,b,c]`.
///
/// ```
/// use pollopt::Axis;
///
/// assert_eq!("3.gain=0.01:1:3:log".parse::<Axis>()?.values, [0.01, 0.1, 1.0]);
/// assert_eq!(Axis::linear("cycle", 10.0, 20.0, 3)?.values, [10.0, 15.0, 20.0]);
/// # Ok::<(), pollopt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Axis {
    /// The parameter.
    pub name: String,
    /// Its values.
    pub values: Vec<f64>,
    /// Whether they are evenly spaced in their logarithm.
    pub logarithmic: bool,
}

impl Axis {
    /// The given values.
    pub fn list(name: &str, values: impl Into<Vec<f64>>) -> Self {
        Self {
            name: name.trim().into(),
            values: values.into(),
            logarithmic: false,
        }
    }

    /// Evenly spaced values, both ends included.
    ///
    /// # Errors
    /// If there are fewer than two points, or more than a sweep allows.
    pub fn linear(name: &str, from: f64, to: f64, points: usize) -> Result<Self> {
        Self::grid(name, from, to, points, |share| {
            from * (1.0 - share) + to * share
        })
    }

    /// Values with an even ratio, both ends included.
    ///
    /// # Errors
    /// As for [`linear`](Self::linear), or if an end is not positive.
    pub fn logarithmic(name: &str, from: f64, to: f64, points: usize) -> Result<Self> {
        if !(from > 0.0 && to > 0.0) {
            return Err(Error::value("a logarithmic grid needs positive ends"));
        }
        let first_power = pxfm::f_log10(from);
        let last_power = pxfm::f_log10(to);
        let at = |share| pxfm::f_exp10(first_power + (last_power - first_power) * share);
        Ok(Self {
            logarithmic: true,
            ..Self::grid(name, from, to, points, at)?
        })
    }

    /// Whether it varies the number of stations.
    pub(super) fn is_count(&self) -> bool {
        self.name == "count"
    }

    /// `at` gives the value at a share of the way. The ends stay exactly as given.
    fn grid(
        name: &str,
        from: f64,
        to: f64,
        points: usize,
        at: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        if points > limits::SWEEP_POINTS {
            return Err(Error::limit("points in a sweep", limits::SWEEP_POINTS));
        }
        if points < 2 {
            return Err(Error::value("a grid needs at least 2 points"));
        }
        let mut values = vec![from];
        for k in 1..points - 1 {
            let x = at(k as f64 / (points - 1) as f64);
            values.push(significant(x, GRID_DIGITS).parse().unwrap_or(x));
        }
        values.push(to);
        Ok(Self::list(name, values))
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text).map_err(|error| error.at(Place::new("--vary", text, 0..text.len())))
    }
}

fn parse(text: &str) -> Result<Axis> {
    let (name, values) = text.split_once('=').ok_or_else(malformed)?;
    if name.trim().is_empty() {
        return Err(malformed());
    }
    refuse_no_limit(name.trim(), values)?;
    if let Some(rest) = values.trim().strip_prefix('[')
        && let Some(list) = rest.strip_suffix(']')
    {
        let values: Vec<f64> = list.split(',').map(number).collect::<Result<_>>()?;
        return Ok(Axis::list(name, values));
    }
    let parts: Vec<&str> = values.split(':').map(str::trim).collect();
    match parts[..] {
        [from, to, points] => {
            let points = point_count(points)?;
            Axis::linear(name, number(from)?, number(to)?, points)
        }
        [from, to, points, "log"] => {
            let points = point_count(points)?;
            Axis::logarithmic(name, number(from)?, number(to)?, points)
        }
        _ => Err(malformed()),
    }
}

/// `--set` takes `inf` for the limits of a queue, but it has no place on an axis, nor in JSON.
fn refuse_no_limit(name: &str, values: &str) -> Result<()> {
    let is_limit = matches!(
        TopKey::named(name),
        Some(TopKey::Buffer | TopKey::ServiceRate)
    );
    let mut parts = values.split(['[', ']', ',', ':']);
    if !is_limit || !parts.any(|part| part.trim() == "inf") {
        return Ok(());
    }
    Err(
        Error::value(format!("a sweep takes only finite values of `{name}`")).hint(format!(
            "for the optimum without that limit, use `solve --set {name}=inf`"
        )),
    )
}

fn malformed() -> Error {
    let message = "expected NAME=FROM:TO:POINTS, with `:log` if wanted, or NAME=[a,b,c]";
    Error::new(ErrorKind::Syntax, message)
}

fn number(text: &str) -> Result<f64> {
    Formula::parse(text)
        .ok()
        .and_then(|formula| Value::from(formula).number())
        .filter(|x| x.is_finite())
        .ok_or_else(|| Error::value(format!("`{}` is not a number", text.trim())))
}

fn point_count(text: &str) -> Result<usize> {
    let points = number(text)?;
    if points.fract() != 0.0 {
        return Err(Error::value("POINTS must be a whole number"));
    }
    Ok(points as usize)
}
