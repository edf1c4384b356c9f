//! A compiled problem, as a solver written in Python sees it.

use std::collections::BTreeMap;
use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pollopt::{Side, StationView};
use pyo3::prelude::*;

use crate::errors::ModelError;

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "pollopt._native")]
pub struct Problem(pub Arc<pollopt::Problem>);

#[pymethods]
impl Problem {
    #[getter]
    fn budget(&self) -> f64 {
        self.0.budget()
    }

    #[getter]
    fn cycle(&self) -> f64 {
        self.0.cycle()
    }

    #[getter]
    fn allows_idle(&self) -> bool {
        self.0.allows_idle()
    }

    #[getter]
    fn slot(&self) -> Option<f64> {
        self.0.slot()
    }

    #[getter]
    fn wavelengths(&self) -> usize {
        self.0.wavelengths()
    }

    #[getter]
    fn dedicated(&self) -> bool {
        self.0.is_dedicated()
    }

    fn names(&self) -> Vec<String> {
        self.0
            .stations()
            .map(|station| station.name().into())
            .collect()
    }

    fn columns<'py>(&self, py: Python<'py>) -> BTreeMap<&'static str, Floats<'py>> {
        let column =
            |of: fn(StationView<'_>) -> f64| PyArray1::from_iter(py, self.0.stations().map(of));
        BTreeMap::from([
            ("lower", column(|station| *station.range().start())),
            ("upper", column(|station| *station.range().end())),
            ("weight", column(|station| station.weight())),
            ("switchover", column(|station| station.switchover())),
            (
                "may_be_skipped",
                column(|station| station.may_be_skipped().into()),
            ),
        ])
    }

    /// A solver calls this in its inner loop, so it stays on the calling thread.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        windows: PyReadonlyArray1<'py, f64>,
        derivatives: bool,
    ) -> PyResult<Vec<Floats<'py>>> {
        let windows = windows.as_array().to_vec();
        let stations = self.0.stations().len();
        if windows.len() != stations {
            return Err(ModelError::new_err(format!(
                "there are {} windows for {stations} stations",
                windows.len()
            )));
        }
        let mut columns = vec![Vec::with_capacity(stations); if derivatives { 3 } else { 1 }];
        py.detach(|| {
            for (station, window) in self.0.stations().zip(windows) {
                let found = at_window(&station, window, derivatives);
                columns
                    .iter_mut()
                    .zip(found)
                    .for_each(|(column, value)| column.push(value));
            }
        });
        Ok(columns
            .into_iter()
            .map(|column| PyArray1::from_vec(py, column))
            .collect())
    }
}

/// The revenue, slope and curvature. Those that are not wanted, or that have no window, are NaN.
fn at_window(station: &StationView<'_>, window: f64, derivatives: bool) -> [f64; 3] {
    let (shortest, longest) = station.range().into_inner();
    let window = window.clamp(shortest, longest);
    if window.is_nan() {
        return [f64::NAN; 3];
    }
    if !derivatives {
        return [station.revenue(window), f64::NAN, f64::NAN];
    }
    let jet = station.jet(window, Side::Right);
    [jet.value, jet.slope, jet.curvature]
}
