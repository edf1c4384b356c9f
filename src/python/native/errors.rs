//! The crate's errors and panics as Python exceptions.

use std::any::Any;

use pollopt::Place;
use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

create_exception!(
    pollopt,
    ModelError,
    PyValueError,
    "Bad input. `str()` has the place, the cause and the hint."
);

pub fn model_error(py: Python<'_>, error: &pollopt::Error) -> PyErr {
    let diagnostic = error.diagnostic();
    let kind = format!("{:?}", error.kind()).to_lowercase();
    let exception = ModelError::new_err(error.to_string());
    let details = [
        ("kind", Some(&*kind)),
        ("message", Some(diagnostic.message())),
        ("hint", diagnostic.hint()),
        ("origin", diagnostic.place().map(Place::origin)),
        ("excerpt", diagnostic.place().map(|place| place.excerpt().0)),
    ];
    let added = details
        .into_iter()
        .try_for_each(|(name, detail)| exception.value(py).setattr(name, detail));
    added.err().unwrap_or(exception)
}

pub fn panic_error(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let cause = text
        .or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    PyRuntimeError::new_err(format!("a bug in pollopt made it panic: {cause}"))
}
