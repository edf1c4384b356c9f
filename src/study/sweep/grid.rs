//! The points of a sweep, and whether a model can be swept over them.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::domain::Domain;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;

/// The points of one axis or two, with the last changing fastest.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub axes: &'a [Axis],
    pub points: usize,
}

impl<'a> Grid<'a> {
    pub fn new(model: &Model, axes: &'a [Axis]) -> Result<Self> {
        check_axes(model, axes)?;
        let lengths = axes.iter().map(|axis| axis.values.len());
        let points = lengths.fold(1, usize::saturating_mul);
        let grid = Self { axes, points };
        grid.check_size(model)?;
        Ok(grid)
    }

    /// Each axis's value at a point.
    pub fn values(&self, point: usize) -> Vec<f64> {
        match self.axes {
            [slow, fast] => {
                let row = fast.values.len();
                vec![slow.values[point / row], fast.values[point % row]]
            }
            _ => vec![self.axes[0].values[point]],
        }
    }

    /// The same, by the axes' names.
    pub fn named_values(&self, point: usize) -> BTreeMap<String, f64> {
        let names = self.axes.iter().map(|axis| axis.name.clone());
        names.zip(self.values(point)).collect()
    }

    /// The point one step earlier along the axis with this index, if there is one.
    pub fn previous(&self, point: usize, axis: usize) -> Option<usize> {
        let faster = self.axes[axis + 1..].iter();
        let stride: usize = faster.map(|axis| axis.values.len()).product();
        let step = point / stride % self.axes[axis].values.len();
        (step > 0).then(|| point - stride)
    }

    pub fn varies_count(&self) -> bool {
        self.axes.iter().any(Axis::is_count)
    }

    fn check_size(&self, model: &Model) -> Result<()> {
        if self.points > limits::SWEEP_POINTS {
            return Err(Error::limit("points in a sweep", limits::SWEEP_POINTS));
        }
        let count_axis = self.axes.iter().filter(|axis| axis.is_count());
        let counts = count_axis.flat_map(|axis| &axis.values);
        let largest_count = counts.fold(0.0, |most, x| x.max(most)) as usize;
        let at_largest_count = largest_count.saturating_mul(model.entries.len());
        let stations = model.station_count()?.max(at_largest_count);
        if self.points.saturating_mul(stations) > limits::RESULT_CELLS {
            return Err(Error::limit(
                "points times stations in a sweep",
                limits::RESULT_CELLS,
            ));
        }
        Ok(())
    }
}

fn check_axes(model: &Model, axes: &[Axis]) -> Result<()> {
    if let [a, b] = axes
        && Target::of(model, &a.name) == Target::of(model, &b.name)
    {
        let message = format!(
            "`{}` and `{}` would vary one parameter twice",
            a.name, b.name
        );
        return Err(Error::value(message));
    }
    let has_finite_values =
        |axis: &Axis| !axis.values.is_empty() && axis.values.iter().all(|x| x.is_finite());
    if !matches!(axes.len(), 1 | 2) || !axes.iter().all(has_finite_values) {
        return Err(Error::value(
            "a sweep varies one or two parameters, each over some finite values",
        ));
    }
    axes.iter().try_for_each(|axis| {
        model.check_effective(&axis.name)?;
        Domain::of(model, axis).check(axis)
    })
}

/// What a name sets, however it is spelt.
#[derive(PartialEq)]
enum Target<'a> {
    WholeModel { key: &'a str },
    Station { index: usize, key: &'a str },
    UnknownStation { name: &'a str },
}

impl<'a> Target<'a> {
    fn of(model: &Model, name: &'a str) -> Self {
        match name.rsplit_once('.') {
            Some((station, key)) => match model.find_station(station) {
                Ok(index) => Self::Station { index, key },
                Err(_) => Self::UnknownStation { name },
            },
            // The cycle and the budget replace each other.
            None if name == "budget" => Self::WholeModel { key: "cycle" },
            None => Self::WholeModel { key: name },
        }
    }
}
