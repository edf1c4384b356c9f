//! Optima along one or two parameters, and the thresholds at which their structure changes.

mod axis;
mod result;
mod sweeper;
mod tally;
mod thresholds;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::sweeper::Sweeper;
use self::tally::WarningTally;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::problem::Compiler;
use crate::solve::{Options, Progress};

pub use self::axis::Axis;
pub use self::result::{Sweep, SweepPoint, Threshold};

/// The station and key that a name sets. The cycle and the budget replace each other.
fn target<'a>(
    model: &Model,
    name: &'a str,
) -> (Option<std::result::Result<usize, &'a str>>, &'a str) {
    match name.rsplit_once('.') {
        Some((station, key)) => (Some(model.find_station(station).map_err(|_| station)), key),
        None => (None, if name == "budget" { "cycle" } else { name }),
    }
}

/// Solves and certifies the model at every point of one axis, or of the grid of two. The formulas are
/// compiled once. A point that is invalid or fails is marked, and the rest go on.
///
/// ```
/// use pollopt::{Axis, Event, Model, Options};
///
/// let mut model = Model::load("models/paper/example2.toml")?;
/// model.set("gain", 3)?;
/// let sweep = pollopt::sweep(&model, &[Axis::logarithmic("3.gain", 0.001, 1.0, 7)?], &Options::default())?;
/// let opening = &sweep.thresholds.unwrap()[0];
/// assert_eq!(opening.event, Event::Opens);
/// assert!((opening.at - 0.0106056510207).abs() < 1e-12);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If there are not one or two axes, a parameter has no effect, the grid is past a limit, or no point is valid.
pub fn sweep(model: &Model, axes: &[Axis], options: &Options) -> Result<Sweep> {
    options.validate()?;
    match axes {
        [a, b] if target(model, &a.name) == target(model, &b.name) => {
            return Err(Error::value(format!(
                "`{}` and `{}` would vary one parameter twice",
                a.name, b.name
            )));
        }
        [_] | [_, _]
            if axes.iter().all(|axis| {
                !axis.values.is_empty() && axis.values.iter().all(|x| x.is_finite())
            }) => {}
        _ => {
            return Err(Error::value(
                "a sweep varies one or two parameters, each over some finite values",
            ));
        }
    }
    axes.iter()
        .try_for_each(|axis| model.check_effective(&axis.name))?;
    let total = axes.iter().fold(1usize, |total, axis| {
        total.saturating_mul(axis.values.len())
    });
    if total > limits::SWEEP_POINTS {
        return Err(Error::limit("points in a sweep", limits::SWEEP_POINTS));
    }
    let most_count = axes
        .iter()
        .filter(|axis| axis.name == "count")
        .flat_map(|axis| &axis.values)
        .fold(0.0, |most, x| x.max(most));
    if total.saturating_mul(
        model
            .station_count()?
            .max((most_count as usize).saturating_mul(model.entries.len())),
    ) > limits::RESULT_CELLS
    {
        return Err(Error::limit(
            "points times stations in a sweep",
            limits::RESULT_CELLS,
        ));
    }
    let values = |k: usize| match axes {
        [a, b] => vec![a.values[k / b.values.len()], b.values[k % b.values.len()]],
        _ => vec![axes[0].values[k]],
    };
    let sweeper = Sweeper {
        model,
        axes,
        options: Options {
            listener: None,
            trace: false,
            ..options.clone()
        },
        compiler: Compiler::default(),
        warnings: WarningTally::default(),
    };
    let done = AtomicUsize::new(0);
    let point = |k: usize| {
        let point = sweeper.point(k, &values(k));
        options.report(Progress::Points {
            done: 1 + done.fetch_add(1, Ordering::Relaxed),
            total,
        });
        point
    };
    let (mut points, positions): (Vec<_>, Vec<_>) = (0..total).into_par_iter().map(point).unzip();

    let valid = points
        .iter()
        .filter(|point| point.windows.is_some())
        .count();
    let largest = values(
        (0..total)
            .rev()
            .max_by_key(|&k| points[k].windows.as_ref().map(Vec::len))
            .unwrap_or(0),
    );
    // If no point is valid, this is where the reason comes out.
    let problem = if valid > 0 {
        sweeper.problem(&largest)?
    } else {
        sweeper.solve(&largest)?.0
    };
    let stations: Vec<String> = problem
        .stations()
        .map(|station| station.name().into())
        .collect();
    for (point, positions) in points.iter_mut().zip(&positions) {
        if let Some(positions) = positions
            .as_ref()
            .filter(|positions| positions.len() < stations.len())
        {
            point.match_stations(positions, &stations, model.entries.len());
        }
    }
    let thresholds = sweeper.thresholds(&points, positions, &stations);
    let warnings = sweeper.warnings.summary(valid, |k| points[k].place());
    Ok(Sweep {
        title: model.title.clone(),
        axes: axes.into(),
        stations,
        points,
        thresholds,
        warnings,
    })
}
