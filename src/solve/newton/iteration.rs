//! The method's starting point and its iteration, as a solver for argmin's executor. The symbols are
//! those of the [method's statement](super).

use argmin::core::{Error, IterState, KV, State, TerminationReason};

use super::barrier::Barrier;
use super::line_search::line_search;
use crate::solve::shared::blocks::add_by_field;

/// The error that is aimed at, relative to Σ|revenue|: a few dozen roundings.
pub(super) const TOLERANCE: f64 = 1e-14;
/// A step may miss the budget by this multiple of √error, which is about the error in the windows.
const BUDGET_TOLERANCE: f64 = 1e-2;

/// The centering parameter σ: the next μ is this share of the mean error of a bound. It is cautious
/// after a step that was cut short,
const CENTERING_AFTER_BACKTRACK: f64 = 0.5;
/// moderate after a whole step,
const CENTERING_OFF_PATH: f64 = 0.2;
/// and bold if that step also began near the central path.
const CENTERING_NEAR_PATH: f64 = 0.03;
/// μ falls no further than leaves this share of `TOLERANCE`. Less would only hurt the conditioning.
const LEAST_BARRIER: f64 = 0.1;

/// Σ|revenue| counts as at least this share of its scale at the start, for an optimum that earns nothing,
const LEAST_SIZE_SHARE: f64 = 1e-9;
/// and as at least this, which keeps μ clear of underflow where nothing earns anything.
const LEAST_SIZE: f64 = 1e-250;
/// The start may leave this share of the time unused, since the first step makes up for that.
const START_TOLERANCE: f64 = 1e-9;
/// Newton steps towards that. They are many only if the pieces can barely hold the time.
const MAX_START_STEPS: usize = 100;

/// The method's own state; the variables are in the [`Barrier`].
pub(super) struct InteriorPoint {
    mu: f64,
    /// A floor under Σ|revenue|.
    least_size: f64,
    /// Evaluations of all the pieces.
    pub passes: usize,
}

/// argmin's state, of which only the cost is used: the error relative to Σ|revenue|.
type Progress = IterState<(), (), (), (), (), f64>;

impl InteriorPoint {
    /// Gives each piece about the same time, and puts the multipliers on the central path.
    pub fn start(barrier: &Barrier<'_>) -> Self {
        let problem = barrier.problem;
        let even = even_time(barrier);
        barrier.for_each(|block| block.start(problem, even));

        let size = barrier.total(|block| block.earned.size);
        let worth = barrier.total(|block| block.worth_of_time());
        let least_size = (LEAST_SIZE_SHARE * (size + worth)).max(LEAST_SIZE);
        // The barrier then pushes about as hard as the slopes pull.
        let mu = worth.max(least_size) / barrier.pieces as f64;
        barrier.for_each(|block| block.center(mu));
        Self {
            mu,
            least_size,
            passes: 1,
        }
    }
}

impl<'a, 'b> argmin::core::Solver<&'a Barrier<'b>, Progress> for InteriorPoint {
    fn name(&self) -> &str {
        "primal-dual interior point"
    }

    fn next_iter(
        &mut self,
        problem: &mut argmin::core::Problem<&'a Barrier<'b>>,
        state: Progress,
    ) -> Result<(Progress, Option<KV>), Error> {
        let barrier = problem.problem("steps", |barrier| Ok(*barrier))?;
        let mu = self.mu;
        let earned = barrier.total(|block| block.earned);

        // 1. Find the direction.
        let direction = barrier.direction(mu, BUDGET_TOLERANCE * state.get_cost().sqrt());

        // 2. Search along it.
        let step = line_search(barrier, mu, &direction, earned)?;
        self.passes += step.passes;

        // 3. Advance, and measure the error.
        let complementarity = barrier.total(|block| block.advance(step.length, mu));
        let error = complementarity + direction.ascent.abs();
        let size = earned.size.max(self.least_size);

        // 4. Lower the barrier.
        let centering = if step.length < 1.0 {
            CENTERING_AFTER_BACKTRACK
        } else if direction.ascent < complementarity {
            CENTERING_NEAR_PATH
        } else {
            CENTERING_OFF_PATH
        };
        let least_mu = LEAST_BARRIER * TOLERANCE * size / barrier.bounds();
        self.mu = (centering * error / barrier.bounds()).min(mu).max(least_mu);

        let relative_error = error / size;
        let mut state = state.cost(relative_error);
        if step.has_stalled || relative_error.is_nan() {
            state = state.terminate_with(TerminationReason::SolverExit("stalled".into()));
        }
        Ok((state, None))
    }
}

/// The time that the pieces hold at a start, and its derivative in `even`.
#[derive(Default)]
struct Filling {
    time: f64,
    growth: f64,
}
add_by_field!(Filling { time, growth });

/// Solves Σ w·even/(w + even) = spare, over the pieces' widths w. The sum is concave in `even`, so
/// Newton's method climbs to the root from below.
fn even_time(barrier: &Barrier<'_>) -> f64 {
    let mut even = barrier.spare / barrier.pieces as f64;
    for _ in 0..MAX_START_STEPS {
        let filling = barrier.total(|block| {
            let mut filling = Filling::default();
            for width in block.pieces.widths() {
                let share = width / (width + even);
                filling.time += even * share;
                filling.growth += share * share;
            }
            filling
        });
        let missing = barrier.spare - filling.time;
        even += missing / filling.growth;
        if missing <= START_TOLERANCE * barrier.spare {
            break;
        }
    }
    even
}
