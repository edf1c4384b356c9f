//! The properties that can be proved of a curve, and the words for how far that got.

use serde::Serialize;

use super::rules;
use super::survey::{Stretch, cover};
use crate::enclose::{Derivative, Restriction};
use crate::number::Interval;

/// Samples are shared out among the stations, within limits for each.
const SAMPLES_IN_ALL: usize = 4_000_000;
const FEWEST_SAMPLES: usize = 16;
const MOST_SAMPLES: usize = 512;

/// What is known of a property, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// It holds at every window in the range.
    Proved,
    /// No violation was found, and no proof.
    Sampled,
    /// A counterexample was confirmed in interval arithmetic.
    Violated,
    /// Nothing was checked, since the revenue has values only at whole slots.
    Unchecked,
}

/// How a property was proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Proof {
    /// By rules on the sign, monotonicity and curvature of each part of the formula.
    Composition,
    /// By the paper's theorem, with each of its conditions proved.
    Theorem,
    /// By enclosing the second derivative on boxes that cover the range.
    Subdivision,
}

/// How concavity is checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckMethod {
    /// Look for a proof or a counterexample, and sample what stays open.
    #[default]
    Prove,
    /// Only sample, which can miss a narrow bump.
    Sample,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CheckSettings {
    pub method: CheckMethod,
    pub samples: Option<usize>,
    /// Where there can be no proof, the ranges left open need not be narrowed down.
    pub verdict_only: bool,
}

impl CheckSettings {
    /// Samples for each of `stations`: fewer in a large model, unless the number was given.
    pub(super) fn samples(self, stations: usize) -> usize {
        self.samples
            .unwrap_or((SAMPLES_IN_ALL / stations).clamp(FEWEST_SAMPLES, MOST_SAMPLES))
    }
}

/// That a derivative has a given sign, zero allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Property {
    pub derivative: Derivative,
    pub sign: f64,
}

impl Property {
    pub const INCREASING: Self = Self {
        derivative: Derivative::Slope,
        sign: 1.0,
    };
    pub const DECREASING: Self = Self {
        derivative: Derivative::Slope,
        sign: -1.0,
    };
    pub const CONVEX: Self = Self {
        derivative: Derivative::Curvature,
        sign: 1.0,
    };
    pub const CONCAVE: Self = Self {
        derivative: Derivative::Curvature,
        sign: -1.0,
    };

    pub fn holds(self, signs: Interval) -> bool {
        (signs * self.sign).lo >= 0.0
    }

    /// Tries the rules, then subdivision with at most `effort` boxes.
    pub fn prove(self, restriction: &Restriction<'_>, effort: usize) -> Option<Proof> {
        if restriction.range.is_point() || self.holds(rules::signs(restriction, self.derivative)) {
            return Some(Proof::Composition);
        }
        let holds = |stretch: Stretch| self.holds(stretch.signs);
        (effort > 0 && cover(restriction, self.derivative, effort, holds))
            .then_some(Proof::Subdivision)
    }
}
