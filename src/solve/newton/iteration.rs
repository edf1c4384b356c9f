//! One step of the method.

use argmin::core::{Error, Executor, IterState, KV, LineSearch, State, TerminationReason};
use argmin::solver::linesearch::{BacktrackingLineSearch, condition::ArmijoCondition};

use super::barrier::Barrier;
use super::block::Vector;
use super::line_search::Ray;

pub(super) const TOLERANCE: f64 = 1e-14;

/// The method's own state. argmin's cost is the error relative to Σ|revenue|.
pub(super) struct InteriorPoint {
    mu: f64,
    pub bounds: f64,
    /// A floor under Σ|revenue|, for an optimum that earns nothing.
    least_size: f64,
    pub passes: usize,
}

type Progress = IterState<(), (), (), (), (), f64>;

impl<'a> argmin::core::Solver<&'a Barrier<'a>, Progress> for InteriorPoint {
    fn name(&self) -> &str {
        "primal-dual interior point"
    }

    fn next_iter(
        &mut self,
        problem: &mut argmin::core::Problem<&'a Barrier<'a>>,
        state: Progress,
    ) -> Result<(Progress, Option<KV>), Error> {
        let barrier = problem.problem("steps", |barrier| Ok(*barrier))?;
        let mu = self.mu;
        let (price, ascent) = barrier.direction(mu, 1e-2 * state.get_cost().sqrt());
        let [earned, size, added] =
            barrier.total(|block| [block.earned[0], block.earned[1], block.step.sum()]);
        let ray = Ray {
            barrier,
            mu,
            start: earned - 8.0 * f64::EPSILON * size,
            payment: price * added,
            ascent,
        };

        let mut search = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.4)?;
        search.search_direction(1.0);
        let found = Executor::new(ray, search)
            .configure(|state| state.param(0.0).cost(0.0).max_iters(30))
            .run()?;
        self.passes += 1 + found.state().get_iter() as usize;
        let length = found.state().get_param().copied().unwrap_or(0.0);
        let stalled =
            found.state().get_termination_reason() != Some(&TerminationReason::SolverConverged);

        let [measure] = barrier.total(|block| [block.accept(length, mu)]);
        let error = (measure + ascent.abs()) / size.max(self.least_size);
        // Lower the barrier quickly when the step was whole and the point is near the central path.
        let shrink = if length < 1.0 {
            0.5
        } else if ascent < measure {
            0.03
        } else {
            0.2
        };
        self.mu = (shrink * (measure + ascent.abs()) / self.bounds)
            .min(mu)
            .max(0.1 * TOLERANCE * size.max(self.least_size) / self.bounds);
        let state = state.cost(error);
        Ok((
            if stalled || error.is_nan() {
                state.terminate_with(TerminationReason::SolverExit("stalled".into()))
            } else {
                state
            },
            None,
        ))
    }
}

/// Gives each piece about the same time, less where it is short, and sets the barrier's first weight.
pub(super) fn start(barrier: &Barrier<'_>) -> InteriorPoint {
    let [count] = barrier.total(|block| [block.pieces.len() as f64]);
    let mut even = barrier.spare / count;
    for _ in 0..100 {
        let share = |width: f64| width / (width + even);
        let [used, growth] = barrier.total(|block| {
            block
                .widths()
                .map(share)
                .fold([0.0; 2], |sums, s| [sums[0] + even * s, sums[1] + s * s])
        });
        even += (barrier.spare - used) / growth;
        if barrier.spare - used <= 1e-9 * barrier.spare {
            break;
        }
    }
    let problem = barrier.problem;
    let [size, pull] = barrier.total(|block| {
        let widths = Vector::from_iterator(block.pieces.len(), block.widths());
        block.room = [
            widths.map(|width| width * even / (width + even)),
            widths.map(|width| width * width / (width + even)),
        ];
        block.evaluate(problem, 0.0);
        [
            block.earned[1],
            block
                .gradient
                .zip_fold(&block.room[0], 0.0, |sum, slope, room| {
                    if room > 0.0 {
                        sum + slope.abs() * room
                    } else {
                        sum
                    }
                }),
        ]
    });
    let least_size = (1e-9 * (size + pull)).max(1e-250);
    let mu = pull.max(least_size) / count;
    barrier.total(|block| {
        block.duals = block
            .room
            .each_ref()
            .map(|room| room.map(|room| if room > 0.0 { mu / room } else { 0.0 }));
        []
    });
    InteriorPoint {
        mu,
        bounds: 2.0 * count,
        least_size,
        passes: 1,
    }
}
