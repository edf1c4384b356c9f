//! Optima along one or two parameters, and the thresholds at which their structure changes.

mod axis;
mod bracket;
mod domain;
mod frame_thresholds;
mod grid;
mod jumps;
mod part;
mod result;
mod sweeper;
mod tally;
mod thresholds;

pub use self::axis::Axis;
use self::domain::Domain;
use self::grid::Grid;
pub use self::part::{SweepPart, sweep_part};
pub use self::result::{Sweep, SweepPoint, Threshold};
use self::sweeper::Sweeper;
use crate::error::Result;
use crate::model::Model;
use crate::solve::Options;

/// What a node can be given more of, so that a sweep says what each step is worth.
const RESOURCES: [Domain; 3] = [Domain::Wavelengths, Domain::Buffer, Domain::ServiceRate];

/// Solves and certifies the model at every point of one axis, or of the grid of two. The formulas
/// are compiled once. A point that is invalid or fails is marked, and the rest go on.
///
/// ```
/// use pollopt::{Axis, Event, Model, Options};
///
/// let mut model = Model::load("models/paper/example2.toml")?;
/// model.set("gain", 3)?;
/// let axis = Axis::logarithmic("3.gain", 0.001, 1.0, 7)?;
/// let sweep = pollopt::sweep(&model, &[axis], &Options::default())?;
/// let opening = &sweep.thresholds.unwrap()[0];
/// assert_eq!(opening.event, Event::Opens);
/// assert!((opening.at - 0.0106056510207).abs() < 1e-12);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If there are not one or two axes, a parameter has no effect, the grid is past a limit or has a
/// fraction of a wavelength or of a buffer, or no point is valid.
pub fn sweep(model: &Model, axes: &[Axis], options: &Options) -> Result<Sweep> {
    sweep_from_parts(model, axes, Vec::new(), options)
}

/// As [`sweep`], with some or all of the points already solved by [`sweep_part`], perhaps on other machines. The
/// `parts` may come in any order, and must be of the same model, axes and options. The result is then the same.
///
/// # Errors
/// As for [`sweep`], and if parts overlap or are of another grid.
pub fn sweep_from_parts(
    model: &Model,
    axes: &[Axis],
    parts: Vec<SweepPart>,
    options: &Options,
) -> Result<Sweep> {
    options.validate()?;
    let sweeper = Sweeper::new(model, Grid::new(model, axes)?, options);
    let solved = part::all_points(&sweeper, parts, options)?;
    let (mut points, positions): (Vec<_>, Vec<_>) = solved.into_iter().unzip();

    let stations = station_names(&sweeper, &points)?;
    for (point, positions) in points.iter_mut().zip(&positions) {
        if let Some(positions) = positions
            && positions.len() < stations.len()
        {
            point.match_stations(positions, &stations, model.entries.len());
        }
    }
    add_revenue_gains(&sweeper, &mut points);
    let thresholds = thresholds::locate(&sweeper, &points, positions, &stations);
    let jumps = jumps::locate(&sweeper, &points);
    options.interrupt.check()?;

    let domains = axes.iter().zip(&sweeper.domains);
    let whole_axes = domains.filter(|(_, domain)| domain.is_whole());
    let whole_axes = whole_axes.map(|(axis, _)| axis.name.clone()).collect();

    let valid = points.iter().filter(|point| point.is_valid()).count();
    let warnings = sweeper.warnings.summary(valid, |k| points[k].place());
    Ok(Sweep {
        title: model.title.clone(),
        axes: axes.into(),
        stations,
        points,
        thresholds,
        warnings,
        jumps,
        minimizes: model.top.minimizes(),
        whole_axes,
    })
}

/// What each point earns above the previous one along the first of the [`RESOURCES`] that is varied.
fn add_revenue_gains(sweeper: &Sweeper<'_>, points: &mut [SweepPoint]) {
    let axis_of = |resource| sweeper.domains.iter().position(|domain| domain == resource);
    let Some(axis) = RESOURCES.iter().find_map(axis_of) else {
        return;
    };
    for k in 0..points.len() {
        let previous = sweeper.grid.previous(k, axis);
        let before = previous.and_then(|previous| points[previous].revenue);
        points[k].revenue_gain = points[k]
            .revenue
            .zip(before)
            .map(|(now, before)| now - before);
    }
}

/// The names at the first of the points that have the most stations.
fn station_names(sweeper: &Sweeper<'_>, points: &[SweepPoint]) -> Result<Vec<String>> {
    let station_count = |&k: &usize| points[k].windows.as_ref().map(Vec::len);
    let largest = (0..points.len())
        .rev()
        .max_by_key(station_count)
        .unwrap_or(0);
    let values = sweeper.grid.values(largest);
    let problem = if points[largest].is_valid() {
        sweeper.problem(&values)?
    } else {
        // No point is valid, and solving one again brings out the reason.
        sweeper.solve(&values)?.problem
    };
    Ok(problem.stations().map(|own| own.name().into()).collect())
}
