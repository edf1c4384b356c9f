//! Checks that every revenue has a value throughout its range, and that `p` and `q` are probabilities.

use rayon::prelude::*;

use super::blame::blame;
use super::members::{Member, Members};
use crate::enclose::{Curve, Restriction, Singularity};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::number::{Interval, brief, significant};
use crate::problem::family::{Family, distinct_stations};
use crate::problem::roster::Roster;

/// Rounding alone takes a probability to −2e-16, so only an excursion past 1e-12 counts.
pub(crate) const PROBABILITIES: Interval = Interval::new(-1e-12, 1.0 + 1e-12);
/// A revenue may fall without bound.
pub(super) const REVENUES: Interval = Interval::new(f64::NEG_INFINITY, f64::MAX);

/// Interval operations that all stations together may spend on one curve, so that no model stalls here.
const TOTAL_WORK: usize = 400_000_000;
/// The work is shared as if there were at least this many stations, so that a small model is quick.
const FEWEST_SHARES: usize = 10;
/// What a box costs besides its tape, in operations.
const BOX_OVERHEAD: usize = 20;
/// Boxes that a station gets however many stations there are.
const LEAST_EFFORT: usize = 100;
/// A box narrower than this share of its distance from the range's start is within some dozens of
/// roundings, and is not split.
const FINEST_BOX: f64 = 1e-14;
/// Within this share of the range from an end, a 0/0 at that end may be all that makes floats fail.
const END_ZONE: f64 = 1e-7;
/// `p` is searched for a zero between this many equal steps through the range.
const ZERO_SEARCH_STEPS: u32 = 16;
/// Digits of a value that is no probability.
const SHOWN_DIGITS: usize = 6;
/// The same, where fewer would show it as 1.
const ALL_DIGITS: usize = 15;

/// Boxes for the proof that covers a whole family. It is only a shortcut, so it gives up early.
const FAMILY_EFFORT: usize = 100;
/// Boxes for one station, at most. What is undecided by then is let through.
const STATION_EFFORT: usize = 4_000;
/// A proof takes far longer than an evaluation, so this few stations are worth a parallel task.
const MIN_PROOFS_PER_TASK: usize = 16;

/// Whether a curve has values, and allowed ones, throughout its range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Containment {
    Proved,
    /// Neither proved nor refuted.
    Open,
    /// Its value at this window is not allowed.
    Leaves(f64),
    /// It has no finite value here.
    Undefined(Interval),
}

/// The boxes that one of `stations` may use, so that the total work on a family is bounded.
pub(crate) fn effort_for(curve: &Curve, stations: usize, most: usize) -> usize {
    let work = TOTAL_WORK / stations.max(FEWEST_SHARES);
    let work_per_box = curve.with_derivatives.len() + BOX_OVERHEAD;
    (work / work_per_box).clamp(LEAST_EFFORT, most.max(LEAST_EFFORT))
}

/// Decides by subdivision, in at most `effort` boxes, whether the restriction stays in `allowed`.
pub(crate) fn contain(
    restriction: &Restriction<'_>,
    allowed: Interval,
    effort: usize,
) -> Containment {
    let inside = |x: Interval| !x.partial && allowed.lo <= x.lo && x.hi <= allowed.hi;
    let [whole] = restriction
        .curve
        .value
        .enclose(restriction.range, &restriction.parameters);
    if inside(whole) {
        return Containment::Proved;
    }
    let range = restriction.range;
    if let Some(fault) = [range.lo, range.hi]
        .into_iter()
        .find_map(|x| fault_at(restriction, x, allowed))
    {
        return fault;
    }
    let mut proved = inside(restriction.value(range.lo)) && inside(restriction.value(range.hi));
    let mut boxes = restriction.boxes();
    for _ in 0..effort {
        let Some(windows) = boxes.queue.pop_front() else {
            break;
        };
        let values = restriction.values(windows, inside);
        if inside(values) {
            continue;
        }
        if let Some(fault) = fault_in(restriction, windows, allowed) {
            return fault;
        }
        if !boxes.split(windows, FINEST_BOX) {
            if is_pole(restriction, windows, values) {
                return Containment::Undefined(windows);
            }
            proved = false;
        }
    }
    if proved && boxes.queue.is_empty() {
        Containment::Proved
    } else {
        Containment::Open
    }
}

