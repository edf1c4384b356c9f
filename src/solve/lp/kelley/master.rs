//! The master problem, posed as a correction to the best price so far, and solved by Clarabel.
//!
//! Each station starts at the corner of its tangents that is best at that price. Moving away along a segment
//! costs the difference between its slope and the price: its reduced cost. The program finds the cheapest
//! moves that make the windows sum to the budget. No move earns more than it costs, so only those towards the
//! budget are posed.
//!
//! The optimum costs no more than the gap between the bounds, so dearer moves are left out (reduced-cost
//! fixing). That keeps the program small, and keeps the steep tangents beside a pole from spoiling its
//! scaling. It also measures costs in units of the gap, so Clarabel's error shrinks with the gap, as in
//! iterative refinement.

use good_lp::solvers::{DualValues, SolutionWithDual};
use good_lp::{Expression, ProblemVariables, Solution as _, SolverModel, variable};

use super::tangents::{Segment, Support, Tangents};
use crate::number::sum;
use crate::solve::lp::setback::Setback;
use crate::solve::options::Deadline;

/// Moves are kept up to this multiple of what the optimum can need. Without such a margin, it could lie on
/// a cut-off and take its price from there.
const REACH: f64 = 2.0;
/// Clarabel's tolerance, relative to the gap.
const TIGHT_TOLERANCE: f64 = 1e-9;
/// The tolerance of a second attempt after a stall. A rough solution still gives useful cuts,
const LOOSE_TOLERANCE: f64 = 1e-4;
/// so an early program with more moves than this gets no better.
const MANY_MOVES: usize = 500;
/// A trust region leaves each station at least this many moves.
const FEWEST_MOVES: usize = 2;
/// An interior-point method stops just short of a bound. A share this close to 0 or 1 is put on it, so that
/// a window can rest exactly on a limit or a kink.
const SNAP: f64 = 1e-7;

/// The solution of the master problem.
pub(super) struct Proposal {
    /// They sum to the budget only to within the solver's tolerance.
    pub windows: Vec<f64>,
    pub price: f64,
}

/// A variable of the program: a station may take any share of this step.
struct Move {
    station: usize,
    weight: f64,
    from: f64,
    to: f64,
    /// The reduced cost of the whole step.
    cost: f64,
}

impl Move {
    /// Negative if it shortens the window.
    fn length(&self) -> f64 {
        self.to - self.from
    }

    /// What it takes from the budget.
    fn time(&self) -> f64 {
        self.weight * self.length()
    }
}

pub(super) struct Master<'a> {
    stations: &'a [Tangents<'a>],
    price: f64,
    /// The windows that are best at the price.
    start: Vec<f64>,
    /// What they leave of the budget.
    unused: f64,
    /// Those of one station are in the order in which they are taken.
    moves: Vec<Move>,
}

