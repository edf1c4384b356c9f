//! A function for each study.

use numpy::PyReadonlyArray1;
use pollopt::{SimulationPlan, Solution, Solver, SweepPart};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::ModelError;
use crate::model::Model;
use crate::options::{Axis, Options};
use crate::problem::Problem;
use crate::report::{Outcome, Report};
use crate::worker::{run, run_study};

type Windows<'py> = PyReadonlyArray1<'py, f64>;
type Assignment = Vec<Option<usize>>;

#[pyfunction]
pub fn solve(py: Python<'_>, problem: &Problem, options: &Options) -> PyResult<Report> {
    let problem = problem.0.clone();
    run_study(py, options, |options| {
        let answer = pollopt::solve(&problem, options)?;
        Ok(Outcome::of_answer(problem, answer).into())
    })
}

#[pyfunction]
pub fn schedule(py: Python<'_>, problem: &Problem, options: &Options) -> PyResult<Report> {
    let problem = problem.0.clone();
    run_study(py, options, move |options| {
        Ok(Outcome::Schedule(pollopt::schedule(&problem, options)?).into())
    })
}

#[pyfunction]
pub fn check(py: Python<'_>, problem: &Problem, options: &Options) -> PyResult<Report> {
    let problem = problem.0.clone();
    run_study(py, options, |options| {
        let check = pollopt::check(&problem, options)?;
        Ok(Outcome::Check(problem, check).into())
    })
}

#[pyfunction]
pub fn certify(
    py: Python<'_>,
    problem: &Problem,
    windows: Windows<'_>,
    assign: Option<Assignment>,
    options: &Options,
) -> PyResult<Report> {
    let problem = problem.0.clone();
    let windows = windows.as_array().to_vec();
    run_study(py, options, move |options| {
        let certificate = match assign {
            Some(assignment) => pollopt::certify_assigned(&problem, &windows, &assignment, options),
            None => pollopt::certify(&problem, &windows, options),
        };
        Ok(Outcome::without_plot(certificate?).into())
    })
}

/// A solver that has run in Python, on the thread that can take a Ctrl-C. It only hands in what it found.
struct Finished {
    name: String,
    solution: Solution,
    is_global: bool,
    seconds: f64,
}

/// As `_Entrant` in the stub has it.
type Entrant<'py> = (
    String,
    Windows<'py>,
    Option<Assignment>,
    bool,
    bool,
    usize,
    usize,
    f64,
);

impl From<Entrant<'_>> for Finished {
    fn from(
        (name, windows, assignment, converged, is_global, iterations, evaluations, seconds): Entrant<'_>,
    ) -> Self {
        let mut solution = Solution::new(windows.as_array().to_vec());
        solution.wavelengths = assignment;
        solution.converged = converged;
        solution.iterations = iterations;
        solution.evaluations = evaluations;
        Self {
            name,
            solution,
            is_global,
            seconds,
        }
    }
}

impl Solver for Finished {
    fn name(&self) -> &str {
        &self.name
    }

    fn solve(&self, _: &pollopt::Problem, _: &pollopt::Options) -> pollopt::Result<Solution> {
        Ok(self.solution.clone())
    }

    fn is_global(&self) -> bool {
        self.is_global
    }
}

#[pyfunction]
pub fn compare(
    py: Python<'_>,
    problem: &Problem,
    entrants: Vec<Entrant<'_>>,
    declined: Vec<(String, String)>,
    options: &Options,
) -> PyResult<Report> {
    let problem = problem.0.clone();
    let finished: Vec<Finished> = entrants.into_iter().map(Finished::from).collect();
    run_study(py, options, move |options| {
        let solvers: Vec<&dyn Solver> = finished.iter().map(|solver| solver as _).collect();
        let mut comparison = pollopt::compare(&problem, &solvers, options)?;
        // Their rows come last, and were timed only for handing in.
        for (row, solver) in comparison
            .solvers
            .iter_mut()
            .rev()
            .zip(finished.iter().rev())
        {
            row.seconds = solver.seconds;
        }
        comparison.skipped.extend(declined);
        Ok(Outcome::without_plot(comparison).into())
    })
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    models: Vec<PyRef<'_, Model>>,
    options: &Options,
) -> PyResult<Report> {
    let models: Vec<pollopt::Model> = models.iter().map(|model| (*model.0).clone()).collect();
    run_study(py, options, move |options| {
        Ok(Outcome::without_plot(pollopt::verify(&models, options)?).into())
    })
}

