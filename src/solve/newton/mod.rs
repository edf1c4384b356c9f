//! A primal-dual interior-point method: Newton's method on the KKT conditions, driven by argmin.
//!
//! It shares the evaluation of smooth pieces with RANK and nothing else: it starts from an even split, never
//! ranks, and keeps every piece strictly inside its bounds until the end. The KKT matrix is a diagonal
//! bordered by the budget's row, so a step costs O(N). It stops when the duality measure and the Newton
//! decrement together are 1e-14 of Σ|revenue|.

use std::cell::RefCell;

use argmin::core::LineSearch;
use argmin::core::{
    CostFunction, Error, Executor, Gradient, IterState, KV, State, TerminationReason,
};
use argmin::solver::linesearch::{BacktrackingLineSearch, condition::ArmijoCondition};
use nalgebra::DVector;

use crate::number::kernel;
use crate::problem::Problem;
use crate::solve::options::Options;
use crate::solve::shared::pieces::{Pieces, in_chunks, minimums, spare, total};
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;

const MAX_STEPS: u64 = 300;
const TOLERANCE: f64 = 1e-14;
/// Rounding may stall the method short of `TOLERANCE`; up to here that still counts as converged.
const ACCEPTABLE: f64 = 1e-10;
/// A step goes at most this share of the way to a bound.
const TO_BOUNDARY: f64 = 0.995;

type Vector = DVector<f64>;

/// The variables of some pieces.
struct Block {
    pieces: Pieces,
    /// The distances to the lower and the upper bounds, kept apart so that each can be tiny.
    room: [Vector; 2],
    /// The multipliers of those bounds.
    duals: [Vector; 2],
    /// The slopes; in the middle of a step, those of the barrier function.
    gradient: Vector,
    /// The curvatures; in the middle of a step, the inverse of the KKT matrix's diagonal.
    diagonal: Vector,
    step: Vector,
    /// The revenue of the pieces, and the same without signs.
    earned: [f64; 2],
}

impl Block {
    fn new(pieces: Pieces) -> Self {
        let zeros = || Vector::zeros(pieces.len());
        let (room, duals) = ([zeros(), zeros()], [zeros(), zeros()]);
        Self {
            room,
            duals,
            gradient: zeros(),
            diagonal: zeros(),
            step: zeros(),
            earned: [0.0; 2],
            pieces,
        }
    }

    fn widths(&self) -> impl Iterator<Item = f64> {
        self.pieces
            .lo
            .iter()
            .zip(&self.pieces.hi)
            .map(|(lo, hi)| hi - lo)
    }

    fn window(&self, k: usize, shift: f64) -> f64 {
        let (down, up) = (self.room[0][k] + shift, self.room[1][k] - shift);
        if down <= up {
            self.pieces.lo[k] + down
        } else {
            self.pieces.hi[k] - up
        }
    }

    /// Evaluates the pieces a share `length` along the step. Returns the change in the barrier's logarithms.
    fn evaluate(&mut self, problem: &Problem, length: f64) -> f64 {
        let at = |k| self.pieces.inside(k, self.window(k, length * self.step[k]));
        let windows: Vec<f64> = (0..self.pieces.len()).map(at).collect();
        let mut values = Vector::zeros(windows.len());
        let outputs =
            [&mut values, &mut self.gradient, &mut self.diagonal].map(Vector::as_mut_slice);
        problem.batch(&self.pieces.station, &windows, outputs);
        for (k, &x) in windows.iter().enumerate() {
            if !(values[k] + self.gradient[k]).is_finite() {
                (values[k], self.gradient[k], self.diagonal[k]) =
                    self.pieces.by_limits(problem, k, x);
            }
        }
        self.earned = [
            crate::number::sum(values.iter().copied()),
            values.lp_norm(1),
        ];
        let ratio = |step: f64, down: f64, up: f64| {
            if step == 0.0 {
                1.0
            } else {
                (1.0 + length * step / down) * (1.0 - length * step / up)
            }
        };
        // Each ratio is far from overflow, so eight can share one logarithm.
        let ratios = self.step.zip_zip_map(&self.room[0], &self.room[1], ratio);
        ratios
            .as_slice()
            .chunks(8)
            .map(|ratios| kernel::ln(ratios.iter().product()))
            .sum()
    }