impl<'a> Master<'a> {
    /// `gap` is by how much the Lagrangian dual at `price` exceeds the revenue of some feasible windows.
    pub fn new(stations: &'a [Tangents<'a>], budget: f64, price: f64, gap: f64) -> Self {
        let supports: Vec<Support> = stations
            .iter()
            .map(|tangents| tangents.support(price))
            .collect();
        let unused = budget - sum(supports.iter().map(|support| support.time));
        let of_station = |(station, (tangents, support)): (usize, (&Tangents<'_>, &Support))| {
            let (weight, allowance) = (tangents.weight(), REACH * gap);
            if unused > 0.0 {
                affordable(station, weight, tangents.above(support), price, allowance)
            } else {
                affordable(station, weight, tangents.below(support), price, allowance)
            }
        };
        let each = stations.iter().zip(&supports).enumerate().map(of_station);
        let mut moves = nearest(each.collect(), unused);
        shorten_to_need(&mut moves, unused);
        let start = supports.iter().map(|support| support.window).collect();
        Self {
            stations,
            price,
            start,
            unused,
            moves,
        }
    }

    /// `is_early` says that many more rounds are to come.
    pub fn solve(&self, is_early: bool, deadline: Deadline) -> Result<Proposal, Setback> {
        if self.moves.is_empty() {
            return Ok(Proposal {
                windows: self.start.clone(),
                price: self.price,
            });
        }
        if is_early && self.moves.len() > MANY_MOVES {
            return self.solve_to(LOOSE_TOLERANCE, deadline);
        }
        match self.solve_to(TIGHT_TOLERANCE, deadline) {
            Err(Setback::Stalled) => self.solve_to(LOOSE_TOLERANCE, deadline),
            outcome => outcome,
        }
    }

    fn solve_to(&self, tolerance: f64, deadline: Deadline) -> Result<Proposal, Setback> {
        let time_unit = unit(self.moves.iter().map(Move::time));
        let cost_unit = unit(self.moves.iter().map(|step| step.cost));

        let mut variables = ProblemVariables::new();
        let shares = variables.add_vector(variable().min(0).max(1), self.moves.len());
        let mut cost = Expression::default();
        let mut time = Expression::default();
        for (step, &share) in self.moves.iter().zip(&shares) {
            cost.add_mul(step.cost / cost_unit, share);
            time.add_mul(step.time() / time_unit, share);
        }
        let mut program = variables.minimise(cost).using(good_lp::clarabel);
        let budget = program.add_constraint(time.eq(self.unused / time_unit));
        program
            .settings()
            .tol_gap_abs(tolerance)
            .tol_gap_rel(tolerance)
            .tol_feas(tolerance)
            // Refining each linear solve takes half of the time, and the next round corrects any error anyway.
            .iterative_refinement_enable(false)
            .time_limit(deadline.left().as_secs_f64());

        // good_lp calls whatever it returns optimal, even what Clarabel only almost solved.
        let mut solution = program
            .solve()
            .map_err(|error| Setback::of(&error, deadline))?;
        let taken: Vec<f64> = shares.iter().map(|&share| solution.value(share)).collect();
        let marginal_cost = solution.compute_dual().dual(budget) * cost_unit / time_unit;
        if !marginal_cost.is_finite() || taken.iter().any(|share| !share.is_finite()) {
            return Err(Setback::Stalled);
        }
        Ok(Proposal {
            windows: self.windows(&taken),
            price: self.price - marginal_cost,
        })
    }

    /// The windows after taking these shares of the moves.
    fn windows(&self, shares: &[f64]) -> Vec<f64> {
        let mut windows = self.start.clone();
        for (step, &share) in self
            .moves
            .iter()
            .zip(shares)
            .filter(|&(_, &share)| share > SNAP)
        {
            let window = &mut windows[step.station];
            if share > 1.0 - SNAP && *window == step.from {
                *window = step.to;
            } else {
                *window = self.stations[step.station].clamp(*window + share * step.length());
            }
        }
        windows
    }
}

/// The moves along `segments`, as far as their reduced costs stay within `allowance` in all.
fn affordable(
    station: usize,
    weight: f64,
    segments: impl Iterator<Item = Segment>,
    price: f64,
    mut allowance: f64,
) -> Vec<Move> {
    let price = price * weight;
    let mut moves = Vec::new();
    for Segment { from, to, slope } in segments.filter(|segment| segment.from != segment.to) {
        let cost = (price - slope) * (to - from);
        if cost >= allowance {
            let to = from + allowance / (price - slope);
            moves.extend((to != from).then_some(Move {
                station,
                weight,
                from,
                to,
                cost: allowance,
            }));
            break;
        }
        moves.push(Move {
            station,
            weight,
            from,
            to,
            cost,
        });
        allowance -= cost;
    }
    moves
}

/// The stations' moves in one list. If they are many, each station keeps only its first few, as long as those can
/// take up the `unused` time several times over. That is a trust region, as in the boxstep method.
fn nearest(of_each: Vec<Vec<Move>>, unused: f64) -> Vec<Move> {
    let longest = of_each.iter().map(Vec::len).max().unwrap_or(0);
    let are_many = of_each.iter().map(Vec::len).sum::<usize>() > MANY_MOVES;
    let suffices = |&kept: &usize| {
        let moves = of_each.iter().flat_map(|moves| moves.iter().take(kept));
        are_many && moves.map(|step| step.time().abs()).sum::<f64>() >= REACH * unused.abs()
    };
    let kept = (FEWEST_MOVES..longest).find(suffices).unwrap_or(longest);
    let first_few = |moves: Vec<Move>| moves.into_iter().take(kept);
    of_each.into_iter().flat_map(first_few).collect()
}

/// Cuts each move down to what the budget needs. A long one that is nearly free would otherwise set the unit of
/// time, and the others would vanish in the solver's tolerance.
fn shorten_to_need(moves: &mut Vec<Move>, unused: f64) {
    for step in moves.iter_mut() {
        let share = REACH * unused.abs() / step.time().abs();
        if share < 1.0 {
            step.to = step.from + share * step.length();
            step.cost *= share;
        }
    }
    moves.retain(|step| step.time() != 0.0);
}

/// The largest magnitude, or 1 if all are 0.
fn unit(values: impl Iterator<Item = f64>) -> f64 {
    let largest = values.map(f64::abs).fold(0.0, f64::max);
    if largest > 0.0 { largest } else { 1.0 }
}
