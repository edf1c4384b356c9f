//! What `sweep` returns.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use crate::error::Diagnostic;
use crate::number::brief;
use crate::study::judge::Status;
use crate::study::regime::{Event, Position, describe};

/// The result of [`sweep`](crate::sweep).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The model's title.
    pub title: Option<String>,
    /// What was varied.
    pub axes: Vec<Axis>,
    /// The stations' names. Along `count`, those of the largest count that was solved.
    pub stations: Vec<String>,
    /// The grid, with the last axis changing fastest.
    pub points: Vec<SweepPoint>,
    /// Along one parameter, the changes of regime between neighbouring points, in increasing order.
    /// `None` along two, along `count`, or if there are too many to locate.
    pub thresholds: Option<Vec<Threshold>>,
    /// The warnings of the points, each once, commonest first. There are at most 20, and if some
    /// are left out, the last says how many.
    pub warnings: Vec<Diagnostic>,
    /// Along one parameter, where the optimum was found to jump, in increasing order.
    #[serde(skip)]
    pub(crate) jumps: Vec<Stretch>,
    /// Whether the model has `minimize`.
    #[serde(skip)]
    pub(crate) minimizes: bool,
    /// The names of the axes that take only whole numbers.
    #[serde(skip)]
    pub(super) whole_axes: Vec<String>,
}

impl Sweep {
    pub(crate) fn is_whole(&self, axis: &Axis) -> bool {
        self.whole_axes.contains(&axis.name)
    }

    /// Whether any point has discrete choices.
    pub(crate) fn has_frames(&self) -> bool {
        self.points.iter().any(|point| point.wavelengths.is_some())
    }
}

/// The optimum at one value of a sweep's only parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Optimum {
    pub at: f64,
    pub point: SweepPoint,
}

/// The optima at two values of the parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub low: Optimum,
    pub high: Optimum,
}

/// The optimum at one point of a [`Sweep`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// Each parameter's value.
    pub at: BTreeMap<String, f64>,
    /// What is claimed here.
    pub status: Status,
    /// The optimal revenue.
    pub revenue: Option<f64>,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The budget that is left unused, if the model allows that.
    pub idle: Option<f64>,
    /// The revenue after penalties, if there are packet types.
    pub net_revenue: Option<f64>,
    /// The budget's price. With several wavelengths there is no single one.
    pub price: Option<f64>,
    /// The optimal windows of the stations that this point has, in the model's order.
    pub windows: Option<Vec<f64>>,
    /// In a frame, the wavelength of each of those, or `None` if it is skipped. Wavelengths are counted
    /// from 1, in the order of their first stations.
    pub wavelengths: Option<Vec<Option<usize>>>,
    /// Along `wavelengths`, or else `buffer`, or else `service_rate`: how much more it earns than the previous point on that axis.
    pub revenue_gain: Option<f64>,
    /// If it has fewer stations than the sweep, as along `count`: for each window, the index of its
    /// station in [`Sweep::stations`]. Otherwise the two lists match one to one.
    pub station_indices: Option<Vec<usize>>,
    /// `false` where the optimum is flat, so that other windows earn the same.
    pub windows_determined: Option<bool>,
    /// Which stations are skipped, closed, on a kink or at a limit, in words. Equal words mean one regime.
    pub regime: Option<String>,
    /// Why the point is invalid, or which of its checks failed.
    pub error: Option<String>,
}

impl SweepPoint {
    pub(super) fn invalid(at: BTreeMap<String, f64>, reason: &str) -> Self {
        Self {
            at,
            status: Status::Invalid,
            revenue: None,
            cost: None,
            idle: None,
            net_revenue: None,
            price: None,
            windows: None,
            wavelengths: None,
            revenue_gain: None,
            station_indices: None,
            windows_determined: None,
            regime: None,
            error: Some(reason.into()),
        }
    }

    /// Whether the model could be solved here, even if a check then failed.
    pub(crate) fn is_valid(&self) -> bool {
        self.windows.is_some()
    }

    /// The window of the station at this index in [`Sweep::stations`], if the point has that
    /// station.
    pub(crate) fn window_of(&self, station: usize) -> Option<f64> {
        self.windows
            .as_ref()?
            .get(self.own_index(station)?)
            .copied()
    }

    /// Likewise its wavelength, if the point is a frame. It is 0 if the station is skipped.
    pub(crate) fn wavelength_of(&self, station: usize) -> Option<usize> {
        let wavelength = self.wavelengths.as_ref()?.get(self.own_index(station)?)?;
        Some(wavelength.unwrap_or(0))
    }

    fn own_index(&self, station: usize) -> Option<usize> {
        match &self.station_indices {
            Some(indices) => indices.binary_search(&station).ok(),
            None => Some(station),
        }
    }

    /// Matches a point with a lower `count` to the sweep's `stations`, and words its regime in
    /// their names.
    ///
    /// `count` gives each of the model's `entries` equally many stations, and an entry's first
    /// station is the same one at any count.
    pub(super) fn match_stations(
        &mut self,
        positions: &[Position],
        stations: &[String],
        entries: usize,
    ) {
        let count = positions.len() / entries;
        let largest_count = stations.len() / entries;
        let in_sweep = |own_index: usize| own_index / count * largest_count + own_index % count;
        self.station_indices = Some((0..positions.len()).map(in_sweep).collect());
        self.regime = Some(describe(positions, |index| {
            stations[in_sweep(index)].as_str().into()
        }));
    }

    /// Its parameters, in words.
    pub(crate) fn place(&self) -> String {
        self.at
            .iter()
            .map(|(name, &x)| format!("{name} = {}", brief(x)))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// A value of the parameter at which a station's regime changes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Threshold {
    /// The station.
    pub station: String,
    /// The value. For a whole-number parameter, it is the first at which the new regime was found.
    pub at: f64,
    /// In a frame, how far from `at` the change may lie. `None` if it is located to full precision.
    pub within: Option<f64>,
    /// What happens as the parameter rises through it.
    pub event: Event,
}
