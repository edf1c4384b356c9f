//! Locates by bisection the values of one parameter at which a regime changes.

use rayon::prelude::*;

use super::bracket::{Bracket, Probe, probe};
use super::domain::Domain;
use super::frame_thresholds;
use super::result::{SweepPoint, Threshold};
use super::sweeper::Sweeper;
use crate::study::regime::Position;

/// Thresholds are located to this share of their value.
const PRECISION: f64 = 1e-11;
/// Right beside a degenerate model a solve may fail, and this share is then as close as it gets.
const FALLBACK_PRECISION: f64 = 1e4 * PRECISION;
/// No share of its value locates a threshold at 0, so bisection also ends at this share of the
/// distance between the two points.
const PRECISION_AT_ZERO: f64 = 1e-18;
/// Where the optimum is flat the regimes flicker, so each change gets only so many solves.
const SOLVES_PER_CHANGE: usize = 200;
/// A threshold takes some forty solves; past this many changes times stations, none is located.
const MAX_LOCATED: usize = 500_000;

/// The thresholds between neighbouring points, as [`Sweep`](crate::Sweep) describes them.
pub(super) fn locate(
    sweeper: &Sweeper<'_>,
    points: &[SweepPoint],
    positions: Vec<Option<Vec<Position>>>,
    stations: &[String],
) -> Option<Vec<Threshold>> {
    let [axis] = sweeper.grid.axes else {
        return None;
    };
    if sweeper.domains[0] == Domain::Count {
        return None;
    }
    let mut probes = Vec::new();
    for ((&at, point), positions) in axis.values.iter().zip(points).zip(positions) {
        if point.error.is_none() {
            probes.extend(positions.map(|positions| Probe { at, positions }));
        }
    }
    probes.sort_by(|a, b| a.at.total_cmp(&b.at));

    let neighbours: Vec<&[Probe; 2]> = probes.array_windows().collect();
    let all_changes: usize = neighbours.iter().map(|[a, b]| changes(a, b)).sum();
    if all_changes * stations.len() > MAX_LOCATED {
        return None;
    }
    if !sweeper.is_continuous(points) {
        let bracket = |[low, high]: &[Probe; 2]| Bracket {
            low: low.clone(),
            high: high.clone(),
        };
        let brackets = neighbours.into_iter().map(bracket);
        let brackets = brackets.filter(Bracket::holds_change).collect();
        return Some(frame_thresholds::locate(sweeper, brackets, stations));
    }
    let located = neighbours
        .into_par_iter()
        .filter(|[low, high]| low.positions != high.positions)
        .flat_map_iter(|[low, high]| bisect(sweeper, low, high, stations));
    Some(located.collect())
}

/// How many stations lie differently at two probes.
fn changes(a: &Probe, b: &Probe) -> usize {
    let pairs = a.positions.iter().zip(&b.positions);
    pairs.filter(|(a, b)| a != b).count()
}

/// Bisects between two neighbouring points, following every half in which a regime changes.
fn bisect(sweeper: &Sweeper<'_>, low: &Probe, high: &Probe, stations: &[String]) -> Vec<Threshold> {
    let least_width = PRECISION_AT_ZERO * (high.at - low.at);
    let is_within = |bracket: &Bracket, share: f64| {
        bracket.width() <= (share * bracket.middle().abs()).max(least_width)
    };
    let mut solves_left = SOLVES_PER_CHANGE * (1 + changes(low, high));
    let mut thresholds = Vec::new();
    let mut pending = vec![Bracket {
        low: low.clone(),
        high: high.clone(),
    }];
    while let Some(bracket) = pending.pop() {
        if solves_left > 0
            && !is_within(&bracket, PRECISION)
            && let Some(middle) = probe(sweeper, bracket.middle())
        {
            solves_left -= 1;
            // The lower half goes on top, so that thresholds come out in increasing order.
            let halves = bracket.split(middle).into_iter().rev();
            pending.extend(halves.filter(Bracket::holds_change));
        } else if is_within(&bracket, FALLBACK_PRECISION) {
            let holds_zero = (bracket.low.at..=bracket.high.at).contains(&0.0);
            let at = if holds_zero { 0.0 } else { bracket.middle() };
            thresholds.extend(bracket.thresholds(stations, at, None));
        }
    }
    thresholds
}
