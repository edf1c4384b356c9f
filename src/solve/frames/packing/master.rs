//! The linear program over some sets of stations, whose duals are better charges. No bound rests on it.
//!
//! It is posed as a correction to the best charges so far, in units of the gap, and may break a row at a fixed
//! cost. That keeps it feasible and well scaled, and keeps its duals in a box around those charges (Marsten's
//! boxstep method).

use good_lp::solvers::{DualValues, SolutionWithDual};
use good_lp::{Expression, ProblemVariables, Solution as _, SolverModel, variable};

use super::classes::{Charges, Class};
use super::columns::Column;
use crate::solve::options::Deadline;

/// A charge moves by at most this many gaps in one step.
const BOX: f64 = 2.0;
/// A column that costs more than this many gaps cannot be worth taking, and would spoil the scaling.
const DEAREST: f64 = 100.0;
/// Clarabel's tolerance, relative to the gap.
const TOLERANCE: f64 = 1e-7;
/// A column with less than this share is not in the solution.
const LEAST_SHARE: f64 = 1e-3;

pub(super) struct Master<'a> {
    pub classes: &'a [Class],
    pub wavelengths: usize,
    pub charges: &'a Charges,
    /// The highest profit of any set at those charges.
    pub best_profit: f64,
    pub gap: f64,
}

pub(super) struct Correction {
    pub charges: Charges,
    /// The highest profit that the columns have at them.
    pub best_profit: f64,
    /// By how much the bound would fall, if there were no other columns.
    pub promise: f64,
    /// The indices of the columns in the solution, with the largest share first.
    pub support: Vec<usize>,
}

impl Master<'_> {
    /// `None` if Clarabel fails.
    pub fn solve(&self, columns: &[Column], deadline: Deadline) -> Option<Correction> {
        let mut variables = ProblemVariables::new();
        let mut cost = Expression::default();
        let mut rows = vec![Expression::default(); self.classes.len()];
        let mut lit = Expression::default();
        let mut add = |unit_cost: f64| {
            let amount = variables.add(variable().min(0));
            cost.add_mul(unit_cost, amount);
            amount
        };

        let mut shares = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            let reduced_cost = (self.best_profit
                - self.charges.profit(&column.pattern, column.revenue))
                / self.gap;
            if reduced_cost <= DEAREST {
                let share = add(reduced_cost);
                column
                    .pattern
                    .iter()
                    .for_each(|&class| rows[class as usize].add_mul(1, share));
                lit.add_mul(1, share);
                shares.push((index, share));
            }
        }
        for ((row, class), &charge) in rows.iter_mut().zip(self.classes).zip(&self.charges.0) {
            let of_skipping = if class.may_be_skipped() {
                charge / self.gap
            } else {
                f64::INFINITY
            };
            row.add_mul(1, add(of_skipping.min(BOX)));
            row.add_mul(-1, add(BOX));
        }
        lit.add_mul(1, add((self.best_profit / self.gap).min(DEAREST)));
        lit.add_mul(-1, add(DEAREST));

        let mut program = variables.minimise(cost.clone()).using(good_lp::clarabel);
        let demands = self.classes.iter().map(|class| class.stations.len() as f64);
        let rows: Vec<_> = rows
            .into_iter()
            .zip(demands)
            .map(|(row, demand)| program.add_constraint(row.eq(demand)))
            .collect();
        program.add_constraint(lit.eq(self.wavelengths as f64));
        program
            .settings()
            .tol_gap_abs(TOLERANCE)
            .tol_gap_rel(TOLERANCE)
            .tol_feas(TOLERANCE)
            .time_limit(deadline.left().as_secs_f64());
        let mut solution = program.solve().ok()?;

        let promise = solution.eval(cost) * self.gap;
        let mut support: Vec<(usize, f64)> = shares
            .into_iter()
            .map(|(index, share)| (index, solution.value(share)))
            .collect();
        support.retain(|&(_, share)| share > LEAST_SHARE);
        support.sort_by(|a, b| b.1.total_cmp(&a.1));
        let duals = solution.compute_dual();
        let corrected = |((row, class), &charge): ((_, &Class), &f64)| {
            let charge = charge - duals.dual(row) * self.gap;
            if class.may_be_skipped() {
                charge.max(0.0)
            } else {
                charge
            }
        };
        let charges = Charges(
            rows.into_iter()
                .zip(self.classes)
                .zip(&self.charges.0)
                .map(corrected)
                .collect(),
        );
        let profits = columns
            .iter()
            .map(|column| charges.profit(&column.pattern, column.revenue));
        let best_profit = profits.fold(0.0, f64::max);
        let is_finite = promise.is_finite() && charges.0.iter().all(|charge| charge.is_finite());
        is_finite.then(|| Correction {
            charges,
            best_profit,
            promise,
            support: support.into_iter().map(|(index, _)| index).collect(),
        })
    }
}
