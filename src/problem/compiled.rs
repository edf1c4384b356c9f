//! The compiled problem, and evaluating its stations one by one or in batches.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::family::{Curves, Family, Probabilities};
use super::feasible::{Budget, FeasibleSet};
use super::jump::{Jump, Ledge, clearance, overrun};
use super::paper::Measures;
use super::scope::Scope;
use super::template::{Constants, Template};
use crate::enclose::{Break, Curve, Restriction};
use crate::error::{Diagnostic, Error, ErrorKind};
use crate::estimate::Patch;
use crate::model::{Model, PacketType, Station};
use crate::number::{Interval, sum};
use crate::tape::{Jet, Side};

/// Stations in one unit of parallel work. It is fixed, so that sums do not depend on the thread count.
pub(crate) const CHUNK: usize = 4096;

/// Dividing by a chance below this magnifies the rounding of `p` to where it could spoil a certificate.
const TINY_CHANCE: f64 = 1e-7;

/// A model that has been checked and compiled: maximize the stations' revenue over windows that sum to
/// the budget and lie in their ranges.
#[derive(Debug)]
pub struct Problem {
    pub(crate) model: Model,
    /// For each of the model's entries, its first station and its template.
    pub(super) entries: Vec<(u32, Arc<Template>)>,
    pub(super) len: usize,
    pub(super) distinct: usize,
    /// No revenue has a `min`, `max`, `abs` or `if` that the window can flip.
    pub(super) smooth: bool,
    /// Some revenue has an `if` that the window can flip.
    pub(super) may_jump: bool,
    /// Some `q` may fall below [`TINY_CHANCE`].
    pub(super) has_tiny_drops: bool,
    pub(super) cycle: f64,
    pub(crate) feasible: FeasibleSet,
    pub(crate) families: Vec<Family>,
    /// Each station's family and row. Empty if there is one family.
    pub(super) placement: Vec<(u32, u32)>,
    pub(super) breaks: OnceLock<Vec<BreakChunk>>,
    /// Each station's patches. Empty if none has any.
    pub(super) patches: Vec<SmallVec<[Patch; 1]>>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// The breaks of a chunk of stations, and where each station's share ends.
pub(super) type BreakChunk = (Vec<Break>, Vec<u32>);

impl Problem {
    /// The time that the windows share.
    pub fn budget(&self) -> f64 {
        self.feasible.budget().time
    }

    /// The budget plus all switchovers.
    pub fn cycle(&self) -> f64 {
        self.cycle
    }

    /// The stations, in the model's order.
    pub fn stations(&self) -> impl ExactSizeIterator<Item = StationView<'_>> {
        (0..self.len).map(|index| self.station(index))
    }