/// A confirmed fault at the start of a box, if that is a singularity, or else at its middle.
fn fault_in(
    restriction: &Restriction<'_>,
    windows: Interval,
    allowed: Interval,
) -> Option<Containment> {
    let is_start = |centre: &Singularity| centre.zone == windows.lo.into();
    let starts_singular = restriction.singularities().iter().any(is_start);
    let start = starts_singular.then_some(windows.lo);
    let mut suspects = start.into_iter().chain([windows.mid()]);
    suspects.find_map(|x| fault_at(restriction, x, allowed))
}

/// Whether the `values` on a box that is too narrow to split show a pole.
fn is_pole(restriction: &Restriction<'_>, sliver: Interval, values: Interval) -> bool {
    let curve = restriction.curve;
    // An `if` that flips in this sliver may be guarding the very pole that shows here.
    let guarded = curve.has_branches() && !curve.enclose(&restriction.parameters, sliver).smooth;
    values.partial
        && !values.is_bounded()
        && is_well_inside(sliver.mid(), restriction.range)
        && !guarded
}

/// Beside a 0/0 at an end, floats fail although the formula is sound.
fn is_well_inside(x: f64, range: Interval) -> bool {
    (x - range.lo).min(range.hi - x) > END_ZONE * range.width()
}

/// A confirmed fault at one window.
pub(super) fn fault_at(
    restriction: &Restriction<'_>,
    x: f64,
    allowed: Interval,
) -> Option<Containment> {
    let value = restriction.value(x);
    let range = restriction.range;
    let at_end = x == range.lo || x == range.hi;
    // Floats can fail where the formula is sound, so they only judge a limit that the enclosure leaves open.
    let has_no_limit = || {
        let limit = restriction
            .floats()
            .map(|names| restriction.curve.value_at(&names, x, range));
        limit.is_some_and(|limit| limit.is_nan() || limit == f64::INFINITY)
    };
    let is_undefined = !value.is_regular()
        && restriction
            .curve
            .is_undefined_at(&restriction.parameters, x)
        && if at_end {
            has_no_limit()
        } else {
            is_well_inside(x, range)
        };
    if value.is_empty() || value.lo >= f64::MAX || is_undefined {
        return Some(Containment::Undefined(x.into()));
    }
    (!value.partial && (value.hi < allowed.lo || value.lo > allowed.hi))
        .then_some(Containment::Leaves(x))
}

/// Refuses the first station at fault, going family by family and curve by curve.
pub(super) fn validate(roster: Roster<'_>, cycle: f64, members: &Members) -> Result<()> {
    check_knots(&members.families)?;
    let validator = Validator {
        roster,
        cycle,
        members,
        distinct: distinct_stations(&members.families),
    };
    for family in &members.families {
        let curves = &family.curves;
        if let Some(p) = &curves.p {
            validator.check_curve(family, "p", p, PROBABILITIES)?;
        }
        if let Some(q) = &curves.q {
            validator.check_curve(family, "q", q, PROBABILITIES)?;
        }
        validator.check_curve(family, "revenue", &curves.revenue, REVENUES)?;
    }
    Ok(())
}

/// Refuses the first station whose waiting packets can never leave.
pub(super) fn check_steady_state(roster: Roster<'_>, members: &Members) -> Result<()> {
    let mut lossless = members
        .families
        .iter()
        .filter(|family| family.curves.lossless);
    lossless.try_for_each(|family| {
        first_error(members, family, |station| never_leaves(roster, station))
    })
}

/// Every knot is a break of its station, and those take memory.
fn check_knots(families: &[Family]) -> Result<()> {
    let knots = |family: &Family| {
        let revenue = family.restrict(&family.curves.revenue);
        revenue
            .curve
            .count_knots(&revenue.parameters, revenue.range)
            * family.members.len()
    };
    if families.iter().map(knots).sum::<usize>() > limits::KNOTS {
        let error = Error::limit(
            "points of `interp` and steps of `floor` in all ranges together",
            limits::KNOTS,
        );
        return Err(error.hint("use fewer points, or shorten the ranges with `max_window`"));
    }
    Ok(())
}

