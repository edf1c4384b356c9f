//! The paper's assumptions on `p`, `q` and `r`. They are sufficient for concavity, not necessary.

use rayon::prelude::*;
use serde::Serialize;

use super::concavity::{EFFORT, FAMILY_EFFORT};
use super::property::{CheckMethod, CheckSettings, Property, Verdict};
use super::survey::survey;
use super::witness::Samples;
use crate::enclose::{Curve, Restriction};
use crate::problem::{Containment, Curves, Family, PROBABILITIES, Problem, contain, effort_for};

/// A verdict on each assumption. "Increasing" and "decreasing" allow flat stretches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Assumptions {
    /// `p` is increasing.
    pub p_increasing: Verdict,
    /// `p` is concave.
    pub p_concave: Verdict,
    /// `q` is decreasing.
    pub q_decreasing: Verdict,
    /// `q` is convex.
    pub q_convex: Verdict,
    /// `r` is increasing.
    pub r_increasing: Verdict,
    /// `p` stays in [0, 1], to within 1e-12.
    pub p_probability: Verdict,
    /// `q` stays in [0, 1], to within 1e-12.
    pub q_probability: Verdict,
}

/// One of the assumptions.
#[derive(Clone, Copy)]
struct Question {
    curve: fn(&Curves) -> Option<&Curve>,
    /// `None` asks whether it is a probability.
    property: Option<Property>,
}

/// In the order of the fields.
const QUESTIONS: [Question; 7] = [
    Question {
        curve: |curves| curves.p.as_ref(),
        property: Some(Property::INCREASING),
    },
    Question {
        curve: |curves| curves.p.as_ref(),
        property: Some(Property::CONCAVE),
    },
    Question {
        curve: |curves| curves.q.as_ref(),
        property: Some(Property::DECREASING),
    },
    Question {
        curve: |curves| curves.q.as_ref(),
        property: Some(Property::CONVEX),
    },
    Question {
        curve: |curves| curves.r.as_ref(),
        property: Some(Property::INCREASING),
    },
    Question {
        curve: |curves| curves.p.as_ref(),
        property: None,
    },
    Question {
        curve: |curves| curves.q.as_ref(),
        property: None,
    },
];

impl Assumptions {
    pub(crate) const LABELS: [&str; 7] = [
        "p increasing",
        "p concave",
        "q decreasing",
        "q convex",
        "r increasing",
        "p in [0, 1]",
        "q in [0, 1]",
    ];

    pub(crate) fn verdicts(self) -> [Verdict; 7] {
        let Self {
            p_increasing,
            p_concave,
            q_decreasing,
            q_convex,
            r_increasing,
            p_probability,
            q_probability,
        } = self;
        [
            p_increasing,
            p_concave,
            q_decreasing,
            q_convex,
            r_increasing,
            p_probability,
            q_probability,
        ]
    }
}

/// The assumptions of every station; `None` for one whose revenue does not use `p` and `q`.
pub(crate) fn assumptions(problem: &Problem, settings: CheckSettings) -> Vec<Option<Assumptions>> {
    let peers = problem.distinct_stations();
    let for_family = |family: &Family| {
        QUESTIONS.map(|Question { curve, property }| {
            let restriction = family.restrict(curve(&family.curves)?);
            if family.identical {
                return Some(judge(&restriction, property, settings, peers));
            }
            let prove = |part: &Restriction<'_>| proves(part, property, FAMILY_EFFORT);
            (settings.method == CheckMethod::Prove
                && restriction.holds_in_parts(family.halvings(), &prove))
            .then_some(Verdict::Proved)
        })
    };
    let shared: Vec<_> = problem.families.par_iter().map(for_family).collect();
    problem.map_stations(|station| {
        station.curves.probabilities()?;
        let verdict = |k: usize| {
            let Question { curve, property } = QUESTIONS[k];
            let own = || {
                let as_typed = station.curves.as_typed.as_deref().unwrap_or(station.curves);
                Some(judge(
                    &station.restrict(curve(as_typed)?),
                    property,
                    settings,
                    peers,
                ))
            };
            shared[problem.family_of(station.index)][k]
                .or_else(own)
                .unwrap_or(Verdict::Sampled)
        };
        let [
            p_increasing,
            p_concave,
            q_decreasing,
            q_convex,
            r_increasing,
            p_probability,
            q_probability,
        ] = std::array::from_fn(verdict);
        Some(Assumptions {
            p_increasing,
            p_concave,
            q_decreasing,
            q_convex,
            r_increasing,
            p_probability,
            q_probability,
        })
    })
}

fn proves(restriction: &Restriction<'_>, property: Option<Property>, effort: usize) -> bool {
    match property {
        Some(property) => property.prove(restriction, effort).is_some(),
        None => contain(restriction, PROBABILITIES, effort) == Containment::Proved,
    }
}

fn judge(
    restriction: &Restriction<'_>,
    property: Option<Property>,
    settings: CheckSettings,
    peers: usize,
) -> Verdict {
    let effort = effort_for(restriction.curve, peers, EFFORT);
    let proving = settings.method == CheckMethod::Prove;
    if proving && proves(restriction, property, effort) {
        return Verdict::Proved;
    }
    // A model is refused when a probability is found outside [0, 1], so that is never the verdict here.
    let Some(property) = property else {
        return Verdict::Sampled;
    };
    let mut doubtful = if proving {
        survey(restriction, property.derivative, effort)
    } else {
        Vec::new()
    };
    doubtful.retain(|stretch| !property.holds(stretch.signs));
    if Samples::new(restriction, settings.samples(peers), &doubtful).refute(property) {
        Verdict::Violated
    } else {
        Verdict::Sampled
    }
}
