//! Decides whether each station's revenue is concave, cheapest route first.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::property::{CheckMethod, CheckSettings, Proof, Property, Verdict};
use super::survey::{Stretch, survey};
use super::witness::Samples;
use crate::enclose::{Derivative, Restriction};
use crate::number::Interval;
use crate::problem::{CHUNK, Curves, Family, Probabilities, Problem, StationView, effort_for};

/// Boxes spent on one station of a small model.
pub(super) const EFFORT: usize = 20_000;
/// Boxes spent on a whole family before its members are taken one by one.
pub(super) const FAMILY_EFFORT: usize = 200;

/// A cheaper route, or a first look, gets one part in this many of the effort.
const FIRST_LOOK: usize = 10;
/// This many members of a family are checked before the rest, since a violation usually shows in all.
const FIRST_MEMBERS: usize = 4;

/// A convex stretch that starts within this share of the range from its start is said to start there.
const AT_START: f64 = 1e-15;
/// An undecided stretch narrower than this, relative to its place, is a sliver and is not reported.
const SLIVER: f64 = 1e-6;
/// For that, a place counts as at least this share of the range.
const NEAREST_PLACE: f64 = 1e-3;
/// Stretches this close, relative to their place, are reported as one.
const TOUCHING: f64 = 1e-7;

/// What is known of one station's concavity.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    pub proof: Option<Proof>,
    pub witness: Option<[f64; 3]>,
    pub convex: Vec<[f64; 2]>,
    /// Where it is not known to be either concave or convex.
    pub open: Vec<[f64; 2]>,
}

impl From<Proof> for Finding {
    fn from(proof: Proof) -> Self {
        Self {
            verdict: Verdict::Proved,
            proof: Some(proof),
            witness: None,
            convex: Vec::new(),
            open: Vec::new(),
        }
    }
}

/// A finding for every station.
pub(crate) fn findings(problem: &Problem, settings: CheckSettings) -> Vec<Finding> {
    let shared: Vec<_> = problem
        .families
        .par_iter()
        .map(|family| for_family(problem, family, settings))
        .collect();
    problem.map_stations(|station| {
        shared[problem.family_of(station.index)]
            .clone()
            .unwrap_or_else(|| for_station(problem, station.index, settings))
    })
}

/// What is known of a whole problem's concavity.
pub(crate) struct Concavity {
    /// The worst finding.
    pub finding: Finding,
    /// The first station that has it.
    pub station: usize,
    /// Every kind of proof that was used.
    pub proofs: BTreeSet<Proof>,
}

/// Checks station after station, up to the first violation.
pub(crate) fn concavity(problem: &Problem, settings: CheckSettings) -> Concavity {
    let settings = CheckSettings {
        verdict_only: true,
        ..settings
    };
    let mut worst = Concavity {
        finding: Proof::Composition.into(),
        station: 0,
        proofs: BTreeSet::new(),
    };
    let mut note = |index: u32, finding: Finding| {
        worst.proofs.extend(finding.proof);
        if finding.verdict > worst.finding.verdict {
            worst.station = index as usize;
            worst.finding = finding;
        }
        worst.finding.verdict == Verdict::Violated
    };
    for family in &problem.families {
        let violated = match for_family(problem, family, settings) {
            Some(finding) => note(family.members[0], finding),
            None => {
                let (first, rest) = family
                    .members
                    .split_at(family.members.len().min(FIRST_MEMBERS));
                [first]
                    .into_iter()
                    .chain(rest.chunks(CHUNK))
                    .any(|members| {
                        let each = members
                            .par_iter()
                            .map(|&index| (index, for_station(problem, index as usize, settings)));
                        each.collect::<Vec<_>>()
                            .into_iter()
                            .any(|(index, finding)| note(index, finding))
                    })
            }
        };
        if violated {
            break;
        }
    }
    worst
}

/// One finding that covers all of the family, if there is one.
fn for_family(problem: &Problem, family: &Family, settings: CheckSettings) -> Option<Finding> {
    if family.identical {
        return Some(for_station(problem, family.members[0] as usize, settings));
    }
    let restriction = family.restrict(&family.curves.revenue);
    let prove = |halvings: u32| {
        let effort = Effort {
            boxes: FAMILY_EFFORT,
            halvings,
        };
        let by_subdivision = || effort.proves(&restriction, Property::CONCAVE);
        shortcut(&family.curves, &restriction, effort)
            .or_else(|| by_subdivision().then_some(Proof::Subdivision))
    };
    // Halving is wasted on a family that is not concave, and its first member usually shows that.
    let is_promising = || {
        for_station(problem, family.members[0] as usize, settings)
            .proof
            .is_some()
    };
    let in_parts =
        || (family.halvings() > 0 && is_promising()).then(|| prove(family.halvings()))?;
    let proof = || prove(0).or_else(in_parts);
    (settings.method == CheckMethod::Prove)
        .then(proof)?
        .map(Finding::from)
}

fn for_station(problem: &Problem, index: usize, settings: CheckSettings) -> Finding {
    let station = problem.station(index);
    let peers = problem.distinct_stations();
    let finding = for_curves(&station, station.curves, peers, settings);
    match &station.curves.as_typed {
        // Far from V = 0, the formula as typed may simplify better.
        Some(as_typed) if finding.verdict == Verdict::Sampled => {
            for_curves(&station, as_typed, peers, settings)
        }
        _ => finding,
    }
}

