//! The allocation to simulate: the plan's own, or else the optimal one.

use super::plan::SimulationPlan;
use crate::error::{Diagnostic, Error, Result};
use crate::problem::{Allocation, Problem};
use crate::solve::Options;
use crate::study::frame::given_allocation;
use crate::study::judge::check_fit;
use crate::study::solve::solve_with;

/// The share of the budget by which given windows may miss it, since they are typed with few
/// digits.
const BUDGET_SLACK: f64 = 0.01;

/// An allocation, and what was said in finding it.
pub(super) struct Subject {
    /// It has no stations if no frame was found.
    pub allocation: Allocation,
    pub failures: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Subject {
    pub fn new(problem: &Problem, plan: &SimulationPlan, options: &Options) -> Result<Self> {
        match (&plan.windows, plan.assignment.as_deref()) {
            (Some(windows), assignment) => Ok(Self {
                allocation: given(problem, windows, assignment)?,
                failures: Vec::new(),
                warnings: problem.warnings().to_vec(),
            }),
            (None, Some(_)) => Err(
                Error::value("an assignment needs the windows that go with it")
                    .hint("add `--windows`, or leave out `--assign` to run the optimal frame"),
            ),
            (None, None) => Self::optimal(problem, options),
        }
    }

    fn optimal(problem: &Problem, options: &Options) -> Result<Self> {
        let answer = solve_with(problem, options, true)?;
        Ok(Self {
            allocation: Allocation {
                windows: answer.windows(),
                wavelengths: answer.assignment(),
            },
            failures: answer.failures,
            warnings: answer.warnings,
        })
    }
}

fn given(
    problem: &Problem,
    windows: &[f64],
    assignment: Option<&[Option<usize>]>,
) -> Result<Allocation> {
    if let Some(frame) = &problem.frame {
        return given_allocation(problem, frame, windows, assignment, BUDGET_SLACK);
    }
    if let Some(assignment) = assignment {
        problem.check_assignment(assignment)?;
    }
    check_fit(problem, windows, BUDGET_SLACK)?;
    Ok(Allocation::on_one_wavelength(windows.to_vec()))
}