    /// What is allowed but probably not meant, such as a definition that nothing uses.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn station(&self, index: usize) -> StationView<'_> {
        let (family, row) = self.placed(index);
        let family = &self.families[family];
        StationView {
            problem: self,
            index,
            curves: &family.curves,
            parameters: family.row(row),
            range: self.range(index),
        }
    }

    /// A station's family, and its row there.
    pub(crate) fn placed(&self, index: usize) -> (usize, usize) {
        self.placement
            .get(index)
            .map_or((0, index), |&(family, row)| (family as usize, row as usize))
    }

    #[inline]
    pub(crate) fn range(&self, index: usize) -> Interval {
        self.feasible.range(index)
    }

    pub(crate) fn may_jump(&self) -> bool {
        self.may_jump
    }

    /// By how much the allocations that bounds speak of may miss the budget. Only at a jump does that matter.
    pub(crate) fn leeway(&self) -> f64 {
        if self.may_jump {
            self.feasible.budget().rounding
        } else {
            0.0
        }
    }

    /// If `windows` get past their jumps only by rounding: the side to which one of them must step down.
    pub(crate) fn overrun_by_jumps(&self, windows: &[f64]) -> Option<Side> {
        if !self.may_jump {
            return None;
        }
        self.all_breaks();
        let stretches = self.map_stations(|station| {
            let edge = |side| {
                station
                    .ledge(windows[station.index], side)
                    .map(|ledge| ledge.edge)
            };
            Interval::new(
                edge(Side::Left).unwrap_or(station.range.lo),
                edge(Side::Right).unwrap_or(station.range.hi),
            )
        });
        overrun(&stretches, self.budget(), self.leeway())
    }

    fn entry_index(&self, index: usize) -> usize {
        if self.entries.len() == self.len {
            index
        } else {
            self.entries
                .partition_point(|entry| entry.0 as usize <= index)
                - 1
        }
    }

    pub(super) fn entry(&self, index: usize) -> (&Station, &Template) {
        let k = self.entry_index(index);
        (&self.model.entries[k], &self.entries[k].1)
    }

    pub(crate) fn name(&self, index: usize) -> Cow<'_, str> {
        let k = self.entry_index(index);
        self.model
            .station_name(&self.model.entries[k], self.entries[k].0 as usize, index)
    }

    pub(crate) fn types(&self, index: usize) -> Option<&[PacketType]> {
        self.model.types_of(self.entry(index).0)
    }

    pub(crate) fn has_types(&self) -> bool {
        self.model
            .entries
            .iter()
            .any(|entry| self.model.types_of(entry).is_some())
    }

    /// C·Σλθ, by which ΣM exceeds the net revenue ΣR.
    pub(crate) fn penalties(&self) -> f64 {
        let types = (0..self.len)
            .filter_map(|index| self.types(index))
            .flatten();
        self.cycle * sum(types.map(|packets| packets.rate * packets.penalty))
    }

    /// A station's definitions, shared with those that have the same keys and formulas.
    pub(crate) fn scope(&self, index: usize) -> &Scope {
        &self.entry(index).1.scope
    }

    /// The value of each definition in the station's scope that is free of the window.
    pub(crate) fn constants(&self, index: usize) -> Constants {
        let (entry, template) = self.entry(index);
        template.constants(&self.model, entry, self.cycle, index)
    }

    /// An error about one station, placed at its definition of `key`.
    pub(crate) fn refuse(&self, index: usize, key: &str, kind: ErrorKind, message: &str) -> Error {
        let (entry, template) = self.entry(index);
        let place = template
            .scope
            .get(key)
            .and_then(|definition| definition.place(&self.model, entry, None));
        Error::new(kind, format!("station {}: {message}", self.name(index))).at(place)
    }

    /// How many stations a check has to look at one by one, at worst.
    pub(crate) fn distinct_stations(&self) -> usize {
        self.distinct
    }

    pub(crate) fn is_smooth(&self) -> bool {
        self.smooth
    }

    /// Where a station's revenue has kinks or jumps. The first call finds them for all stations, in
    /// parallel, so it should not come from a parallel loop.
    pub(crate) fn breaks(&self, index: usize) -> &[Break] {
        if self.smooth {
            return &[];
        }
        let (breaks, ends) = &self.all_breaks()[index / CHUNK];
        let k = index % CHUNK;
        &breaks[k.checked_sub(1).map_or(0, |k| ends[k] as usize)..ends[k] as usize]
    }

    /// Finds every break, if that is still to do.
    pub(crate) fn all_breaks(&self) -> &[BreakChunk] {
        if self.smooth {
            return &[];
        }
        if let Some(found) = self.breaks.get() {
            return found;
        }
        // Not under the lock: a thread that waits for this work may pick up a task that asks again.
        let chunk = |start: usize| {
            let (mut breaks, mut ends) = BreakChunk::default();
            for station in (start..self.len.min(start + CHUNK)).map(|index| self.station(index)) {
                breaks.extend(
                    station
                        .curves
                        .revenue
                        .breaks(&station.parameters, station.range),
                );
                ends.push(breaks.len() as u32);
            }
            breaks.shrink_to_fit();
            (breaks, ends)
        };
        let found = (0..self.len)
            .into_par_iter()
            .step_by(CHUNK)
            .map(chunk)
            .collect();
        self.breaks.get_or_init(|| found)
    }

    pub(super) fn find_tiny_drops(&self) -> bool {
        self.families.iter().any(|family| {
            let q = family.curves.q.as_ref().map(|q| family.restrict(q));
            q.is_some_and(|q| {
                q.curve.value.enclose::<_, 1>(q.range, &q.parameters)[0].lo < TINY_CHANCE
            })
        })
    }

    /// Finds the stations whose revenue has a singularity.
    pub(super) fn find_patches(&self) -> Vec<SmallVec<[Patch; 1]>> {
        let needed = self.families.iter().any(Family::may_be_singular);
        let find = |station: StationView<'_>| {
            Patch::find(
                &station.restrict(&station.curves.revenue),
                &station.parameters,
            )
        };
        let patches = if needed {
            self.map_stations(find)
        } else {
            Vec::new()
        };
        if patches.iter().all(SmallVec::is_empty) {
            Vec::new()
        } else {
            patches
        }
    }

    /// The revenue and its derivatives, where floats would get them wrong.
    fn patched(&self, index: usize, x: f64) -> Option<Jet> {
        self.patches
            .get(index)?
            .iter()
            .find(|patch| patch.covers(x))?
            .jet(x, || {
                let station = self.station(index);
                station.restrict(&station.curves.revenue)
            })
    }

    /// The stations' slopes and curvatures at `windows`, after their revenues if there are three outputs,
    /// in vector instructions. Where floats fail, the outputs hold NaN.
    pub(crate) fn batch<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        self.run_tapes(
            stations,
            windows,
            outputs.each_mut().map(|output| &mut **output),
        );
        for (k, (&station, &x)) in stations
            .iter()
            .zip(windows)
            .enumerate()
            .take_while(|_| !self.patches.is_empty())
        {
            if let Some(Jet {
                value,
                slope,
                curvature,
            }) = self.patched(station as usize, x)
            {
                outputs
                    .iter_mut()
                    .rev()
                    .zip([curvature, slope, value])
                    .for_each(|(output, y)| output[k] = y);
            }
        }
    }

    fn run_tapes<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        let run = |family: &Family, rows: &[u32], windows: &[f64], outputs: [&mut [f64]; N]| {
            let name = |k: usize, start: usize, out: &mut [f64]| {
                family.columns[k].gather(&rows[start..], out)
            };
            let curve = &family.curves.revenue;
            (if N == 3 {
                &curve.with_derivatives
            } else {
                &curve.derivatives
            })
            .run_batch(windows, name, outputs);
        };
        if let [family] = &self.families[..] {
            return run(family, stations, windows, outputs);
        }
        let mut order: Vec<_> = stations
            .iter()
            .map(|&station| self.placement[station as usize])
            .zip(0..)
            .collect();
        order.sort_unstable();
        for group in order.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (rows, windows): (Vec<u32>, Vec<f64>) =
                group.iter().map(|&((_, row), k)| (row, windows[k])).unzip();
            let mut results: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; group.len()]);
            run(
                &self.families[group[0].0.0 as usize],
                &rows,
                &windows,
                results.each_mut().map(Vec::as_mut_slice),
            );
            for (output, results) in outputs.iter_mut().zip(results) {
                group
                    .iter()
                    .zip(results)
                    .for_each(|(&(_, k), result)| output[k] = result);
            }
        }
    }

    /// `each` for every station, in order and in parallel.
    pub(crate) fn map_stations<T: Send>(
        &self,
        each: impl Fn(StationView<'_>) -> T + Sync,
    ) -> Vec<T> {
        (0..self.len)
            .into_par_iter()
            .with_min_len(64)
            .map(|index| each(self.station(index)))
            .collect()
    }

    pub(crate) fn earnings(&self, windows: &[f64]) -> Earnings {
        let revenues = self.map_stations(|station| station.revenue(windows[station.index]));
        Earnings {
            revenue: sum(revenues.iter().copied()),
            size: sum(revenues.iter().map(|revenue| revenue.abs())),
        }
    }
}

