//! The piecewise-linear interpolant of one revenue, and where to put its knots.

use crate::check::turning_points;
use crate::problem::StationView;

/// Knots that a station gets at the start, where its chords are furthest off.
const ADAPTIVE_KNOTS: usize = 24;
/// Windows that are sampled for changes of curvature.
const TURNING_SAMPLES: usize = 2_000;
/// Where a chord is compared with the curve, as shares of its width. Across an S-shape it is right in the
/// middle, and too low near one end.
const PROBES: [f64; 5] = [0.5, 0.125, 0.875, 0.01, 0.99];
/// How often the chords beside a solution are split in one round. Rounds are dearer than knots.
const SPLITS: usize = 2;
/// An end without a finite revenue gets its knot this share of the range further in.
const POLE_DISTANCE: f64 = 1e-6;
/// A solution on that knot moves it, leaving this share of the distance.
const POLE_APPROACH: f64 = 0.125;
/// Revenues on the two sides of a break that differ by more than this share make a jump, not a kink.
const JUMP: f64 = 1e-9;
/// The rounding error of a chord, relative to the revenues at its ends.
const ROUNDING: f64 = 1e-12;
/// A slope that rises by less than this share does so by rounding, and is not worth a binary variable.
const STRAIGHT: f64 = 1e-9;

#[derive(Clone, Copy)]
struct Knot {
    window: f64,
    revenue: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Chord {
    pub width: f64,
    pub rise: f64,
}

impl Chord {
    fn between(left: Knot, right: Knot) -> Self {
        Self {
            width: right.window - left.window,
            rise: right.revenue - left.revenue,
        }
    }

    fn slope(self) -> f64 {
        self.rise / self.width
    }
}

pub(super) struct Chords<'a> {
    station: StationView<'a>,
    /// From left to right, each with a finite revenue.
    knots: Vec<Knot>,
}

impl<'a> Chords<'a> {
    pub fn new(station: StationView<'a>) -> Self {
        let mut chords = Self {
            station,
            knots: Vec::new(),
        };
        chords.add_ends();
        chords.add_breaks();
        chords.add_where_furthest_off();
        chords
    }

    fn add(&mut self, window: f64) {
        let revenue = self.station.revenue(window);
        let place = self.knots.partition_point(|knot| knot.window < window);
        if revenue.is_finite()
            && self
                .knots
                .get(place)
                .is_none_or(|knot| knot.window != window)
        {
            self.knots.insert(place, Knot { window, revenue });
        }
    }

    fn add_ends(&mut self) {
        let range = self.station.range;
        let inward = POLE_DISTANCE * range.width();
        for (end, inside) in [(range.lo, range.lo + inward), (range.hi, range.hi - inward)] {
            if self.station.revenue(end).is_finite() {
                self.add(end);
            } else {
                self.add(inside);
                self.add(range.mid());
            }
        }
    }

    /// A kink gets one knot, and a jump one on each side.
    fn add_breaks(&mut self) {
        for place in self.station.breaks() {
            self.add(place.at);
            let on_break = self.station.revenue(place.at);
            for side in [place.left, place.right] {
                let beside = self.station.revenue(side);
                if (beside - on_break).abs() > JUMP * (beside.abs() + on_break.abs()) {
                    self.add(side);
                }
            }
        }
    }

    fn add_where_furthest_off(&mut self) {
        // A narrow bump lies between two turning points, where even samples would not look.
        let turns = turning_points(
            &self.station.restrict(&self.station.curves.revenue),
            TURNING_SAMPLES,
        );
        let between_turns = turns
            .array_windows()
            .map(|&[left, right]| left.midpoint(right));
        let mut candidates: Vec<f64> = between_turns.chain(turns.iter().copied()).collect();
        for _ in 0..ADAPTIVE_KNOTS {
            let probes = self
                .knots
                .array_windows()
                .filter_map(|&[left, right]| self.probe(left, right, 0.0));
            let worst = probes
                .chain(candidates.iter().copied())
                .map(|window| (window, self.shortfall(window)))
                .filter(|&(_, shortfall)| shortfall > 0.0)
                .max_by(|(_, a), (_, b)| a.total_cmp(b));
            let Some((window, _)) = worst else { break };
            self.add(window);
            candidates.retain(|&other| other != window);
        }
    }

