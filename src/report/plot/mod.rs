//! Plots of a solve, a schedule, a check, curves and a sweep, as SVG or PNG.
//!
//! `answer`, `schedule`, `check`, `curve_table` and `sweep` turn a result into a `Figure`, and `draw` draws any
//! figure.

mod answer;
mod canvas;
mod check;
mod clip;
mod contours;
mod curve_table;
mod curves;
mod doubt;
mod draw;
mod figure;
mod gaps;
mod heat_map;
mod layout;
mod lettering;
mod quantity;
mod regime_map;
mod scale;
mod schedule;
mod show;
mod sweep;
mod ticks;
mod tiles;

use self::figure::Figure;
pub use self::show::Show;
use crate::error::{Error, ErrorKind, Result};
use crate::problem::Problem;
use crate::study::{Answer, Check, CurveTable, Schedule, Sweep};

/// A figure with labelled axes, a legend and colour-blind-safe colours. Needs the `plot` feature.
///
/// ```
/// use pollopt::{Model, Options, Plot};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let answer = pollopt::solve(&problem, &Options::default())?;
/// assert!(Plot::of_answer(&problem, &answer).svg()?.starts_with("<svg"));
/// # Ok::<(), pollopt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plot(Figure);

impl Plot {
    /// The revenue curves, and the slopes crossing the price, with the optimum marked.
    pub fn of_answer(problem: &Problem, answer: &Answer) -> Self {
        Self(answer::of_answer(problem, answer))
    }

    /// The timetable, with a row for each wavelength and each station's name on its window.
    pub fn of_schedule(schedule: &Schedule) -> Self {
        Self(schedule::of_schedule(schedule))
    }

    /// The revenue curves, with the ranges that are not concave shaded.
    pub fn of_check(problem: &Problem, check: &Check) -> Self {
        Self(check::of_check(problem, check))
    }

    /// The revenue, slope, curvature, p, q and r of the table's stations. They are sampled anew,
    /// finely and on both sides of every kink and jump, or else at whole slots. Queues are drawn at the
    /// table's own windows, beside the paper's revenue.
    pub fn of_curves(problem: &Problem, table: &CurveTable) -> Self {
        Self(curve_table::of_curves(problem, table))
    }

    /// Windows and revenue against one parameter, or the map of regimes over two, or of the
    /// revenue if there is only one regime. Points that could not be certified are marked.
    pub fn of_sweep(sweep: &Sweep) -> Self {
        Self(sweep::of_sweep(sweep))
    }

    /// One thing about a sweep: as a curve along one parameter, or as a map over two.
    ///
    /// # Errors
    /// If the sweep has no such station, or regimes are asked for along one parameter.
    pub fn of_sweep_showing(sweep: &Sweep, show: &Show) -> Result<Self> {
        sweep::showing(sweep, show).map(Self)
    }

    /// What the figure shows, as JSON, for drawing it by other means. Like the layout of plots, its fields may change
    /// from one release to the next.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn json(&self) -> Result<String> {
        serde_json::to_string(&self.0).map_err(|cause| failed(cause.to_string()))
    }

    /// The figure as an SVG document.
    ///
    /// # Errors
    /// If drawing fails.
    pub fn svg(&self) -> Result<String> {
        draw::svg(&self.0).map_err(failed)
    }

    /// The figure as a PNG file, lettered with a built-in font.
    ///
    /// # Errors
    /// If drawing fails.
    pub fn png(&self) -> Result<Vec<u8>> {
        draw::png(&self.0).map_err(failed)
    }
}

fn failed(cause: String) -> Error {
    Error::new(ErrorKind::Io, format!("cannot draw the plot: {cause}"))
}