/// One of as many `peers` that share the effort.
fn for_curves(
    station: &StationView<'_>,
    curves: &Curves,
    peers: usize,
    settings: CheckSettings,
) -> Finding {
    let restriction = station.restrict(&curves.revenue);
    let effort = effort_for(restriction.curve, peers, EFFORT);
    let proving = settings.method == CheckMethod::Prove;
    let first_look = Effort {
        boxes: effort / FIRST_LOOK,
        halvings: 0,
    };
    if proving && let Some(proof) = shortcut(curves, &restriction, first_look) {
        return proof.into();
    }
    // Most violations show after little work, and rounding noise elsewhere could use up any amount.
    let mut allowed = effort.min(EFFORT / FIRST_LOOK);
    let open = loop {
        let mut doubtful = if proving {
            survey(&restriction, Derivative::Curvature, allowed)
        } else {
            Vec::new()
        };
        doubtful.retain(|stretch| !Property::CONCAVE.holds(stretch.signs));
        if proving && doubtful.is_empty() {
            return Proof::Subdivision.into();
        }
        // No subdivision decides a single window, so there will be no proof.
        let has_open_point = doubtful.iter().any(|stretch| stretch.windows.is_point());
        let samples = Samples::new(&restriction, settings.samples(peers), &doubtful);
        match samples.witness(Property::CONCAVE) {
            Some(witness) => return violation(witness, restriction.range, &doubtful, &samples),
            None if !proving => break vec![restriction.range],
            None if allowed == effort || (settings.verdict_only && has_open_point) => {
                break doubtful.iter().map(|stretch| stretch.windows).collect();
            }
            None => allowed = effort,
        }
    };
    Finding {
        verdict: Verdict::Sampled,
        proof: None,
        witness: None,
        convex: Vec::new(),
        open: joined(open),
    }
}

/// Says where a refuted curve is convex: from the `doubtful` stretches, or from the samples if it was not surveyed.
fn violation(
    witness: [f64; 3],
    range: Interval,
    doubtful: &[Stretch],
    samples: &Samples<'_>,
) -> Finding {
    let stretches = |convex: bool| {
        doubtful
            .iter()
            .filter(move |stretch| stretch.signs.has_sign() == convex)
            .map(|stretch| stretch.windows)
    };
    let mut convex = if doubtful.is_empty() {
        samples.convex()
    } else {
        stretches(true).collect()
    };
    convex.extend(samples.corners());
    convex.sort_by(|a, b| a.lo.total_cmp(&b.lo));
    if let Some(first) = convex
        .first_mut()
        .filter(|first| first.lo - range.lo <= AT_START * range.width())
    {
        first.lo = range.lo;
    }
    // Each inflection lies in an undecided sliver, which is no news.
    let mut open = joined(stretches(false).collect());
    open.retain(|[start, end]| {
        end - start > SLIVER * range.width().min(end.max(NEAREST_PLACE * range.width()))
    });
    Finding {
        verdict: Verdict::Violated,
        proof: None,
        witness: Some(witness),
        convex: joined(convex),
        open,
    }
}

/// Merges ranges that touch, or that only an undecided sliver parts.
fn joined(mut ranges: Vec<Interval>) -> Vec<[f64; 2]> {
    ranges.dedup_by(|next, kept| {
        let touches = next.lo - kept.hi <= TOUCHING * next.lo;
        if touches {
            kept.hi = kept.hi.max(next.hi);
        }
        touches
    });
    ranges.iter().map(|range| [range.lo, range.hi]).collect()
}

/// What one proof may spend.
#[derive(Clone, Copy)]
struct Effort {
    /// Boxes of windows, for each box of parameters.
    boxes: usize,
    /// Of the box of parameters.
    halvings: u32,
}

impl Effort {
    fn proves(self, restriction: &Restriction<'_>, property: Property) -> bool {
        let prove = |part: &Restriction<'_>| property.prove(part, self.boxes).is_some();
        restriction.holds_in_parts(self.halvings, &prove)
    }
}

/// A proof that needs no subdivision of the revenue itself.
fn shortcut(curves: &Curves, revenue: &Restriction<'_>, effort: Effort) -> Option<Proof> {
    Property::CONCAVE
        .prove(revenue, 0)
        .or_else(|| theorem(curves, revenue, effort).then_some(Proof::Theorem))
}

/// The paper's sufficient conditions, under which every term of its equation 7 has one sign.
fn theorem(curves: &Curves, revenue: &Restriction<'_>, effort: Effort) -> bool {
    let (Some(paper), Some(Probabilities { p, q, r })) = (curves.paper, curves.probabilities())
    else {
        return false;
    };
    let parameters = &revenue.parameters;
    let range = revenue.range;
    let [p, q, r] = [p, q, r].map(|curve| Restriction::new(curve, parameters, range));
    let is = |restriction, property| effort.proves(restriction, property);
    // A monotone curve lies between its ends.
    let is_probability = |restriction: &Restriction<'_>| {
        let ends = restriction
            .value(range.lo)
            .hull(restriction.value(range.hi));
        !ends.partial && ends.lo >= 0.0 && ends.hi <= 1.0
    };
    // With a constant q, r rises with p, and the terms that need p in [0, 1] vanish. That spares a mixture
    // whose weights sum to 1 + 1e-16.
    let constant_drop = !q.curve.graph.varies(q.curve.root);
    let least_r = r.value(range.lo);
    parameters[paper.gain].lo >= 0.0
        && range.hi <= parameters[paper.cycle].lo
        && (!least_r.partial && least_r.lo > 0.0)
        && is_probability(&q)
        && (constant_drop || is_probability(&p))
        && is(&p, Property::CONCAVE)
        && is(&p, Property::INCREASING)
        && (constant_drop
            || (is(&q, Property::DECREASING)
                && is(&q, Property::CONVEX)
                && is(&r, Property::INCREASING)))
}