    /// How far the chords are below the revenue at `window`. Where they are above, a solution will show it.
    fn shortfall(&self, window: f64) -> f64 {
        let place = self.knots.partition_point(|knot| knot.window < window);
        let Some(&[left, right]) = self.knots.get(place.wrapping_sub(1)..place + 1) else {
            return 0.0;
        };
        let chord = Chord::between(left, right);
        let height = left.revenue + chord.rise * (window - left.window) / chord.width;
        self.station.revenue(window)
            - height
            - ROUNDING * (left.revenue.abs() + right.revenue.abs())
    }

    /// A window between two knots at which the chord is more than `tolerance` too low.
    fn probe(&self, left: Knot, right: Knot, tolerance: f64) -> Option<f64> {
        let windows = PROBES.map(|share| left.window + share * (right.window - left.window));
        windows
            .into_iter()
            .find(|&window| self.shortfall(window) > tolerance)
    }

    /// Adds a knot at `window` if the chords are off there, and knots beside it where they are too low.
    /// Returns whether it added any.
    pub fn refine(&mut self, window: f64, tolerance: f64) -> bool {
        let count_before = self.knot_count();
        if self.shortfall(window).abs() > tolerance {
            self.add(window);
        }
        self.approach_pole(window);
        for _ in 0..SPLITS {
            let pairs = self.knots_around(window).array_windows();
            let probes: Vec<f64> = pairs
                .filter_map(|&[left, right]| self.probe(left, right, tolerance))
                .collect();
            probes.into_iter().for_each(|probe| self.add(probe));
        }
        self.knot_count() > count_before
    }

    /// Extends the chords if `window` is where they stop short of the range, since that may be what holds it.
    fn approach_pole(&mut self, window: f64) {
        let range = self.station.range;
        for (end, outermost) in [
            (range.lo, self.knots.first().copied()),
            (range.hi, self.knots.last().copied()),
        ] {
            let Some(knot) = outermost else { continue };
            let distance = knot.window - end;
            if (window - knot.window).abs() < POLE_APPROACH * distance.abs() {
                self.add(end + POLE_APPROACH * distance);
            }
        }
    }

    /// The knot that is nearest to `window`, with its neighbours.
    fn knots_around(&self, window: f64) -> &[Knot] {
        let distance = |&k: &usize| (self.knots[k].window - window).abs();
        let nearest = (0..self.knots.len())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(0);
        &self.knots[nearest.saturating_sub(1)..self.knots.len().min(nearest + 2)]
    }

    pub fn knot_count(&self) -> usize {
        self.knots.len()
    }

    /// Where the first chord begins.
    pub fn start(&self) -> f64 {
        self.knots
            .first()
            .map_or(self.station.range.lo, |knot| knot.window)
    }

    /// The chords from left to right, in runs whose slopes fall.
    pub fn concave_runs(&self) -> Vec<Vec<Chord>> {
        let chords: Vec<Chord> = self
            .knots
            .array_windows()
            .map(|&[left, right]| Chord::between(left, right))
            .collect();
        let bends_down = |left: &Chord, right: &Chord| {
            right.slope() <= left.slope() + STRAIGHT * left.slope().abs()
        };
        chords.chunk_by(bends_down).map(<[_]>::to_vec).collect()
    }

    /// The best knot within `distance` of `window`, or else the nearest window in range.
    pub fn snap(&self, window: f64, distance: f64) -> f64 {
        let near = self
            .knots
            .iter()
            .filter(|knot| (knot.window - window).abs() <= distance);
        let best = near.max_by(|a, b| a.revenue.total_cmp(&b.revenue));
        best.map_or(
            window.clamp(self.station.range.lo, self.station.range.hi),
            |knot| knot.window,
        )
    }
}