struct Validator<'a> {
    roster: Roster<'a>,
    cycle: f64,
    members: &'a Members,
    /// How many stations may share the effort.
    distinct: usize,
}

impl Validator<'_> {
    /// Tries a few proofs for the whole family, and failing that looks at each member.
    fn check_curve(
        &self,
        family: &Family,
        key: &str,
        curve: &Curve,
        allowed: Interval,
    ) -> Result<()> {
        let is_contained =
            |part: &Restriction<'_>| contain(part, allowed, FAMILY_EFFORT) == Containment::Proved;
        if !family.identical
            && family
                .restrict(curve)
                .holds_in_parts(family.halvings(), &is_contained)
        {
            return Ok(());
        }
        let effort = effort_for(curve, self.distinct, STATION_EFFORT);
        let is_paper_revenue = key == "revenue" && family.curves.paper.is_some();
        first_error(self.members, family, |station| {
            match contain(&station.restrict(curve), allowed, effort) {
                Containment::Proved | Containment::Open => None,
                // p/r is at most 1, so in the paper's revenue what looks like a pole is a tiny q.
                Containment::Undefined(sliver) if is_paper_revenue && !sliver.is_point() => None,
                Containment::Undefined(windows) => {
                    Some(blame(self.roster, self.cycle, station, key, windows))
                }
                Containment::Leaves(x) => {
                    Some(not_a_probability(self.roster, station, key, curve, x))
                }
            }
        })
    }
}

fn first_error(
    members: &Members,
    family: &Family,
    test: impl Fn(&Member<'_>) -> Option<Error> + Sync,
) -> Result<()> {
    family
        .distinct_members()
        .par_iter()
        .with_min_len(MIN_PROOFS_PER_TASK)
        .find_map_first(|&index| test(&members.get(index as usize)))
        .map_or(Ok(()), Err)
}

pub(super) fn not_a_probability(
    roster: Roster<'_>,
    station: &Member<'_>,
    key: &str,
    curve: &Curve,
    x: f64,
) -> Error {
    let value = curve.value_at(&station.parameters, x, station.range);
    let digits = if brief(value) == "1" {
        ALL_DIGITS
    } else {
        SHOWN_DIGITS
    };
    let shown = significant(value, digits);
    let varies = curve.graph.varies(curve.root);
    let at = if varies {
        format!(" at V = {}", brief(x))
    } else {
        String::new()
    };
    let hint = match (station.curves.paper, varies && value > 1.0) {
        (None, _) => Some(format!(
            "`{key}` always means a probability; give any other quantity another name"
        )),
        (_, true) => Some("to cap it, write `min(…, 1)`".into()),
        _ => None,
    };
    let message = format!("`{key}` is {shown}{at}, but a probability must stay in [0, 1]");
    roster
        .refuse(station.index, key, ErrorKind::Domain, &message)
        .maybe_hint(hint)
}

/// With q = 0 the revenue is taken to be Γ·C, which needs p > 0 inside the range.
fn never_leaves(roster: Roster<'_>, station: &Member<'_>) -> Option<Error> {
    let p = station.restrict(station.curves.p.as_ref()?);
    let range = station.range;
    let mut probes: Vec<f64> = (1..ZERO_SEARCH_STEPS)
        .map(|k| range.lo + range.width() * f64::from(k) / f64::from(ZERO_SEARCH_STEPS))
        .collect();
    probes.extend(p.boxes().queue.iter().map(|windows| windows.mid()));
    let x = probes
        .into_iter()
        .find(|&x| is_well_inside(x, range) && p.value(x).hi <= 0.0)?;
    let message = format!(
        "`p` and `q` are both 0 at V = {}, so waiting packets never leave and there is no steady state",
        brief(x)
    );
    Some(
        roster
            .refuse(station.index, "q", ErrorKind::Domain, &message)
            .hint("make `q` positive, however small"),
    )
}
