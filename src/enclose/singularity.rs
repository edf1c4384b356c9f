//! Locates the windows at which a part of a formula has no value, such as a 0/0.
//!
//! Such a window need not be a float. It is then known by an equation that holds exactly there, as
//! `rho = 1` does at the 0/0 of the M/M/1/K loss. Like breaks, the list is a hint that need not be complete.

use super::breaks::Break;
use super::curve::Curve;
use super::equation::{Equation, MAX_EQUATIONS, equations};
use super::margin::Margin;
use super::steps::{reach, short_step};
use crate::number::Interval;
use crate::tape::Tape;

/// Any further ones are left to plain intervals.
const MAX_SINGULARITIES: usize = 64;
/// A range that starts within this share of its length from 0 still feels a 0/0 there.
const NEAR_ZERO: f64 = 1e-3;

/// An equation has sure signs this far from its root, relative to the root.
const ROOM_FOR_SIGNS: f64 = 64.0 * f64::EPSILON;

/// One real window, about which a formula can be expanded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Singularity {
    /// Holds the window: strictly inside, unless it is a single float.
    pub zone: Interval,
    /// Which of the curve's equations holds there.
    pub(super) equation: Option<usize>,
}

impl Curve {
    /// The windows that must be searched for singularities that matter in `range`.
    pub fn surroundings(range: Interval) -> Interval {
        if range.lo <= NEAR_ZERO * range.hi {
            Interval::new(0.0, range.hi)
        } else {
            range
        }
    }

    /// The singularities in and beside `range`, in order. Those inside are found only if there are `floats`,
    /// which are the `parameters` of a single station.
    pub fn singularities(
        &self,
        parameters: &[Interval],
        floats: Option<&[f64]>,
        range: Interval,
    ) -> Vec<Singularity> {
        let searched = Self::surroundings(range);
        let [values] = self.value.enclose(searched, parameters);
        if !values.partial {
            return Vec::new();
        }
        let at_float = |x: f64| Singularity {
            zone: x.into(),
            equation: None,
        };
        let mut candidates = Vec::from([searched.lo, range.lo, range.hi].map(at_float));
        if let Some(floats) = floats {
            candidates.extend(self.breaks(floats, range).iter().map(|b| at_float(b.at)));
            candidates.extend(self.solutions(floats, searched));
        }
        candidates.sort_by(|a, b| a.zone.lo.total_cmp(&b.zone.lo));
        candidates.dedup_by(|a, b| a.zone == b.zone && a.equation == b.equation);

        let step = short_step(reach(range));
        let around = |candidate: &Singularity| {
            (candidate.zone + Interval::new(-step, step)).narrowed(searched)
        };
        candidates.retain(|candidate| self.has_doubtful_part(parameters, around(candidate)));
        // Of those at one place, the best is the one about which the formula is enclosed most tightly.
        let looseness = |candidate: &Singularity| {
            let values = self
                .expand(parameters, *candidate, around(candidate), range)
                .values;
            if values.partial {
                f64::INFINITY
            } else {
                values.width().min(f64::MAX)
            }
        };
        let best = |rivals: &[Singularity]| match rivals {
            [only] => Some(*only),
            _ => {
                let judged = rivals.iter().map(|rival| (looseness(rival), *rival));
                judged
                    .min_by(|(a, _), (b, _)| a.total_cmp(b))
                    .map(|(_, best)| best)
            }
        };
        candidates
            .chunk_by(|a, b| b.zone.lo <= a.zone.hi + step)
            .take(MAX_SINGULARITIES)
            .filter_map(best)
            .collect()
    }

    /// The centres about which the curve can be expanded within a break, so that its tests flip together.
    pub(super) fn centres_in(&self, parameters: &[f64], zone: Break) -> Vec<Singularity> {
        let room = (zone.right - zone.left).max(ROOM_FOR_SIGNS * zone.at);
        let around = Interval::new(zone.left - room, zone.right + room);
        let mut centres = self.solutions(parameters, around);
        centres.push(Singularity {
            zone: zone.at.into(),
            equation: None,
        });
        centres
    }

    /// The windows in `range` at which one of the equations surely holds.
    fn solutions(&self, parameters: &[f64], range: Interval) -> Vec<Singularity> {
        let mut found = Vec::new();
        for (k, equation) in self.equations().iter().enumerate() {
            let margin = Margin {
                tape: &equation.tape,
                parameters,
                range,
                level: 0.0,
            };
            let zones = margin
                .crossings(MAX_EQUATIONS)
                .into_iter()
                .filter_map(|b| margin.root_zone(b));
            found.extend(zones.map(|zone| Singularity {
                zone,
                equation: Some(k),
            }));
        }
        found
    }

    /// Whether any part may lack a value on `windows`, even in a branch that is not taken.
    fn has_doubtful_part(&self, parameters: &[Interval], windows: Interval) -> bool {
        let parts = self
            .proofs
            .parts
            .get_or_init(|| Tape::new(&self.graph, &self.graph.under(&[self.root])));
        parts.run_with(
            windows,
            |k| parameters[k],
            |part| (0..parts.outputs.len()).any(|k| part(k).partial),
        )
    }

    pub(super) fn equations(&self) -> &[Equation] {
        self.proofs
            .equations
            .get_or_init(|| equations(self.graph.clone(), self.root))
    }
}
