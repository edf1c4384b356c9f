//! Makes windows fit the budget, moving those first that it costs least to move.

use crate::number::sum;
use crate::problem::Problem;

/// Shares out what `windows` miss the budget by. Windows on a limit or a kink stay exactly there if
/// the others can take it.
pub(crate) fn settle(problem: &Problem, windows: &mut [f64]) {
    share_out(problem, windows);
    step_down_if_overrun(problem, windows);
}

/// Moves each window that rests on a jump to the side that earns most, and settles them.
pub(crate) fn settle_on_the_high_side(problem: &Problem, windows: &mut [f64]) {
    for (station, window) in problem.stations().zip(&mut *windows) {
        let better = station
            .jump_at(*window)
            .and_then(|jump| jump.better_than(station.revenue(*window)));
        *window = better.unwrap_or(*window);
    }
    settle(problem, windows);
}

/// Windows just past their jumps may fit only by rounding, and earn what no allocation can. The one that
/// loses least by it then steps down.
fn step_down_if_overrun(problem: &Problem, windows: &mut [f64]) {
    let Some(side) = problem.overrun_by_jumps(windows) else {
        return;
    };
    let steps = problem.stations().filter_map(|station| {
        let window = windows[station.index];
        let below = station.ledge(window, side)?.below;
        Some(StepDown {
            station: station.index,
            window: below,
            loss: station.revenue(window) - station.revenue(below),
        })
    });
    if let Some(step) = steps.min_by(|a, b| a.loss.total_cmp(&b.loss)) {
        windows[step.station] = step.window;
    }
}

/// A station's move to the low side of a jump.
struct StepDown {
    station: usize,
    window: f64,
    loss: f64,
}

/// Which windows may move, from the most careful choice to the last resort.
#[derive(Clone, Copy, PartialEq)]
enum Movers {
    /// Those off their limits and breaks, in proportion to their distance from the nearer limit.
    Free,
    /// Those off their breaks, in proportion to their room.
    OffBreaks,
    All,
}

fn share_out(problem: &Problem, windows: &mut [f64]) {
    let budget = problem.budget();
    // Many windows carry many rounding errors; chasing those would cost passes and gain nothing.
    let rounding = f64::EPSILON * budget * (2.0 + (windows.len() as f64).sqrt() / 16.0);
    // A second pass takes up the rounding of the first.
    for movers in [Movers::Free, Movers::OffBreaks, Movers::All]
        .into_iter()
        .flat_map(|movers| [movers; 2])
    {
        let missing = budget - sum(windows.iter().copied());
        let fits_as_typed = movers != Movers::Free && missing.abs() <= problem.leeway();
        if missing.abs() <= rounding || fits_as_typed || missing.is_nan() {
            return;
        }
        let room = |index: usize, x: f64| {
            let range = problem.range(index);
            let up = range.hi - x;
            let down = x - range.lo;
            match movers {
                Movers::Free | Movers::OffBreaks
                    if problem.breaks(index).iter().any(|b| b.holds(x)) =>
                {
                    0.0
                }
                Movers::Free => up.min(down),
                _ if missing > 0.0 => up,
                _ => down,
            }
        };
        let total: f64 = windows
            .iter()
            .enumerate()
            .map(|(index, &x)| room(index, x))
            .sum();
        if total > 0.0 {
            let share = (missing / total).clamp(-1.0, 1.0);
            for (index, x) in windows.iter_mut().enumerate() {
                let range = problem.range(index);
                *x = (*x + share * room(index, *x)).clamp(range.lo, range.hi);
            }
        }
    }
}
