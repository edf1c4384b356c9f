//! The paper's RANK procedure.
//!
//! Stations are ranked by their slope at their shortest window and admitted one at a time. After each
//! admission the slopes of those admitted are equalized. It stops when the next station's slope is no more
//! than the common slope; that station and all after it keep exactly their minimum.

use super::equalizer::{Balance, EXACT};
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

/// Each station's first piece and its slope there, steepest first. Ties keep the model's order.
fn ranking(problem: &Problem, pieces: &Pieces) -> Vec<(usize, f64)> {
    let firsts =
        (0..pieces.len()).filter(|&k| k == 0 || pieces.station[k - 1] != pieces.station[k]);
    let slopes = pieces.slopes_at(problem, &pieces.lo);
    let mut ranking: Vec<_> = firsts.map(|k| (k, slopes[k] + 0.0)).collect();
    ranking.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranking
}

pub(crate) fn solve(problem: &Problem, options: &Options) -> Solution {
    let (deadline, spare) = (options.deadline(), spare(problem));
    let pieces = Pieces::of(problem, 0..problem.len());
    let ranking = ranking(problem, &pieces);
    let name = |first: usize| problem.name(pieces.station[first] as usize).into_owned();
    let mut trace = options.trace.then(|| Trace {
        ranking: ranking
            .iter()
            .map(|&(first, slope)| (name(first), slope))
            .collect(),
        admissions: Vec::new(),
    });

    let mut balance = Balance::new(problem, Vec::new(), spare);
    let (mut capacity, mut admitted, mut converged) = (0.0, 0, true);

    for &(first, _) in &ranking {
        let station = pieces.station[first] as usize;
        admitted += 1;
        capacity += problem.range(station).width();
        for k in (first..pieces.len()).take_while(|&k| pieces.station[k] as usize == station) {
            balance.admit(
                &pieces,
                k,
                if capacity <= spare {
                    f64::INFINITY
                } else {
                    spare / admitted as f64
                },
            );
        }
        let next_slope = ranking.get(admitted).map(|next| next.1);
        let mut common_slope = f64::NEG_INFINITY;
        if capacity >= spare {
            // Admitting a station too many does no harm: it gets nothing. Stopping needs the exact slope.
            let clearly_goes_on =
                |price: f64| next_slope.is_some_and(|next| next > price + 0.5 * price.abs());
            let rough =
                trace.is_none() && next_slope.is_some() && balance.equalize(ROUGH, deadline);
            if !(rough && clearly_goes_on(balance.price())) {
                converged = balance.equalize(EXACT, deadline);
            }
            common_slope = balance.price();
        }
        if let Some(trace) = &mut trace {
            trace.admissions.push(Admission {
                station: name(first),
                window: balance.windows()[station],
                common_slope,
                next_slope,
            });
        }
        if capacity >= spare && next_slope.is_none_or(|next| next <= common_slope) {
            break;
        }
        if admitted % 16 == 0 && deadline.passed() {
            converged = false;
            break;
        }
    }
    let mut windows = balance.windows();
    settle(problem, &mut windows);
    Solution {
        converged,
        iterations: admitted,
        evaluations: problem.len() + balance.evaluations,
        trace,
        ..Solution::new(windows)
    }
}
