//! A piecewise-linear mixed-integer program on good_lp, for small models that are not concave.
//!
//! Each revenue is replaced by chords. Segments fill from left to right by themselves where the chords bend
//! down; where they bend up, a binary variable makes them. Knots are added around each solution until it
//! stops improving. Chords bound nothing, so this cross-checks `global` and proves nothing itself.

use good_lp::solvers::WithTimeLimit;
use good_lp::{Expression, ProblemVariables, Solution as _, SolutionStatus, SolverModel, Variable, variable};

use super::options::{Deadline, Options};
use super::pieces::{minimums, spare};
use super::settle::settle;
use super::solver::Solution;
use crate::check::turning_points;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Problem, StationView};

const MAX_ROUNDS: usize = 100;
const MAX_BINARIES: usize = 400;
/// Knots that a station gets at the start, where its chords are furthest off.
const ADAPTIVE_KNOTS: usize = 24;

struct Knots<'a> {
    station: StationView<'a>,
    /// Windows in order, and their revenues.
    points: Vec<(f64, f64)>,
}

impl<'a> Knots<'a> {
    fn new(station: StationView<'a>) -> Self {
        let range = station.range;
        let mut windows = vec![range.lo, range.hi];
        for b in station.breaks() {
            let [left, at, right] = [b.left, b.at, b.right].map(|x| station.revenue(x));
            let jumps = |other: f64| (other - at).abs() > 1e-9 * (other.abs() + at.abs());
            windows.extend(
                [Some(b.at), jumps(left).then_some(b.left), jumps(right).then_some(b.right)]
                    .into_iter()
                    .flatten(),
            );
        }
        let turns = turning_points(&station.subject(&station.shape.revenue), 2_000);
        let mut knots = Self { station, points: Vec::new() };
        windows.into_iter().for_each(|x| knots.add(x));
        if knots.points.len() < 2 {
            [1e-6, 0.5, 1.0 - 1e-6].into_iter().for_each(|share| knots.add(range.lo + share * range.width()));
        }
        // A narrow bump lies between two turning points, where even samples would not look.
        let mut candidates: Vec<f64> =
            turns.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).chain(turns.iter().copied()).collect();
        for _ in 0..ADAPTIVE_KNOTS {
            let probes = knots.points.windows(2).filter_map(|pair| knots.probe(pair, 0.0));
            let errors = probes.chain(candidates.iter().copied()).map(|x| (knots.shortfall(x), x));
            let Some((_, x)) = errors.filter(|pair| pair.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            knots.add(x);
            candidates.retain(|&other| other != x);
        }
        knots
    }

    fn add(&mut self, x: f64) {
        let (place, revenue) = (self.points.partition_point(|point| point.0 < x), self.station.revenue(x));
        if revenue.is_finite() && self.points.get(place).is_none_or(|point| point.0 != x) {
            self.points.insert(place, (x, revenue));
        }
    }

    /// How far the chords are below the revenue at `x`. Where they are above, a solution will show it.
    fn shortfall(&self, x: f64) -> f64 {
        let place = self.points.partition_point(|point| point.0 < x);
        let Some(&[a, b]) = self.points.get(place.wrapping_sub(1)..place + 1) else { return 0.0 };
        self.station.revenue(x)
            - (a.1 + (b.1 - a.1) * (x - a.0) / (b.0 - a.0))
            - 1e-12 * (a.1.abs() + b.1.abs())
    }

    /// A window between two knots at which the chord is too low. Across an S-shape that is near one end.
    fn probe(&self, pair: &[(f64, f64)], tolerance: f64) -> Option<f64> {
        let shares = [0.5, 0.125, 0.875, 0.01, 0.99].into_iter();
        shares
            .map(|share| pair[0].0 + share * (pair[1].0 - pair[0].0))
            .find(|&x| self.shortfall(x) > tolerance)
    }

