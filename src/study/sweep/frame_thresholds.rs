//! Locates thresholds where there are discrete choices.
//!
//! A frame takes a search to solve, and its regimes can change at every slot. So all brackets are halved
//! in step while an allowance lasts, and each threshold says how closely it was located.

use std::time::Instant;

use rayon::prelude::*;

use super::bracket::{Bracket, probe};
use super::domain::Domain;
use super::result::Threshold;
use super::sweeper::Sweeper;

/// Frames that tie to within the gap are both optimal, so a closer share of the value would say nothing.
const PRECISION: f64 = 1e-6;
/// The solves for all thresholds together. Eight get the full precision.
const MOST_SOLVES: usize = 160;

/// The thresholds in `brackets`, which are in increasing order.
pub(super) fn locate(
    sweeper: &Sweeper<'_>,
    mut brackets: Vec<Bracket>,
    stations: &[String],
) -> Vec<Threshold> {
    let domain = sweeper.domains[0];
    let start = Instant::now();
    let has_time = || start.elapsed() < sweeper.time_limit();
    let mut solves_left = MOST_SOLVES;
    let mut settled = Vec::new();
    while !brackets.is_empty() {
        let (open, narrow): (Vec<_>, Vec<_>) = brackets
            .into_iter()
            .partition(|bracket| next_value(bracket, domain).is_some());
        settled.extend(narrow);
        let is_affordable = open.len() <= solves_left;
        solves_left = solves_left.saturating_sub(open.len());
        let look_inside = |bracket: &Bracket| {
            let at = next_value(bracket, domain).filter(|_| is_affordable && has_time())?;
            probe(sweeper, at)
        };
        let middles: Vec<_> = open.par_iter().map(look_inside).collect();
        brackets = Vec::new();
        for (bracket, middle) in open.into_iter().zip(middles) {
            match middle {
                Some(middle) => {
                    let halves = bracket.split(middle).into_iter();
                    brackets.extend(halves.filter(Bracket::holds_change));
                }
                None => settled.push(bracket),
            }
        }
    }
    settled.sort_by(|a, b| a.low.at.total_cmp(&b.low.at));
    let each = settled.iter();
    each.flat_map(|bracket| thresholds(bracket, domain, stations))
        .collect()
}

/// Where to split a bracket, unless that would tell no more.
fn next_value(bracket: &Bracket, domain: Domain) -> Option<f64> {
    let middle = bracket.middle();
    match domain {
        Domain::Slot => None,
        Domain::Continuous | Domain::ServiceRate => {
            (bracket.width() > PRECISION * middle.abs()).then_some(middle)
        }
        _ => (bracket.width() > 1.0).then_some(middle.floor()),
    }
}

fn thresholds(bracket: &Bracket, domain: Domain, stations: &[String]) -> Vec<Threshold> {
    if domain.is_whole() {
        let untried = bracket.width() - 1.0;
        bracket.thresholds(
            stations,
            bracket.high.at,
            (untried > 0.0).then_some(untried),
        )
    } else {
        bracket.thresholds(stations, bracket.middle(), Some(0.5 * bracket.width()))
    }
}
