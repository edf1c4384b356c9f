//! Divides the fixed cycle of a polling system into service windows so that revenue is greatest, and proves it.
//!
//! Describe a [`Model`], [`compile`](Model::compile) it into a [`Problem`], and [`solve`](fn@solve) that:
//!
//! ```
//! use pollopt::{Expr, Model, Options, Station, Status};
//!
//! let p = 1.0 - (-Expr::window()).exp();
//! let mut model = Model::with_cycle(14.0).defaults(Station::new().p(p).q(0.5).switchover(2));
//! for gain in [3, 2, 1] {
//!     model = model.station(Station::new().gain(gain));
//! }
//! let answer = pollopt::solve(&model.compile()?, &Options::default())?;
//! assert_eq!(answer.status, Status::Certified);
//! assert!((answer.stations[0].window - 3.102324042).abs() < 1e-9);
//! # Ok::<(), pollopt::Error>(())
//! ```
//!
//! | To | Call |
//! |---|---|
//! | find and certify the best windows | [`solve`](fn@solve) |
//! | lay them out as a timetable | [`schedule`] |
//! | prove or refute concavity | [`check`](fn@check) |
//! | bound how far any windows are from the best | [`certify`] |
//! | tabulate the stations' curves | [`curve`] |
//! | run all solvers, your own [`Solver`] too | [`compare`] |
//! | check published figures | [`verify`] |
//! | follow the optimum along parameters | [`sweep`], [`sensitivity`] |
//! | get the derivatives as formulas | [`derive`](fn@derive) |
//! | test the formulas against the node itself | [`simulate`] |
//!
//! Each result is a [`Report`], and can be written in any [`Format`]. The studies never print or exit, and
//! answer bad input with an [`Error`].
//!
//! The default `cli` feature builds the command and turns on `plot`, which adds `Plot`.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// In the order in which data flows; a module uses only those above it.
mod limits;

mod error;

mod memory;

mod number;

mod chain;

mod expr;

mod tape;

mod enclose;

mod estimate;

mod model;

mod input;

mod problem;

mod check;

mod solve;

mod study;

mod report;

#[cfg(feature = "cli")]
mod cli;

// The command calls the library by this name, as any other program would. A test holds it to the public API.
#[cfg(feature = "cli")]
extern crate self as pollopt;

#[cfg(test)]
#[path = "../tests/suite/oracle.rs"]
mod oracle;

/// The examples in the manual are doc tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/library.md")]
mod manual {}

pub use check::{Assumptions, Bounds, CheckMethod, Proof, Verdict};
#[cfg(feature = "cli")]
pub use cli::run_command;
pub use error::{Diagnostic, Error, ErrorKind, Place, Result};
pub use expr::{Condition, Expr};
pub use input::ModelReader;
pub use model::{Model, PacketType, Station};
pub use problem::{Measures, Problem, StationView};
pub use report::{Format, Report, Style};
#[cfg(feature = "plot")]
pub use report::{Plot, Show};
pub use solve::{Admission, Method, Options, Progress, Solution, Solver, Trace};
pub use study::*;
pub use tape::{Jet, Side};
