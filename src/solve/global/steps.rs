//! Solves a model of steps as a knapsack problem, which branching on one window at a time cannot close.

use super::groups::Groups;
use super::incumbent::Incumbent;
use crate::number::Interval;
use crate::solve::options::Deadline;
use crate::solve::shared::clock::Clock;
use crate::solve::shared::knapsack::{Choice, Goal, Knapsack};
use crate::solve::shared::staircase::{Stair, stairs, steepest_rise};

/// A bound on the whole problem from its staircases, and their best allocation for `best`. Nothing is
/// tried if some revenue rises as fast as `price` between its jumps, since the bound would be loose.
pub(super) fn staircase_bound(
    groups: &Groups<'_>,
    price: f64,
    best: &mut Incumbent<'_>,
    work: usize,
    deadline: Deadline,
) -> Option<f64> {
    let problem = groups.problem;
    let rises = groups
        .all
        .iter()
        .map(|group| steepest_rise(group.envelope.all_cells(), group.weight));
    let rate = rises.fold(0.0, f64::max);
    if rate >= price || groups.unbounded().is_some() {
        return None;
    }
    let stairs: Vec<Vec<Stair>> = (0..problem.len())
        .map(|station| {
            let group = groups.of(station);
            stairs(group.envelope.all_cells(), group.weight, rate)
        })
        .collect();
    // The clock may round each time up by half as much again.
    let budget = problem.budget() + 2.0 * problem.leeway();
    let clock = Clock::new(stairs.iter().flatten().map(|stair| stair.time), budget);
    let choice = |stair: &Stair| Choice {
        ticks: clock.ticks(stair.time),
        value: stair.value,
    };
    let knapsack = Knapsack {
        items: stairs
            .iter()
            .map(|stairs| stairs.iter().map(choice).collect())
            .collect(),
        capacity: clock.sums_within(Interval::new(0.0, budget)),
    };
    let added_back = (Interval::point(budget) + groups.displacement()) * rate;
    let packed = knapsack.solve(Goal {
        cutoff: best.cutoff() - added_back.hi,
        tolerance: best.tolerance(),
        ceiling: f64::INFINITY,
        work,
        deadline,
    });
    if let Some(choices) = packed.choices {
        let windows = stairs
            .iter()
            .zip(choices)
            .map(|(stairs, choice)| stairs[choice].window);
        best.offer(windows.collect());
    }
    Some((added_back + Interval::new(f64::MIN, packed.upper.max(f64::MIN))).hi)
}
