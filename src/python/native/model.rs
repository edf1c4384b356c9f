//! A model: reading it, writing it and compiling it.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pollopt::ModelReader;
use pyo3::prelude::*;

use crate::problem::Problem;
use crate::worker;

#[pyclass(frozen, module = "pollopt._native")]
pub struct Model(pub Arc<pollopt::Model>);

#[pymethods]
impl Model {
    #[staticmethod]
    fn load(py: Python<'_>, path: String) -> PyResult<Self> {
        worker::run(py, move || pollopt::Model::load(path)).map(|model| Self(Arc::new(model)))
    }

    #[staticmethod]
    fn read(
        py: Python<'_>,
        origin: String,
        text: &[u8],
        table: Option<(String, Vec<u8>)>,
        names: Option<Vec<String>>,
        columns: Option<Vec<(String, PyReadonlyArray1<'_, f64>)>>,
        changes: Vec<String>,
    ) -> PyResult<Self> {
        let mut reader = changes
            .iter()
            .fold(ModelReader::new(), |reader, change| reader.set(change));
        if let Some((origin, bytes)) = table {
            reader = reader.table(&origin, bytes);
        }
        if names.is_some() || columns.is_some() {
            let copied = columns
                .into_iter()
                .flatten()
                .map(|(key, values)| (key, values.as_array().to_vec()));
            reader = reader.columns(names, copied.collect());
        }
        let text = text.to_vec();
        worker::run(py, move || reader.read(&origin, &text[..])).map(|model| Self(Arc::new(model)))
    }

    fn files(&self) -> Vec<String> {
        self.0
            .files()
            .iter()
            .map(|path| path.display().to_string())
            .collect()
    }

    fn to_toml(&self, py: Python<'_>) -> PyResult<String> {
        let model = self.0.clone();
        worker::run(py, move || Ok(model.to_toml()))
    }

    fn compile(&self, py: Python<'_>) -> PyResult<Problem> {
        let model = self.0.clone();
        worker::run(py, move || model.compile()).map(|problem| Problem(Arc::new(problem)))
    }
}
