//! The paper's RANK procedure.
//!
//! Stations are ranked by their slope at their shortest window and admitted one at a time. After each
//! admission the slopes of those admitted are equalized. It stops when the next station's slope is no more
//! than the common slope; that station and all after it keep exactly their minimum. With weights, a
//! slope is per unit of budget.

use super::equalizer::{EXACT, Equalizer};
use crate::limits;
use crate::problem::Problem;
use crate::solve::facts::{CrossChecker, FULL_ACCURACY, Facts, Scope};
use crate::solve::method::Method;
use crate::solve::options::Options;
use crate::solve::shared::minimums::spare;
use crate::solve::shared::pieces::Pieces;
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;
use crate::solve::trace::{Admission, Trace};

pub(crate) const FACTS: Facts = Facts {
    name: "rank",
    scope: Scope::Concave,
    most_stations: limits::RANK_STATIONS,
    accuracy: |_| FULL_ACCURACY,
    cross_checker: |_, concavity| CrossChecker::backed_by_lp(Method::Newton).or_global(concavity),
    sees_jumps: false,
    solve: |problem, options| Ok(solve(problem, options)),
    solve_not_concave: None,
};

/// The precision at which a stopping test that is far from close can already be answered.
const ROUGH: f64 = 0.2;
/// The test is far from close if the next slope is this share above the rough price: well beyond its error.
const CLEAR_MARGIN: f64 = 0.5;
/// Admissions between looks at the clock, which would be a good part of the time of a small model.
const CLOCK_INTERVAL: usize = 16;

/// A station's place in the ranking.
struct Ranked {
    first_piece: usize,
    /// At its shortest window.
    slope: f64,
}

/// The stations, steepest first. Ties keep the model's order.
fn ranking(problem: &Problem, pieces: &Pieces) -> Vec<Ranked> {
    let at_start = pieces.derivatives_at(problem, &pieces.lo);
    let mut ranking: Vec<_> = (0..pieces.len())
        .filter(|&k| pieces.starts_station(k))
        .map(|k| Ranked {
            first_piece: k,
            // Adding 0 makes −0 tie with 0.
            slope: at_start.slopes()[k] + 0.0,
        })
        .collect();
    ranking.sort_by(|a, b| b.slope.total_cmp(&a.slope));
    ranking
}

fn solve(problem: &Problem, options: &Options) -> Solution {
    let deadline = options.deadline();
    let spare = spare(problem);
    let pieces = Pieces::of(problem, 0..problem.len());
    let ranking = ranking(problem, &pieces);
    let name = |first: usize| problem.name(pieces.station[first] as usize).into_owned();
    let mut trace = options.trace.then(|| Trace {
        ranking: ranking
            .iter()
            .map(|ranked| (name(ranked.first_piece), ranked.slope))
            .collect(),
        admissions: Vec::new(),
    });

    let mut equalizer = Equalizer::new(problem, Vec::new(), spare);
    let mut capacity = 0.0;
    let mut admitted: usize = 0;
    let mut converged = true;

    for ranked in &ranking {
        let first = ranked.first_piece;
        let station = pieces.station[first] as usize;
        admitted += 1;
        capacity += problem.weight(station) * problem.range(station).width();
        // Until the stations admitted can hold the time, all of them are full.
        let share = if capacity <= spare {
            f64::INFINITY
        } else {
            spare / admitted as f64
        };
        for k in (first..pieces.len()).take_while(|&k| pieces.station[k] as usize == station) {
            equalizer.admit(&pieces, k, share);
        }
        let next_slope = ranking.get(admitted).map(|next| next.slope);
        let mut common_slope = f64::NEG_INFINITY;
        if capacity >= spare {
            // Admitting a station too many does no harm: it gets nothing. Stopping needs the exact slope.
            let clearly_goes_on = |price: f64| {
                next_slope.is_some_and(|next| next > price + CLEAR_MARGIN * price.abs())
            };
            let rough =
                trace.is_none() && next_slope.is_some() && equalizer.equalize(ROUGH, deadline);
            if !(rough && clearly_goes_on(equalizer.price())) {
                converged = equalizer.equalize(EXACT, deadline);
            }
            common_slope = equalizer.price();
        }
        if let Some(trace) = &mut trace {
            trace.admissions.push(Admission {
                station: name(first),
                window: equalizer.windows()[station],
                common_slope,
                next_slope,
            });
        }
        if capacity >= spare && next_slope.is_none_or(|next| next <= common_slope) {
            break;
        }
        if admitted.is_multiple_of(CLOCK_INTERVAL) && deadline.passed() {
            converged = false;
            break;
        }
    }
    let mut windows = equalizer.windows();
    settle(problem, &mut windows);
    Solution {
        converged,
        iterations: admitted,
        evaluations: problem.len() + equalizer.evaluations,
        trace,
        ..Solution::new(windows)
    }
}
