//! The result of any study, in every format.

use std::collections::BTreeMap;
use std::sync::Arc;

use numpy::PyArray1;
use pollopt::{
    Answer, Check, CurveTable, Format, Plot, Problem, Schedule, StationAnswer, Style, Sweep,
};
use pyo3::prelude::*;

use crate::errors::ModelError;
use crate::problem::Floats;
use crate::worker;

/// A result, with whatever its plot needs besides.
pub enum Outcome {
    Answer {
        problem: Arc<Problem>,
        answer: Box<Answer>,
        /// The same without its stations, which may be millions.
        summary: Box<Answer>,
    },
    Check(Arc<Problem>, Check),
    Curves(Arc<Problem>, CurveTable),
    Schedule(Schedule),
    Sweep(Sweep),
    WithoutPlot(Box<dyn pollopt::Report + Send + Sync>),
}

impl Outcome {
    pub fn of_answer(problem: Arc<Problem>, answer: Answer) -> Self {
        let mut answer = Box::new(answer);
        let stations = std::mem::take(&mut answer.stations);
        let summary = answer.clone();
        answer.stations = stations;
        Self::Answer {
            problem,
            answer,
            summary,
        }
    }

    pub fn without_plot(result: impl pollopt::Report + Send + Sync + 'static) -> Self {
        Self::WithoutPlot(Box::new(result))
    }

    fn result(&self) -> &dyn pollopt::Report {
        match self {
            Self::Answer { answer, .. } => &**answer,
            Self::Check(_, check) => check,
            Self::Curves(_, table) => table,
            Self::Schedule(schedule) => schedule,
            Self::Sweep(sweep) => sweep,
            Self::WithoutPlot(result) => &**result,
        }
    }

    fn plot(&self, show: Option<&str>) -> pollopt::Result<Option<Plot>> {
        Ok(Some(match (self, show) {
            (
                Self::Answer {
                    problem, answer, ..
                },
                _,
            ) => Plot::of_answer(problem, answer),
            (Self::Check(problem, check), _) => Plot::of_check(problem, check),
            (Self::Curves(problem, table), _) => Plot::of_curves(problem, table),
            (Self::Schedule(schedule), _) => Plot::of_schedule(schedule),
            (Self::Sweep(sweep), None) => Plot::of_sweep(sweep),
            (Self::Sweep(sweep), Some(show)) => Plot::of_sweep_showing(sweep, &show.parse()?)?,
            (Self::WithoutPlot(_), _) => return Ok(None),
        }))
    }
}

#[pyclass(frozen, module = "pollopt._native")]
pub struct Report(Arc<Outcome>);

impl From<Outcome> for Report {
    fn from(outcome: Outcome) -> Self {
        Self(Arc::new(outcome))
    }
}

#[pymethods]
impl Report {
    fn passed(&self) -> bool {
        self.0.result().passed()
    }

    fn warnings(&self) -> Vec<String> {
        self.0
            .result()
            .warnings()
            .iter()
            .map(ToString::to_string)
            .collect()
    }

    #[pyo3(signature = (format, digits=None))]
    fn render(&self, py: Python<'_>, format: &str, digits: Option<usize>) -> PyResult<String> {
        let style = Style::from(format_named(format)?);
        let style = match digits {
            None => style,
            Some(digits @ 1..=MOST_DIGITS) => style.digits(digits),
            Some(digits) => {
                return Err(ModelError::new_err(format!(
                    "`digits` must be from 1 to {MOST_DIGITS}, not {digits}"
                )));
            }
        };
        let outcome = self.0.clone();
        worker::run(py, move || Ok(outcome.result().render(style)))
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        match &*self.0 {
            Outcome::Answer { summary, .. } => {
                Ok(pollopt::Report::render(&**summary, Format::Json.into()))
            }
            _ => self.render(py, "json", None),
        }
    }

    fn station_columns<'py>(&self, py: Python<'py>) -> BTreeMap<&'static str, Floats<'py>> {
        let Outcome::Answer { answer, .. } = &*self.0 else {
            return BTreeMap::new();
        };
        let column =
            |of: fn(&StationAnswer) -> f64| PyArray1::from_iter(py, answer.stations.iter().map(of));
        BTreeMap::from([
            ("window", column(|station| station.window)),
            ("revenue", column(|station| station.revenue)),
            ("slope", column(|station| station.slope)),
            (
                "wavelength",
                column(|station| station.wavelength.unwrap_or(0) as f64),
            ),
        ])
    }

    #[pyo3(signature = (show=None))]
    fn figure(&self, py: Python<'_>, show: Option<String>) -> PyResult<Option<String>> {
        let outcome = self.0.clone();
        worker::run(py, move || {
            outcome
                .plot(show.as_deref())?
                .map(|plot| plot.json())
                .transpose()
        })
    }
}

/// All that a float has.
const MOST_DIGITS: usize = 17;

fn format_named(name: &str) -> PyResult<Format> {
    match name {
        "table" => Ok(Format::Table),
        "json" => Ok(Format::Json),
        "csv" => Ok(Format::Csv),
        "markdown" => Ok(Format::Markdown),
        "latex" => Ok(Format::Latex),
        _ => Err(ModelError::new_err(format!("there is no format `{name}`"))),
    }
}
