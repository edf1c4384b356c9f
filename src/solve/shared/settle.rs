//! Makes windows fit the budget, moving those first that it costs least to move.

use crate::problem::Problem;
use crate::solve::solver::SOLVER_MISS;
use crate::tape::Side;

/// One step down nearly always makes room. Windows that still overrun after this many earn no lower bound.
const MAX_STEPS_DOWN: usize = 8;
/// A window leaves a doubtful break if that takes no more than this share of the budget.
const FURTHEST_MOVE: f64 = 0.25 * SOLVER_MISS;
/// The sum of n windows may miss the budget by this many rounding errors, and by one more for each so many of √n.
const LEAST_ROUNDINGS: f64 = 2.0;
const ROOTS_PER_ROUNDING: f64 = 16.0;

/// Shares out what `windows` miss the budget by. Windows on a limit or a kink stay exactly there if
/// the others can take it. Time that may be idle stays so.
pub(crate) fn settle(problem: &Problem, windows: &mut [f64]) {
    share_out(problem, windows);
    leave_doubtful_windows(problem, windows);
    for _ in 0..MAX_STEPS_DOWN {
        let Some(step) = cheapest_step_down(problem, windows) else {
            break;
        };
        windows[step.station] = step.window;
    }
}

/// Within a few floats of a test such as `V >= 3*d`, rounding decides the branch. A window there is meant to
/// be on the jump, and goes to the nearest float that surely takes the jump's own branch.
fn leave_doubtful_windows(problem: &Problem, windows: &mut [f64]) {
    if !problem.may_jump() {
        return;
    }
    for (index, window) in windows.iter_mut().enumerate() {
        let zone = problem
            .break_at(index, *window)
            .filter(|zone| zone.left < *window && *window < zone.right);
        if let Some(jump) = zone.and_then(|zone| problem.station(index).jump(zone)) {
            // A margin that only grazes zero is in doubt so widely that leaving would undo the fit.
            let own = jump.own_window_or(Side::Left);
            if (own - *window).abs() <= FURTHEST_MOVE * problem.feasible.budget_of(index).time {
                *window = own;
            }
        }
    }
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
fn cheapest_step_down(problem: &Problem, windows: &[f64]) -> Option<StepDown> {
    let side = problem.overrun_by_jumps(windows)?;
    let steps = problem.stations().filter_map(|station| {
        let window = windows[station.index];
        let below = station.ledge(window, side)?.below;
        Some(StepDown {
            station: station.index,
            window: below,
            is_at_limit: below == station.range.lo || below == station.range.hi,
            loss: station.revenue(window) - station.revenue(below),
        })
    });
    steps.min_by(|a, b| {
        a.is_at_limit
            .cmp(&b.is_at_limit)
            .then(a.loss.total_cmp(&b.loss))
    })
}

/// A station's move to the low side of a jump.
struct StepDown {
    station: usize,
    window: f64,
    /// Then it can give the others no room, and goes last.
    is_at_limit: bool,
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
    let rounding = f64::EPSILON
        * budget
        * (LEAST_ROUNDINGS + (windows.len() as f64).sqrt() / ROOTS_PER_ROUNDING);
    // A second pass takes up the rounding of the first.
    for movers in [Movers::Free, Movers::OffBreaks, Movers::All]
        .into_iter()
        .flat_map(|movers| [movers; 2])
    {
        let missing = budget - problem.feasible.time_used(windows);
        let fits_as_typed = movers != Movers::Free && missing.abs() <= problem.leeway();
        let is_idle = missing > 0.0 && problem.allows_idle();
        if missing.abs() <= rounding || fits_as_typed || is_idle || missing.is_nan() {
            return;
        }
        let room = |index: usize, x: f64| {
            let range = problem.range(index);
            let up = range.hi - x;
            let down = x - range.lo;
            match movers {
                Movers::Free | Movers::OffBreaks if problem.break_at(index, x).is_some() => 0.0,
                Movers::Free => up.min(down),
                _ if missing > 0.0 => up,
                _ => down,
            }
        };
        let total: f64 = windows
            .iter()
            .enumerate()
            .map(|(index, &x)| problem.weight(index) * room(index, x))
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
