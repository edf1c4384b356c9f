//! Makes windows sum to the budget, moving those first that it costs least to move.

use crate::model::Problem;
use crate::number::{Sum, sum};

/// Shares out what `windows` miss the budget by. Windows on a limit or a kink stay exactly there if
/// the others can take it.
pub(crate) fn settle(problem: &Problem, windows: &mut [f64]) {
    share_out(problem, windows);
    if !problem.is_smooth() && problem.families.iter().any(|family| family.shape.revenue.has_branches()) {
        settle_jumps(problem, windows);
    }
}

/// Windows just past their jumps may overspend by a rounding error, and earn what no allocation can. Unless
/// some other window can give that up for nothing, the one that loses least by it does.
fn settle_jumps(problem: &Problem, windows: &mut [f64]) {
    let missing = Sum::of(windows.iter().copied()).short_of(problem.budget());
    let moved = |index: usize| {
        let moved = missing + windows[index];
        Some(if missing.hi < 0.0 { moved.lo } else { moved.hi }).filter(|&x| problem.range(index).contains(x))
    };
    let takers = || (0..windows.len()).filter_map(|index| Some((index, moved(index)?)));
    let is_free = |(index, _): (usize, f64)| !problem.breaks(index).iter().any(|b| b.holds(windows[index]));
    if missing.excludes_zero() && !takers().any(is_free) {
        let gain = |&(index, x): &(usize, f64)| {
            problem.station(index).revenue(x) - problem.station(index).revenue(windows[index])
        };
        if let Some((index, x)) = takers().max_by(|a, b| gain(a).total_cmp(&gain(b))) {
            windows[index] = x;
        }
    }
}

fn share_out(problem: &Problem, windows: &mut [f64]) {
    let budget = problem.budget();
    // Many windows carry many rounding errors; chasing those would cost passes and gain nothing.
    let rounding = f64::EPSILON * budget * (2.0 + (windows.len() as f64).sqrt() / 16.0);
    for round in 0..6 {
        let missing = budget - sum(windows.iter().copied());
        if missing.abs() <= rounding || missing.is_nan() {
            return;
        }
        let room = |index: usize, x: f64| {
            let range = problem.range(index);
            let (up, down) = (range.hi - x, x - range.lo);
            let ahead = if missing > 0.0 { up } else { down };
            let on_break = || problem.breaks(index).iter().any(|b| b.holds(x));
            match round {
                0 | 1 if !on_break() => up.min(down),
                2 | 3 if !on_break() => ahead,
                4.. => ahead,
                _ => 0.0,
            }
        };
        let total: f64 = windows.iter().enumerate().map(|(index, &x)| room(index, x)).sum();
        if total > 0.0 {
            let share = (missing / total).clamp(-1.0, 1.0);
            for (index, x) in windows.iter_mut().enumerate() {
                let range = problem.range(index);
                *x = (*x + share * room(index, *x)).clamp(range.lo, range.hi);
            }
        }
    }
}
