//! The settings of a run, and the axes of a sweep.

use std::time::Duration;

use pollopt::{CheckMethod, Method, Solver};
use pyo3::prelude::*;

use crate::errors::{ModelError, model_error};

/// Some thirty years, in seconds. A much longer limit would overflow the clock.
const FOREVER: f64 = 1e9;

#[pyclass(frozen, module = "pollopt._native")]
pub struct Options {
    pub settings: pollopt::Options,
    pub progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, solver=None, gap=None, time_limit=None, verify=true, trace=false, timings=false, method=None, samples=None, progress=None))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        solver: Option<&str>,
        gap: Option<f64>,
        time_limit: Option<f64>,
        verify: bool,
        trace: bool,
        timings: bool,
        method: Option<&str>,
        samples: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let mut settings = pollopt::Options::default()
            .verify(verify)
            .trace(trace)
            .timings(timings);
        if let Some(name) = solver.filter(|&name| name != "auto") {
            settings = settings.method(solver_named(name)?);
        }
        if let Some(gap) = gap {
            settings = settings.gap(gap);
        }
        if let Some(seconds) = time_limit {
            settings = settings.time_limit(duration(seconds)?);
        }
        if let Some(name) = method {
            settings = settings.check_method(check_method(name)?);
        }
        if let Some(samples) = samples {
            settings = settings.samples(samples);
        }
        Ok(Self { settings, progress })
    }
}

fn solver_named(name: &str) -> PyResult<Method> {
    Method::ALL
        .iter()
        .copied()
        .find(|method| method.name() == name)
        .ok_or_else(|| {
            let names: Vec<&str> = Method::ALL.iter().map(Solver::name).collect();
            ModelError::new_err(format!(
                "there is no solver `{name}`; there are auto, {}",
                names.join(", ")
            ))
        })
}

fn duration(seconds: f64) -> PyResult<Duration> {
    if seconds >= 0.0 {
        return Ok(Duration::from_secs_f64(seconds.min(FOREVER)));
    }
    Err(ModelError::new_err(format!(
        "`time_limit` must be a number of seconds from 0 up, not {seconds}"
    )))
}

fn check_method(name: &str) -> PyResult<CheckMethod> {
    match name {
        "prove" => Ok(CheckMethod::Prove),
        "sample" => Ok(CheckMethod::Sample),
        _ => Err(ModelError::new_err(format!(
            "`method` must be `prove` or `sample`, not `{name}`"
        ))),
    }
}

#[pyclass(frozen, module = "pollopt._native")]
pub struct Axis(pub pollopt::Axis);

#[pymethods]
impl Axis {
    #[new]
    fn new(name: &str, values: Vec<f64>, logarithmic: bool) -> Self {
        let mut axis = pollopt::Axis::list(name, values);
        axis.logarithmic = logarithmic;
        Self(axis)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Self> {
        text.parse()
            .map(Self)
            .map_err(|error| model_error(py, &error))
    }

    #[getter]
    fn name(&self) -> &str {
        &self.0.name
    }

    #[getter]
    fn values(&self) -> Vec<f64> {
        self.0.values.clone()
    }

    #[getter]
    fn logarithmic(&self) -> bool {
        self.0.logarithmic
    }
}
