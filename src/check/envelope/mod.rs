//! Straight lines that rigorously lie above one station's revenue, whatever its shape.
//!
//! The range is cut into cells with a line each. Splitting a cell brings its lines closer, by a factor of
//! four where the curve is smooth, and the work goes only where an optimum might be.

mod arrivals;
mod cell;
mod lines;

use self::arrivals::ArrivalBound;
pub(crate) use self::cell::Cell;
use self::lines::lowest;
use crate::enclose::{Boxes, Break, Curve, Enclosure, Restriction};
use crate::number::Interval;
use crate::problem::{StationView, clearance};
use crate::tape::Side;

/// Heights past this could overflow in a sum, and count as no bound.
const HUGE: f64 = 1e200;

pub(crate) struct Envelope<'a> {
    station: StationView<'a>,
    restriction: Restriction<'a>,
    arrivals: Option<ArrivalBound<'a>>,
    boxes: Boxes,
    /// In order. An end of a cell stays one for good.
    cells: Vec<Cell>,
    /// The stretches beside strict jumps, whose cells are never split.
    cleared: Vec<Interval>,
    /// How many cells have been bounded.
    pub evaluations: usize,
    /// Windows that have no bound, if there are any. Samples stand in for their lines.
    pub unbounded: Option<Interval>,
}

impl<'a> Envelope<'a> {
    pub fn new(station: &StationView<'a>) -> Self {
        let restriction = station.restrict(&station.curves.revenue);
        let mut boxes = restriction.boxes();
        if boxes.queue.is_empty() {
            boxes.queue.push_back(restriction.range);
        }
        let mut envelope = Self {
            station: station.clone(),
            restriction,
            arrivals: ArrivalBound::new(station),
            boxes,
            cells: Vec::new(),
            evaluations: 0,
            cleared: Vec::new(),
            unbounded: None,
        };
        while let Some(windows) = envelope.boxes.queue.pop_front() {
            let cell = envelope.bound(windows);
            let unbounded = cell.heights.contains(&f64::INFINITY) && envelope.evaluations < 4_000;
            if !(unbounded && envelope.boxes.split(windows, 0.0)) {
                envelope.cells.push(cell);
            }
        }
        for cell in envelope
            .cells
            .iter_mut()
            .filter(|cell| cell.heights.contains(&f64::INFINITY))
        {
            let heights = cell.ends.map(|x| {
                Some(station.revenue(x))
                    .filter(|y| y.abs() < HUGE)
                    .unwrap_or(-HUGE)
            });
            *cell = Cell {
                heights,
                slack: [0.0; 2],
                ..*cell
            };
            let windows = Interval::new(cell.ends[0], cell.ends[1]);
            envelope.unbounded = Some(
                envelope
                    .unbounded
                    .map_or(windows, |others| others.hull(windows)),
            );
        }
        envelope
            .cells
            .sort_by(|a, b| a.ends[0].total_cmp(&b.ends[0]));
        envelope
    }

    /// Moves what is earned just beyond each strict test out by the clearance that passing one takes.
    ///
    /// No window moves by more than [`Self::displacement`], which a bound must allow for at its price.
    pub fn with_clearances(mut self) -> Self {
        let (station, gap) = (self.station.clone(), clearance(self.station.budget()));
        for jump in station
            .breaks()
            .iter()
            .filter_map(|&zone| station.jump(zone))
        {
            for side in [Side::Left, Side::Right]
                .into_iter()
                .filter(|&side| jump.rises_to(side))
            {
                let [clear, beyond] = [1.0, 2.0].map(|k| jump.zone.at + side.sign() * k * gap);
                let stretch = Interval::point(jump.own_window).hull(beyond.into());
                let is_apart = station
                    .breaks()
                    .iter()
                    .filter(|b| b.left <= stretch.hi && stretch.lo <= b.right)
                    .count()
                    == 1;
                if is_apart
                    && station.range.contains(beyond)
                    && jump.zone.right - jump.zone.left < gap
                {
                    self.clear(jump.own_window, clear, beyond);
                }
            }
        }
        self
    }

    /// How far [`Self::with_clearances`] has moved any window.
    pub fn displacement(&self) -> f64 {
        if self.cleared.is_empty() {
            0.0
        } else {
            2.0 * clearance(self.station.budget())
        }
    }

