//! Makes windows sum to the budget, moving those first that it costs least to move.

use crate::model::Problem;
use crate::number::sum;

/// Shares out what `windows` miss the budget by. Windows on a limit or a kink stay exactly there if
/// the others can take it.
pub(crate) fn settle(problem: &Problem, windows: &mut [f64]) {
    let budget = problem.budget();
    for round in 0..6 {
        let missing = budget - sum(windows.iter().copied());
        if missing.abs() <= 2.0 * f64::EPSILON * budget || missing.is_nan() {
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