    /// Eliminates the bounds' multipliers from the KKT system, for barrier weight `mu`.
    fn condense(&mut self, mu: f64) {
        for k in 0..self.pieces.len() {
            let (down, up) = (1.0 / self.room[0][k], 1.0 / self.room[1][k]);
            let pivot =
                (-self.diagonal[k]).max(0.0) + self.duals[0][k] * down + self.duals[1][k] * up;
            let pull = self.gradient[k] + mu * (down - up);
            // Without this floor, rounding in the slope of a straight piece would move it across its range.
            let pivot = pivot.max(1e-8 * pull.abs() * down.max(up));
            let usable = pull.is_finite() && pivot > 0.0;
            (self.gradient[k], self.diagonal[k]) = if usable {
                (pull, 1.0 / pivot)
            } else {
                (0.0, 0.0)
            };
        }
    }

    /// Sets the step for a budget multiplier. Each piece stops short of its own bounds, so that one
    /// piece near a bound does not shorten the step of a million others.
    /// Returns its sum, the fall of that per unit of multiplier, its size, and the ascent along it.
    fn aim(&mut self, price: f64) -> [f64; 4] {
        let mut give = 0.0;
        let rooms = self.room[0].as_slice().iter().zip(self.room[1].as_slice());
        let system = self
            .gradient
            .as_slice()
            .iter()
            .zip(self.diagonal.as_slice());
        for ((step, (down, up)), (pull, inverse)) in
            self.step.as_mut_slice().iter_mut().zip(rooms).zip(system)
        {
            let newton = (pull - price) * inverse;
            *step = newton.max(-TO_BOUNDARY * down).min(TO_BOUNDARY * up);
            give += if *step == newton { *inverse } else { 0.0 };
        }
        let sum = self.step.sum();
        [
            sum,
            give,
            self.step.lp_norm(1),
            self.step
                .zip_fold(&self.gradient, 0.0, |ascent, step, pull| {
                    ascent + step * (pull - price)
                }),
        ]
    }

    /// Adds `amount` times their give to the pieces that their bounds do not hold back.
    fn correct(&mut self, amount: f64) -> [f64; 0] {
        for (k, step) in self.step.iter_mut().enumerate() {
            let (least, most) = (
                -TO_BOUNDARY * self.room[0][k],
                TO_BOUNDARY * self.room[1][k],
            );
            if least < *step && *step < most && amount.is_finite() {
                *step = (*step + amount * self.diagonal[k]).clamp(least, most);
            }
        }
        []
    }

    /// Takes the step, and returns the sum of each room times its multiplier.
    fn accept(&mut self, length: f64, mu: f64) -> f64 {
        let mut measure = 0.0;
        for ((room, duals), sign) in self
            .room
            .iter_mut()
            .zip(&mut self.duals)
            .zip([length, -length])
        {
            duals.zip_zip_apply(&*room, &self.step, |dual, room, step| {
                let central = mu / (room + sign * step);
                *dual = if room > 0.0 {
                    ((mu - *dual * sign * step) / room)
                        .max(1e-3 * central)
                        .min(1e6 * central)
                } else {
                    0.0
                };
            });
            room.axpy(sign, &self.step, 1.0);
            measure += duals.dot(room);
        }
        measure
    }

    /// The window of piece `k`, put exactly on a bound if the barrier is all that holds it off.
    fn final_window(&self, k: usize, typical: f64) -> f64 {
        let held = |side: usize| {
            self.room[side][k] <= 1e-7 * typical
                && self.duals[side][k] > 1e3 * self.room[side][k] * self.diagonal[k].abs()
        };
        let nearer = usize::from(self.room[1][k] < self.room[0][k]);
        if held(nearer) {
            [self.pieces.lo[k], self.pieces.hi[k]][nearer]
        } else {
            self.window(k, 0.0)
        }
    }
}

/// The problem as argmin sees it.
struct Barrier<'a> {
    problem: &'a Problem,
    blocks: RefCell<Vec<Block>>,
    spare: f64,
}