    /// Holds the jump's own value from `own` to `clear`, and puts the most of the whole stretch from there to `beyond`.
    fn clear(&mut self, own: f64, clear: f64, beyond: f64) {
        let own_value = self.restriction.value(own);
        if own_value.partial || self.unbounded.is_some() {
            return;
        }
        let k = self.cells.partition_point(|cell| cell.ends[1] <= beyond);
        if let Some(&Cell { ends: [lo, hi], .. }) =
            self.cells.get(k).filter(|cell| cell.ends[0] < beyond)
        {
            self.replace(
                k,
                vec![Interval::new(lo, beyond), Interval::new(beyond, hi)],
            );
        }
        let between = |a: f64, b: f64| Interval::point(a).hull(b.into());
        let replaced = self.indices(between(own, beyond));
        let most = self.cells[replaced.clone()]
            .iter()
            .flat_map(|cell| cell.heights)
            .fold(own_value.hi, f64::max);
        let level = |windows: Interval, height: f64| Cell {
            slack: [0.0; 2],
            ..self.cell(windows, [height; 2])
        };
        let mut cells = [
            level(between(own, clear), own_value.hi),
            level(between(clear, beyond), most),
        ];
        cells.sort_by(|a, b| a.ends[0].total_cmp(&b.ends[0]));
        self.cells.splice(replaced, cells);
        self.cleared.push(between(own, beyond));
    }

    fn indices(&self, windows: Interval) -> std::ops::Range<usize> {
        if self.restriction.range.is_point() {
            return 0..1;
        }
        let first = self
            .cells
            .partition_point(|cell| cell.ends[1] <= windows.lo);
        first
            ..self
                .cells
                .partition_point(|cell| cell.ends[0] < windows.hi)
                .max(first)
    }

    /// The cells that cover `windows`.
    pub fn cells(&self, windows: Interval) -> &[Cell] {
        &self.cells[self.indices(windows)]
    }

