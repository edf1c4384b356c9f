//! What `sensitivity` returns.

use serde::Serialize;

use crate::error::Diagnostic;
use crate::study::judge::Status;

/// The result of [`sensitivity`](crate::sensitivity).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The model's title.
    pub title: Option<String>,
    /// What is claimed of the optimum at which the derivatives are taken.
    pub status: Status,
    /// The checks of its solve that failed.
    pub failures: Vec<String>,
    /// Its revenue.
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The time that it leaves unused, if the model allows that.
    pub idle: Option<f64>,
    /// The stations' names.
    pub stations: Vec<String>,
    /// Its windows.
    pub windows: Vec<f64>,
    /// In a frame, each station's wavelength, counted from 1, or `None` if it is skipped.
    pub wavelengths: Option<Vec<Option<usize>>>,
    /// The choices of a frame that the derivatives take as given. Empty for a plain model.
    pub held_fixed: Vec<DiscreteChoice>,
    /// What a unit of each window takes from the budget, if the model has `weight`.
    pub weights: Option<Vec<f64>>,
    /// The cycle or budget; each station's own parameters; and those that all share, moved
    /// together.
    pub parameters: Vec<Derivatives>,
    /// Whether the derivatives rest on finite differences, as those of a queue's chain do. They are then good to
    /// about six digits.
    pub by_differences: bool,
    /// The warnings of the model and of its solve.
    pub warnings: Vec<Diagnostic>,
}

/// What a frame decides in steps, and a derivative therefore cannot follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DiscreteChoice {
    /// Which stations are skipped.
    Skipped,
    /// Which wavelength each station is on.
    Wavelengths,
    /// How many slots each window is.
    Slots,
}

/// How the optimum moves with one parameter. A derivative that does not exist is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Derivatives {
    /// As [`Model::set`](crate::Model::set) takes it, such as `3.gain`.
    pub name: String,
    /// Its value.
    pub value: f64,
    /// The derivative of the optimal revenue.
    pub revenue: Option<f64>,
    /// The derivative of the least cost, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The derivative of each optimal window.
    pub windows: Option<Vec<f64>>,
    /// Why a derivative does not exist.
    pub note: Option<String>,
    /// The station that it belongs to.
    #[serde(skip)]
    pub(crate) station: Option<usize>,
}