impl Barrier<'_> {
    fn total<const N: usize>(
        &self,
        each: impl Fn(&mut Block) -> [f64; N] + Sync + Send,
    ) -> [f64; N] {
        total(&mut self.blocks.borrow_mut(), each)
    }

    /// Solves the budget's row of the KKT system for its multiplier, to the share `slack` of the budget.
    /// Returns that and the ascent along the step.
    fn direction(&self, mu: f64, slack: f64) -> (f64, f64) {
        let [used, weighted, weight] = self.total(|block| {
            block.condense(mu);
            [
                block.room[0].sum(),
                block.gradient.dot(&block.diagonal),
                block.diagonal.sum(),
            ]
        });
        let missing = self.spare - used;
        let (mut price, mut low, mut high) = (
            (weighted - missing) / weight,
            f64::NEG_INFINITY,
            f64::INFINITY,
        );
        for round in 0.. {
            let [sum, give, size, ascent] = self.total(|block| block.aim(price));
            let excess = sum - missing;
            if excess > 0.0 {
                low = price
            } else {
                high = price
            }
            let newton = price + excess / give;
            let next = match (high - low).is_finite() {
                _ if newton == price => price,
                _ if low < newton && newton < high && give > 1e-6 * weight => newton,
                true => 0.5 * (low + high),
                false => price + excess / weight * 4f64.powi(round),
            };
            if excess.abs() <= (1e-3 * size).min(slack * self.spare) + f64::EPSILON * self.spare
                || round == 100
            {
                return (price, ascent);
            }
            if next == price {
                // The multiplier has no digits left to resolve a straight piece, so the step itself is corrected.
                self.total(|block| block.correct(-excess / give));
                return (price, ascent);
            }
            price = next;
        }
        (price, 0.0)
    }
}

/// The Lagrangian along one step, as a cost for argmin's line search.
struct Ray<'a> {
    barrier: &'a Barrier<'a>,
    mu: f64,
    /// The revenue at the start, less what rounding may hide.
    start: f64,
    /// What the whole step pays for the time that it adds.
    payment: f64,
    ascent: f64,
}

impl CostFunction for Ray<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, &length: &f64) -> Result<f64, Error> {
        let problem = self.barrier.problem;
        let [logs, earned] = self
            .barrier
            .total(|block| [block.evaluate(problem, length), block.earned[0]]);
        let cost = self.start - earned - self.mu * logs + length * self.payment;
        Ok(if cost.is_nan() { f64::MAX } else { cost })
    }
}

impl Gradient for Ray<'_> {
    type Param = f64;
    type Gradient = f64;

    /// The line search asks only at the start.
    fn gradient(&self, _: &f64) -> Result<f64, Error> {
        Ok(-self.ascent)
    }
}

/// The method's own state. argmin's cost is the error relative to Σ|revenue|.
struct InteriorPoint {
    mu: f64,
    bounds: f64,
    /// A floor under Σ|revenue|, for an optimum that earns nothing.
    least_size: f64,
    passes: usize,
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
fn start(barrier: &Barrier<'_>) -> InteriorPoint {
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

pub(crate) fn solve(problem: &Problem, options: &Options) -> Solution {
    let barrier = Barrier {
        problem,
        blocks: RefCell::new(in_chunks(problem, Block::new)),
        spare: spare(problem),
    };
    let method = start(&barrier);
    let (pieces, typical) = (method.bounds as usize / 2, barrier.spare / method.bounds);
    let run = Executor::new(&barrier, method)
        .configure(|state| state.max_iters(MAX_STEPS).target_cost(TOLERANCE));
    let outcome = run.timeout(options.time_limit).run().map(|run| {
        (
            run.state.get_cost(),
            run.state.get_iter(),
            run.solver.passes,
        )
    });
    let (error, steps, passes) = outcome.unwrap_or((f64::INFINITY, 0, 0));
    let mut windows = minimums(problem);
    for block in barrier.blocks.take() {
        block.pieces.gather(
            |k| {
                block
                    .final_window(k, typical)
                    .max(block.pieces.lo[k])
                    .min(block.pieces.hi[k])
            },
            &mut windows,
        );
    }
    settle(problem, &mut windows);
    Solution {
        converged: error <= ACCEPTABLE,
        iterations: steps as usize,
        evaluations: passes * pieces,
        ..Solution::new(windows)
    }
}