    /// Splits the cell that earns most at `price` until its slack is within `tolerance`, at most `splits`
    /// times. Returns an upper bound on revenue(V) − price·V over `windows`.
    pub fn tighten(
        &mut self,
        windows: Interval,
        price: f64,
        tolerance: f64,
        mut splits: usize,
    ) -> f64 {
        loop {
            let corners = self.indices(windows).flat_map(|k| [(k, 0), (k, 1)]);
            let nets = corners.map(|(k, end)| (self.cells[k].net(end, price), k, end));
            let Some((net, k, end)) = nets.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return f64::NEG_INFINITY;
            };
            if splits == 0 || self.cells[k].slack[end] <= tolerance || !self.split(k) {
                return if self.unbounded.is_none() {
                    net
                } else {
                    f64::INFINITY
                };
            }
            splits -= 1;
        }
    }

    /// Splits the cells in `windows` that end at `x` with more slack than `tolerance`.
    pub fn split_beside(&mut self, windows: Interval, x: f64, tolerance: f64) {
        for k in self.indices(windows).rev() {
            if (0..2)
                .any(|end| self.cells[k].ends[end] == x && self.cells[k].slack[end] > tolerance)
            {
                self.split(k);
            }
        }
    }

    /// Splits the cell that has `x` strictly inside, if there is one.
    pub fn split_around(&mut self, x: f64) -> bool {
        let k = self.cells.partition_point(|cell| cell.ends[1] <= x);
        self.cells.get(k).is_some_and(|cell| cell.ends[0] < x) && self.split(k)
    }

    fn split(&mut self, k: usize) -> bool {
        let [lo, hi] = self.cells[k].ends;
        let is_cleared = self
            .cleared
            .iter()
            .any(|stretch| stretch.lo <= lo && hi <= stretch.hi);
        if is_cleared || !self.boxes.split(Interval::new(lo, hi), 4.0 * f64::EPSILON) {
            return false;
        }
        let parts = self.boxes.queue.drain(..).collect();
        self.replace(k, parts);
        true
    }

    /// Puts cells for `parts` in place of cell `k`.
    fn replace(&mut self, k: usize, parts: Vec<Interval>) {
        let old = self.cells[k];
        let cells = parts.into_iter().map(|windows| {
            // Beside a 0/0 a part can come out worse than the whole, whose line still holds.
            let [a, b] = old.ends.map(Interval::point);
            let on_old = |x: f64| {
                ((b - x) / (b - a) * old.heights[0]
                    + (Interval::point(x) - a) / (b - a) * old.heights[1])
                    .hi
            };
            let (cell, inherited) = (
                self.bound(windows),
                [on_old(windows.lo), on_old(windows.hi)],
            );
            if inherited[0] + inherited[1] < cell.heights[0] + cell.heights[1] {
                self.cell(windows, inherited)
            } else {
                cell
            }
        });
        let cells: Vec<Cell> = cells.collect();
        self.cells.splice(k..=k, cells);
    }

    fn cell(&self, windows: Interval, heights: [f64; 2]) -> Cell {
        let ends = [windows.lo, windows.hi];
        let heights = if heights.iter().all(|&y| y < HUGE) {
            heights.map(|y| y.max(-HUGE))
        } else {
            [f64::INFINITY; 2]
        };

        let slack = [0, 1].map(|k| (heights[k] - self.station.revenue(ends[k])).clamp(0.0, HUGE));
        Cell {
            ends,
            heights,
            slack: slack.map(|slack| if slack.is_nan() { HUGE } else { slack }),
        }
    }

    /// The lowest of the lines that are known to hold on `windows`.
    fn bound(&mut self, windows: Interval) -> Cell {
        self.evaluations += 1;
        let (curve, parameters) = (self.restriction.curve, &self.restriction.parameters);
        if windows.is_point() {
            let value = self.restriction.value(windows.lo);
            return self.cell(
                windows,
                [if value.partial {
                    f64::INFINITY
                } else {
                    value.hi
                }; 2],
            );
        }
        let mut found = curve.enclose(parameters, windows);
        let branch = (!found.smooth && !found.is_continuous())
            .then(|| curve.only_branch(parameters, windows))
            .flatten();
        let mut lines = vec![[found.value.hi; 2]];
        let curve = branch.as_deref().unwrap_or(curve);
        if branch.is_some() {
            found = curve.enclose(parameters, windows);
        }
        if !found.curvature.has_sign() || !found.is_continuous() {
            curve.sharpen(parameters, windows, &mut found);
        }
        lines.push([found.value.hi; 2]);
        if found.is_continuous() {
            lines.extend(self.taylor_lines(curve, windows, &found));
        }
        if let Some(near) = self.restriction.expansion(windows) {
            lines.extend(near.ceiling.into_iter().chain([[near.values.hi; 2]]));
        }
        let holds_cell = |zone: &&Break| zone.holds(windows.lo) && zone.holds(windows.hi);
        if let Some(&zone) = self.station.breaks().iter().find(holds_cell)
            && !found.is_continuous()
            && curve.switches.len() > 1
        {
            lines.push([self.restriction.values_in(zone, windows).hi; 2]);
        }
        let mut best = lowest(lines);
        // It costs two more enclosures, and gains nothing where the formula's own lines are close.
        let is_loose = |arrivals: &&ArrivalBound<'_>| {
            best.iter().any(|&height| height > arrivals.everything())
        };
        if let Some(arrivals) = self.arrivals.as_ref().filter(is_loose) {
            best = lowest([best, arrivals.ceiling(windows)]);
        }
        self.cell(windows, best)
    }

    /// Lines from the slope and curvature of a continuous curve. Each is the chord of a convex bound.
    fn taylor_lines(&self, curve: &Curve, windows: Interval, found: &Enclosure) -> Vec<[f64; 2]> {
        let (ends, centre) = ([windows.lo, windows.hi], windows.mid());
        let [value, slope] = curve.tangent(&self.restriction.parameters, centre);
        let offsets = ends.map(|x| Interval::point(x) - centre);
        let mut lines = vec![offsets.map(|d| (value + found.slope * d).hi)];
        let at_most = |x: f64| Interval::new(0.0, x.max(0.0));
        if found.has_tame_slope() && !found.curvature.is_empty() {
            if found.kinks.hi <= 0.0 && slope.is_regular() {
                lines.push(offsets.map(|d| {
                    (value + slope * d + at_most(found.curvature.hi) * d.powi(2) * 0.5).hi
                }));
            }
            if found.kinks.lo >= 0.0 {
                let bulge =
                    at_most(-found.curvature.lo) * (offsets[1] - offsets[0]).powi(2) * 0.125;
                lines.push(ends.map(|x| (self.restriction.value(x) + bulge).hi));
            }
        }
        lines
    }
}