/// What an allocation earns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Earnings {
    pub revenue: f64,
    /// Σ|revenue|.
    pub size: f64,
}

/// One station of a compiled [`Problem`].
#[derive(Clone, Debug)]
pub struct StationView<'a> {
    problem: &'a Problem,
    pub(crate) index: usize,
    pub(crate) curves: &'a Curves,
    pub(crate) parameters: SmallVec<[f64; 8]>,
    pub(crate) range: Interval,
}

impl<'a> StationView<'a> {
    /// Its label.
    pub fn name(&self) -> Cow<'a, str> {
        self.problem.name(self.index)
    }

    /// The windows that it may have: from `min_window` to the smaller of `max_window` and the budget.
    pub fn range(&self) -> std::ops::RangeInclusive<f64> {
        self.range.lo..=self.range.hi
    }

    /// What it earns in a cycle, for a window in its range.
    pub fn revenue(&self, window: f64) -> f64 {
        let patched = self.carefully(window).map(|jet| jet.value);
        patched.unwrap_or_else(|| {
            self.curves
                .revenue
                .value_at(&self.parameters, window, self.range)
        })
    }

    /// The revenue and its derivatives at a window in its range. At an end of the range, the derivatives
    /// are those from inside, whatever `side` says.
    pub fn jet(&self, window: f64, side: Side) -> Jet {
        let side = if window <= self.range.lo {
            Side::Right
        } else if window >= self.range.hi {
            Side::Left
        } else {
            side
        };
        let off_breaks = |x: f64| {
            let patched = self.carefully(x);
            patched.unwrap_or_else(|| {
                self.curves
                    .revenue
                    .jet(&self.parameters, x, side, self.range)
            })
        };
        match self.breaks().iter().find(|b| b.holds(window)) {
            None => off_breaks(window),
            Some(b) => {
                let beside = off_breaks(if side == Side::Left { b.left } else { b.right });
                Jet {
                    value: self.revenue(window),
                    ..beside
                }
            }
        }
    }

    pub(crate) fn breaks(&self) -> &'a [Break] {
        self.problem.breaks(self.index)
    }

    pub(crate) fn jump(&self, zone: Break) -> Option<Jump> {
        Jump::new(zone, self.range, |x| self.revenue(x))
    }

    /// The jump that `window` is on, to within rounding.
    pub(crate) fn jump_at(&self, window: f64) -> Option<Jump> {
        let reach = 2.0 * clearance(self.budget());
        self.jump(
            *self
                .breaks()
                .iter()
                .find(|b| b.holds(window) || (window - b.at).abs() <= reach)?,
        )
    }

    /// The ledge that `window` would fall off if it moved a little to `side`.
    pub(crate) fn ledge(&self, window: f64, side: Side) -> Option<Ledge> {
        self.jump_at(window)?.ledge(window, side, self.budget())
    }

    pub(crate) fn budget(&self) -> Budget {
        self.problem.feasible.budget()
    }

    pub(crate) fn restrict(&self, curve: &'a Curve) -> Restriction<'a> {
        Restriction::new(curve, &self.parameters, self.range)
    }

    /// Encloses the revenue at a window.
    pub(crate) fn enclose(&self, window: f64) -> Interval {
        let curve = &self.curves.revenue;
        let [mut value]: [Interval; 1] = curve.value.run(window.into(), &self.parameters);
        if value.is_noisy() {
            value = self.restrict(curve).value(window);
        }
        if value.is_noisy() {
            value = curve
                .value
                .enclose_precisely(window, &self.parameters)
                .unwrap_or(value);
        }
        value
    }

    /// The revenue and its derivatives, where floats would get them wrong.
    fn carefully(&self, window: f64) -> Option<Jet> {
        if !self.has_tiny_divisor(window) {
            return self.problem.patched(self.index, window);
        }
        let value = Some(self.enclose(window))
            .filter(|value| value.is_regular())?
            .mid();
        let [_, slope, curvature] = self
            .curves
            .revenue
            .with_derivatives
            .enclose(window.into(), &self.parameters);
        let slopes = self
            .problem
            .patched(self.index, window)
            .map(|jet| (jet.slope, jet.curvature));
        let (slope, curvature) = slopes.unwrap_or(if slope.is_regular() {
            (slope.mid(), curvature.mid())
        } else {
            (0.0, 0.0)
        });
        Some(Jet {
            value,
            slope,
            curvature,
        })
    }

    /// Whether the paper's revenue divides by so small an `r` that the rounding of `p` shows in it.
    fn has_tiny_divisor(&self, window: f64) -> bool {
        let r = self
            .curves
            .r
            .as_ref()
            .filter(|_| self.problem.has_tiny_drops && self.curves.paper.is_some());
        r.is_some_and(|r| {
            let [r]: [f64; 1] = r.value.run(window, &self.parameters);
            r < TINY_CHANCE && !self.curves.lossless && (r != 0.0 || self.range.lo < window)
        })
    }

    /// `p`, `q` and `r` at a window, if the station has them.
    pub(crate) fn probabilities(&self, window: f64) -> Option<Probabilities<f64>> {
        // Beside a 0/0, or where parts cancel, the enclosure is right and floats are not.
        let value = |curve: &'a Curve| {
            let float = curve.value_at(&self.parameters, window, self.range);
            let enclosure = self.restrict(curve).value(window);
            if enclosure.is_regular() && !enclosure.contains(float) {
                enclosure.mid()
            } else {
                float
            }
        };
        Some(self.curves.probabilities()?.map(value))
    }

    /// The mean packet counts of a type that arrives at `rate`.
    pub(crate) fn measures(&self, window: f64, rate: f64) -> Option<Measures> {
        let at_window = self.probabilities(window)?;
        // Where r is 0 the shares are limits, as in the revenue.
        let nearby = window
            + 1e-9
                * if window < self.range.hi {
                    self.range.width()
                } else {
                    -self.range.width()
                };
        let Probabilities { p, q, r } = if at_window.r == 0.0 {
            self.probabilities(nearby)?
        } else {
            at_window
        };
        let shares = if self.curves.lossless {
            [1.0, 0.0]
        } else {
            [p / r, (1.0 - p) * q / r]
        };
        Some(Measures::mean(
            rate,
            self.problem.cycle,
            window,
            at_window.r,
            shares[0],
            shares[1],
        ))
    }
}
