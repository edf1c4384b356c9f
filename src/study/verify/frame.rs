//! Which of a frame's optima the figures of a case are compared with.
//!
//! Wavelengths can be renamed, identical stations can swap, and other assignments may tie. None of that
//! makes a published figure wrong.

use std::collections::BTreeMap;

use crate::error::{ErrorKind, Result};
use crate::model::Case;
use crate::number::sum;
use crate::problem::{Allocation, Frame, Problem};
use crate::solve::Options;
use crate::study::answer::Answer;
use crate::study::solve::solve_with;
use crate::study::symmetry::{identical_stations, renumbered};

pub(super) struct Reference {
    /// The published assignment with its best windows if that is optimal, or else the solver's.
    pub allocation: Allocation,
    /// How much less than the optimum the published assignment earns. It is 0 for a tie, and ∞ if no
    /// windows fit it.
    pub shortfall: f64,
    /// The checks that failed in solving for the published assignment.
    pub failures: Vec<String>,
}

impl Reference {
    pub fn new(problem: &Problem, answer: &Answer, case: &Case, options: &Options) -> Result<Self> {
        let mut reference = Self {
            allocation: Allocation {
                windows: answer.windows(),
                wavelengths: answer.assignment(),
            },
            shortfall: 0.0,
            failures: Vec::new(),
        };
        let Some(frame) = problem
            .frame
            .as_ref()
            .filter(|_| !answer.stations.is_empty())
        else {
            return Ok(reference);
        };
        match &case.assign {
            Some(assign) if renumbered(assign) == renumbered(&answer.assignment()) => {
                reference.allocation.wavelengths.clone_from(assign);
            }
            Some(assign) => {
                reference.consider(best_for(problem, frame, assign, options)?, answer, options)
            }
            None => {}
        }
        reference.order_as_published(problem, case);
        Ok(reference)
    }

    /// Adopts the `published` assignment if it earns the optimum, to within the gap.
    fn consider(&mut self, published: Option<Assigned>, answer: &Answer, options: &Options) {
        let Some(published) = published else {
            self.shortfall = f64::INFINITY;
            return;
        };
        let size = sum(answer.stations.iter().map(|station| station.revenue.abs()));
        let shortfall = answer.revenue - published.revenue;
        if shortfall <= options.gap * size {
            self.allocation = published.allocation;
        } else {
            self.shortfall = shortfall;
        }
        self.failures = published.failures;
    }

    /// Swaps identical stations so that their windows rank as the published ones do. A published
    /// assignment stays as it is.
    fn order_as_published(&mut self, problem: &Problem, case: &Case) {
        if case.windows.is_empty() {
            return;
        }
        let before = self.allocation.clone();
        let mut sets = BTreeMap::<_, Vec<usize>>::new();
        for identical in identical_stations(problem) {
            for &index in &identical {
                let wavelength = case.assign.as_ref().map(|_| before.wavelengths[index]);
                sets.entry((identical[0], wavelength))
                    .or_default()
                    .push(index);
            }
        }
        for mut places in sets.into_values() {
            let mut sources = places.clone();
            places.sort_by(|&a, &b| case.windows[a].value.total_cmp(&case.windows[b].value));
            sources.sort_by(|&a, &b| before.windows[a].total_cmp(&before.windows[b]));
            for (place, source) in places.into_iter().zip(sources) {
                self.allocation.windows[place] = before.windows[source];
                self.allocation.wavelengths[place] = before.wavelengths[source];
            }
        }
    }
}

/// An assignment with its best windows.
struct Assigned {
    allocation: Allocation,
    revenue: f64,
    failures: Vec<String>,
}

/// Solves each wavelength of `assign` by itself. `None` if no windows fit on one of them.
fn best_for(
    problem: &Problem,
    frame: &Frame,
    assign: &[Option<usize>],
    options: &Options,
) -> Result<Option<Assigned>> {
    let mut allocation = Allocation {
        windows: vec![0.0; assign.len()],
        wavelengths: assign.to_vec(),
    };
    let mut revenues = Vec::new();
    let mut failures = Vec::new();
    for (members, wavelength) in allocation.members(frame.wavelengths).iter().zip(1..) {
        if members.is_empty() && frame.allows_idle {
            continue;
        }
        let Some(answer) = solve_wavelength(problem, frame, members, options)? else {
            return Ok(None);
        };
        allocation.serve(wavelength, members, &answer.windows());
        revenues.push(answer.revenue);
        let placed = |failure| format!("on wavelength {wavelength} of `assign`, {failure}");
        failures.extend(answer.failures.iter().map(placed));
    }
    Ok(Some(Assigned {
        allocation,
        revenue: sum(revenues),
        failures,
    }))
}

/// `None` if no windows fit.
fn solve_wavelength(
    problem: &Problem,
    frame: &Frame,
    members: &[u32],
    options: &Options,
) -> Result<Option<Answer>> {
    if !members.iter().all(|&index| frame.can_serve(index as usize)) {
        return Ok(None);
    }
    let Some(part) = problem.on_wavelength_in_slots(frame, members) else {
        return Ok(None);
    };
    // A solver that was asked for by name is meant for the whole frame.
    let options = Options {
        method: None,
        ..options.clone()
    };
    match solve_with(&part, &options, false) {
        Err(error) if error.kind() == ErrorKind::Infeasible => Ok(None),
        outcome => outcome.map(Some),
    }
}
