//! The values that a sweep gives one parameter.

use std::str::FromStr;

use serde::Serialize;

use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::Formula;
use crate::limits;
use crate::model::Value;
use crate::number::significant;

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
        Self::grid(name, [from, to], points, |share| {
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
        let [a, b] = [from, to].map(pxfm::f_log10);
        Ok(Self {
            logarithmic: true,
            ..Self::grid(name, [from, to], points, |share| {
                pxfm::f_exp10(a + (b - a) * share)
            })?
        })
    }

    fn grid(name: &str, ends: [f64; 2], points: usize, at: impl Fn(f64) -> f64) -> Result<Self> {
        if points > limits::SWEEP_POINTS {
            return Err(Error::limit("points in a sweep", limits::SWEEP_POINTS));
        }
        if points < 2 {
            return Err(Error::value("a grid needs at least 2 points"));
        }
        // Rounding to 15 digits turns 0.30000000000000004 into the 0.3 that was meant.
        let inner = (1..points - 1)
            .map(|k| at(k as f64 / (points - 1) as f64))
            .map(|x| significant(x, 15).parse().unwrap_or(x));
        Ok(Self::list(
            name,
            [ends[0]]
                .into_iter()
                .chain(inner)
                .chain([ends[1]])
                .collect::<Vec<_>>(),
        ))
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || {
            Error::new(
                ErrorKind::Syntax,
                "expected NAME=FROM:TO:POINTS, with `:log` if wanted, or NAME=[a,b,c]",
            )
        };
        let number = |item: &str| {
            let value = Formula::parse(item)
                .ok()
                .and_then(|formula| Value::from(formula).number());
            value
                .filter(|x| x.is_finite())
                .ok_or_else(|| Error::value(format!("`{}` is not a number", item.trim())))
        };
        let parse = || {
            let (name, values) = text
                .split_once('=')
                .filter(|(name, _)| !name.trim().is_empty())
                .ok_or_else(malformed)?;
            if let Some(list) = values
                .trim()
                .strip_prefix('[')
                .and_then(|rest| rest.strip_suffix(']'))
            {
                return Ok(Self::list(
                    name,
                    list.split(',').map(number).collect::<Result<Vec<_>>>()?,
                ));
            }
            let parts: Vec<&str> = values.split(':').map(str::trim).collect();
            let ([from, to, points] | [from, to, points, "log"]) = parts[..] else {
                return Err(malformed());
            };
            let grid = if parts.len() == 4 {
                Self::logarithmic
            } else {
                Self::linear
            };
            let points = Some(number(points)?)
                .filter(|n| n.fract() == 0.0)
                .ok_or_else(|| Error::value("POINTS must be a whole number"))?;
            grid(name, number(from)?, number(to)?, points as usize)
        };
        parse().map_err(|error| error.at(Place::new("--vary", text, 0..text.len())))
    }
}