    /// Adds `x` if the chords are off there, and windows beside it where they are too low.
    fn refine(&mut self, x: f64, tolerance: f64) -> bool {
        let before = self.points.len();
        if self.shortfall(x).abs() > tolerance {
            self.add(x);
        }
        for _ in 0..2 {
            let distance = |&k: &usize| (self.points[k].0 - x).abs();
            let centre =
                (0..self.points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
            let beside = &self.points[centre.saturating_sub(1)..self.points.len().min(centre + 2)];
            let probes: Vec<f64> = beside.windows(2).filter_map(|pair| self.probe(pair, tolerance)).collect();
            probes.into_iter().for_each(|x| self.add(x));
        }
        self.points.len() > before
    }

    /// The segments, in runs on which the chords bend down.
    fn runs(&self) -> Vec<Vec<(f64, f64)>> {
        let segments: Vec<_> =
            self.points.windows(2).map(|pair| (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1)).collect();
        segments
            .chunk_by(|a, b| b.1 / b.0 <= a.1 / a.0 + 1e-9 * (a.1 / a.0).abs())
            .map(<[_]>::to_vec)
            .collect()
    }
}

/// Solves the program. Returns the windows and whether they are its optimum.
fn program(
    problem: &Problem,
    knots: &[Knots<'_>],
    size: f64,
    deadline: Deadline,
) -> Option<(Vec<f64>, bool)> {
    let mut variables = ProblemVariables::new();
    let (mut revenue, mut time, mut constraints) = (Expression::default(), Expression::default(), Vec::new());
    let (length, mut binaries) = (spare(problem) / problem.len() as f64, 0);
    let mut parts: Vec<(usize, f64, Variable)> = Vec::new();
    for (index, knots) in knots.iter().enumerate() {
        let mut previous: Vec<Variable> = Vec::new();
        for run in knots.runs() {
            let shares: Vec<Variable> = run.iter().map(|_| variables.add(variable().min(0).max(1))).collect();
            for (&(width, rise), &share) in run.iter().zip(&shares) {
                revenue.add_mul(rise / size, share);
                time.add_mul(width / length, share);
                parts.push((index, width, share));
            }
            if !previous.is_empty() {
                let entered = variables.add(variable().binary());
                binaries += 1;
                constraints.extend(previous.iter().map(|&share| (share - entered).geq(0)));
                constraints.extend(shares.iter().map(|&share| (share - entered).leq(0)));
            }
            previous = shares;
        }
    }
    let mut windows: Vec<f64> = knots
        .iter()
        .map(|knots| knots.points.first().map_or(knots.station.range.lo, |point| point.0))
        .collect();
    constraints.push(time.eq((problem.budget() - windows.iter().sum::<f64>()) / length));
    if binaries > MAX_BINARIES {
        return None;
    }
    let model = variables
        .maximise(revenue)
        .using(good_lp::microlp)
        .with_time_limit(deadline.left().as_secs_f64().min(1e9));
    let solution = model.with_all(constraints).solve().ok()?;
    for (index, width, share) in parts {
        windows[index] += width * solution.value(share);
    }
    for (x, knots) in windows.iter_mut().zip(knots) {
        // The program cannot tell the two sides of a jump apart, so a window beside knots takes the best of them.
        let near = knots.points.iter().filter(|point| (point.0 - *x).abs() <= 1e-10 * problem.budget());
        *x = near
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(*x, |point| point.0)
            .clamp(knots.station.range.lo, knots.station.range.hi);
    }
    Some((windows, matches!(solution.status(), SolutionStatus::Optimal)))
}

pub(crate) fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    if problem.len() > limits::MILP_STATIONS {
        let error = Error::limit("stations for `lp` on a model that is not concave", limits::MILP_STATIONS);
        return Err(error.hint("`global` solves larger ones"));
    }
    if let Some(windows) = problem.forced_windows() {
        return Ok(Solution::new(windows));
    }
    let deadline = options.deadline();
    let mut knots: Vec<Knots<'_>> = problem.stations().map(Knots::new).collect();
    let mut best = Solution { converged: false, ..Solution::new(minimums(problem)) };
    settle(problem, &mut best.windows);
    let (mut earned, size) = problem.earnings(&best.windows);
    let size = if size > 0.0 && size.is_finite() { size / problem.len() as f64 } else { 1.0 };
    while !best.converged && best.iterations < MAX_ROUNDS && !deadline.passed() {
        let Some((mut windows, optimal)) = program(problem, &knots, size, deadline) else { break };
        settle(problem, &mut windows);
        let refined =
            knots.iter_mut().zip(&windows).filter(|(knots, x)| !knots.points.is_empty() && x.is_finite());
        best.converged = refined.fold(optimal, |done, (knots, &x)| !knots.refine(x, 1e-9 * size) && done);
        best.iterations += 1;
        let revenue = problem.earnings(&windows).0;
        if revenue > earned {
            (earned, best.windows) = (revenue, windows);
        }
    }
    best.evaluations = knots.iter().map(|knots| knots.points.len()).sum();
    Ok(best)
}
