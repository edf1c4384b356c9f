//! The optimal frame as a timetable.

use serde::Serialize;

use super::answer::Answer;
use super::judge::Status;
use super::solve::solve_with;
use crate::check::Bounds;
use crate::error::{Diagnostic, Result};
use crate::memory;
use crate::number::significant;
use crate::problem::Problem;
use crate::solve::Options;

/// A time is taken to be typed if it is within rounding of a decimal of this many digits.
const TYPED_DIGITS: usize = 13;
/// The share by which a sum of typed times, or of their products with typed weights, can miss its decimal.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Less than this share of the cycle is what a solver's sums miss it by, and no idle time.
const LEAST_IDLE: f64 = 1e-12;

/// The result of [`schedule`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The model's title.
    pub title: Option<String>,
    /// The solver that found the windows.
    pub solver: String,
    /// What is claimed of them.
    pub status: Status,
    /// The paper's ΣM.
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The upper end bounds the optimum; the lower end is what this timetable surely earns.
    pub bounds: Option<Bounds>,
    /// The time after which the timetable repeats.
    pub cycle: f64,
    /// The names of the stations that are left out.
    pub skipped: Vec<String>,
    /// The checks that failed, a sentence each. Empty if all held.
    pub failures: Vec<String>,
    /// The model's warnings, then those that arose in solving it.
    pub warnings: Vec<Diagnostic>,
    /// By wavelength, and then by time. Those of a wavelength run from 0 to `cycle` without a gap, and none has
    /// a length of 0. There are none if the status is [`Status::Invalid`].
    pub intervals: Vec<ScheduleInterval>,
}

/// A stretch of one wavelength's cycle in a [`Schedule`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ScheduleInterval {
    /// Counted from 1.
    pub wavelength: usize,
    /// The station that is switched to or served. `None` for idle time.
    pub station: Option<String>,
    /// What the time is spent on.
    pub kind: IntervalKind,
    /// From the start of the cycle.
    pub start: f64,
    /// The `start` of the next interval, or the cycle.
    pub end: f64,
}

/// What a [`ScheduleInterval`] is spent on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IntervalKind {
    /// Switching to a station.
    Switchover,
    /// Serving it, for weight·V.
    Window,
    /// Nothing.
    Idle,
}

impl Schedule {
    /// The intervals of each wavelength in turn.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[ScheduleInterval]> {
        self.intervals.chunk_by(|a, b| a.wavelength == b.wavelength)
    }
}

impl ScheduleInterval {
    pub(crate) fn length(&self) -> f64 {
        self.end - self.start
    }
}

/// Solves the problem as [`solve`](fn@crate::solve) does, and lays the answer out in time.
///
/// Each wavelength serves its stations in the model's order, each after its switchover, and is idle last. Any
/// other order would earn the same.
///
/// ```
/// use pollopt::{IntervalKind, Model, Options};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let schedule = pollopt::schedule(&problem, &Options::default())?;
/// let first = &schedule.intervals[0];
/// assert_eq!((first.kind, first.start, first.end), (IntervalKind::Switchover, 0.0, 2.0));
/// assert_eq!(schedule.intervals[5].end, 14.0);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// Those of [`solve`](fn@crate::solve). A check that fails is no error: see [`Schedule::failures`].
pub fn schedule(problem: &Problem, options: &Options) -> Result<Schedule> {
    memory::require(problem.len(), memory::TO_SCHEDULE)?;
    let answer = solve_with(problem, options, true)?;
    // A cycle that is worked out from a budget is a sum as well.
    let cycle = as_typed(problem.cycle());
    let intervals = match answer.status {
        Status::Invalid => Vec::new(),
        _ => intervals(problem, &answer, cycle),
    };
    let skipped = answer.stations.into_iter();
    let skipped = skipped.filter(|station| station.wavelength.is_none());
    Ok(Schedule {
        title: answer.title,
        solver: answer.solver,
        status: answer.status,
        revenue: answer.revenue,
        cost: answer.cost,
        bounds: answer.bounds,
        cycle,
        skipped: skipped.map(|station| station.name).collect(),
        failures: answer.failures,
        warnings: answer.warnings,
        intervals,
    })
}

fn intervals(problem: &Problem, answer: &Answer, cycle: f64) -> Vec<ScheduleInterval> {
    let mut members = vec![Vec::new(); problem.wavelengths()];
    for (index, station) in answer.stations.iter().enumerate() {
        if let Some(wavelength) = station.wavelength {
            members[wavelength - 1].push(index);
        }
    }
    let timetable = |(members, wavelength): (&Vec<usize>, usize)| {
        let mut timeline = Timeline::new(wavelength, cycle);
        for &index in members {
            let station = &answer.stations[index];
            let switchover = match &problem.frame {
                Some(frame) => frame.paid_switchover(index, members.len()),
                None => problem.switchover(index),
            };
            timeline.spend(IntervalKind::Switchover, &station.name, switchover);
            let serving = problem.weight(index) * station.window;
            timeline.spend(IntervalKind::Window, &station.name, serving);
        }
        timeline.finish()
    };
    members.iter().zip(1..).flat_map(timetable).collect()
}

/// One wavelength's cycle, filled from its start.
struct Timeline {
    wavelength: usize,
    cycle: f64,
    /// The time spent so far is `spent + lost`, so that rounding does not build up over many stations.
    spent: f64,
    lost: f64,
    intervals: Vec<ScheduleInterval>,
}

impl Timeline {
    fn new(wavelength: usize, cycle: f64) -> Self {
        Self {
            wavelength,
            cycle,
            spent: 0.0,
            lost: 0.0,
            intervals: Vec::new(),
        }
    }

    fn now(&self) -> f64 {
        self.intervals.last().map_or(0.0, |last| last.end)
    }

    fn spend(&mut self, kind: IntervalKind, station: &str, time: f64) {
        let spent = self.spent + time;
        self.lost += self.spent.max(time) - spent + self.spent.min(time);
        self.spent = spent;
        let end = as_typed(self.spent + self.lost).min(self.cycle);
        self.run_until(end, kind, Some(station));
    }

    fn run_until(&mut self, end: f64, kind: IntervalKind, station: Option<&str>) {
        let start = self.now();
        if end > start {
            self.intervals.push(ScheduleInterval {
                wavelength: self.wavelength,
                station: station.map(Into::into),
                kind,
                start,
                end,
            });
        }
    }

    /// Ends the last interval exactly at the cycle, with idle time if more than rounding is left.
    fn finish(mut self) -> Vec<ScheduleInterval> {
        let is_full = self.cycle - self.now() <= LEAST_IDLE * self.cycle;
        match self.intervals.last_mut() {
            Some(last) if is_full => last.end = self.cycle,
            _ => self.run_until(self.cycle, IntervalKind::Idle, None),
        }
        self.intervals
    }
}

/// 0.3 for the float after it, which is 0.1 + 0.2. A time that is near no short decimal stays as it is.
fn as_typed(time: f64) -> f64 {
    let decimal = significant(time, TYPED_DIGITS).parse::<f64>().ok();
    decimal
        .filter(|decimal| (decimal - time).abs() <= ROUNDING * time)
        .unwrap_or(time)
}