#[pyfunction]
pub fn curve(
    py: Python<'_>,
    problem: &Problem,
    stations: Vec<String>,
    points: Option<usize>,
) -> PyResult<Report> {
    let problem = problem.0.clone();
    run(py, move || {
        let table = pollopt::curve(&problem, &borrowed(&stations), points)?;
        Ok(Outcome::Curves(problem, table).into())
    })
}

#[pyfunction]
pub fn derive(py: Python<'_>, problem: &Problem) -> PyResult<Report> {
    let problem = problem.0.clone();
    run(py, move || {
        Ok(Outcome::without_plot(pollopt::derive(&problem)?).into())
    })
}

#[pyfunction]
pub fn sensitivity(
    py: Python<'_>,
    problem: &Problem,
    parameters: Vec<String>,
    options: &Options,
) -> PyResult<Report> {
    let problem = problem.0.clone();
    run_study(py, options, move |options| {
        let sensitivity = pollopt::sensitivity(&problem, &borrowed(&parameters), options)?;
        Ok(Outcome::without_plot(sensitivity).into())
    })
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    problem: &Problem,
    cycles: u64,
    seed: u64,
    windows: Option<Windows<'_>>,
    assign: Option<Assignment>,
    options: &Options,
) -> PyResult<Report> {
    let problem = problem.0.clone();
    let mut plan = SimulationPlan::default().cycles(cycles).seed(seed);
    if let Some(windows) = windows {
        plan = plan.windows(windows.as_array().to_vec());
    }
    if let Some(assignment) = assign {
        plan = plan.assign(assignment);
    }
    run_study(py, options, move |options| {
        Ok(Outcome::without_plot(pollopt::simulate(&problem, &plan, options)?).into())
    })
}

#[pyfunction]
pub fn sweep(
    py: Python<'_>,
    model: &Model,
    axes: Vec<PyRef<'_, Axis>>,
    parts: Vec<Bound<'_, PyBytes>>,
    options: &Options,
) -> PyResult<Report> {
    let (model, axes) = (model.0.clone(), owned(&axes));
    let parts: Vec<&[u8]> = parts.iter().map(PyBytesMethods::as_bytes).collect();
    let parts: Result<Vec<SweepPart>, _> =
        py.detach(|| parts.into_iter().map(serde_json::from_slice).collect());
    let parts = parts.map_err(|cause| {
        ModelError::new_err(format!(
            "a part of the sweep cannot be read; do all workers run this release? {cause}"
        ))
    })?;
    run_study(py, options, move |options| {
        Ok(Outcome::Sweep(pollopt::sweep_from_parts(&model, &axes, parts, options)?).into())
    })
}

#[pyfunction]
pub fn sweep_part(
    py: Python<'_>,
    model: &Model,
    axes: Vec<PyRef<'_, Axis>>,
    start: usize,
    stop: usize,
    options: &Options,
) -> PyResult<Vec<u8>> {
    let (model, axes) = (model.0.clone(), owned(&axes));
    let written = run_study(py, options, move |options| {
        Ok(serde_json::to_vec(&pollopt::sweep_part(
            &model,
            &axes,
            start..stop,
            options,
        )?))
    });
    Ok(written?.map_err(std::io::Error::from)?)
}

fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

fn owned(axes: &[PyRef<'_, Axis>]) -> Vec<pollopt::Axis> {
    axes.iter().map(|axis| axis.0.clone()).collect()
}
