//! The compiled part of the Python package: thin calls into the public API of the `pollopt` crate.
//!
//! `pollopt/_native.pyi` has the types and says what each call does. The package's own modules are what users see.

#![forbid(unsafe_code)]

mod errors;
mod model;
mod options;
mod problem;
mod report;
mod studies;
mod threads;
mod worker;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::errors::ModelError;
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::options::{Axis, Options};
    #[pymodule_export]
    use crate::problem::Problem;
    #[pymodule_export]
    use crate::report::Report;
    #[pymodule_export]
    use crate::studies::{
        certify, check, compare, curve, derive, schedule, sensitivity, simulate, solve, sweep,
        sweep_part, verify,
    };

    #[pymodule_init]
    fn add_version(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        let code = py.detach(|| pollopt::run_command(arguments));
        // Python does not know of Rust's buffer, and would exit without it.
        let _ = std::io::stdout().flush();
        code
    }

    #[pyfunction]
    fn panic(py: Python<'_>) -> PyResult<()> {
        crate::worker::run(py, || panic!("a panic that was asked for"))
    }
}
