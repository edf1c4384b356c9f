//! The outer approximation of one concave revenue: the least of some of its tangents.

use crate::problem::StationView;
use crate::tape::Side;

/// The first tangents lie at these shares of the range,
const RANGE_SHARES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// and at these multiples of an even share of the time, which is where most optima are.
const EVEN_SHARES: [f64; 3] = [0.25, 1.0, 4.0];
/// An end with an infinite slope has no tangent. Each cut leaves this share of the distance to it.
const POLE_APPROACH: f64 = 0.125;
/// A cut within this share of either neighbour is backed up by one halfway. Kelley's method alone would
/// creep along an exponential, by one e-fold in each round.
const LOPSIDED: f64 = 0.125;
/// A tangent this far below the curve, relative to the largest revenue, is not explained by rounding.
const CONVEXITY_TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy)]
struct Tangent {
    window: f64,
    revenue: f64,
    slope: f64,
}

impl Tangent {
    fn at(self, window: f64) -> f64 {
        self.revenue + self.slope * (window - self.window)
    }
}

/// A stretch on which one tangent is the least, in the direction in which it is walked.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub from: f64,
    pub to: f64,
    pub slope: f64,
}

/// The corner at which the approximation earns most above a price.
pub(super) struct Support {
    pub window: f64,
    /// What that takes from the budget.
    pub time: f64,
    pub revenue: f64,
    /// How many tangents lie to its left.
    corner: usize,
}

pub(super) struct Tangents<'a> {
    station: StationView<'a>,
    /// From left to right, and so with falling slopes.
    tangents: Vec<Tangent>,
}

impl<'a> Tangents<'a> {
    pub fn new(station: StationView<'a>, even_share: f64) -> Self {
        let range = station.range;
        if range.is_point() {
            // Its slope may be infinite, and does not matter.
            let level = Tangent {
                window: range.lo,
                revenue: station.revenue(range.lo),
                slope: 0.0,
            };
            return Self {
                station,
                tangents: vec![level],
            };
        }
        let spread = RANGE_SHARES.map(|share| range.lo * (1.0 - share) + range.hi * share);
        let likely =
            EVEN_SHARES.map(|multiple| range.lo + multiple * even_share / station.weight());
        let kinks = station.breaks().iter().map(|kink| kink.at);
        let mut tangents = Self {
            station,
            tangents: Vec::new(),
        };
        for window in spread.into_iter().chain(likely).chain(kinks) {
            tangents.add(window.clamp(range.lo, range.hi));
        }
        tangents
    }

    pub fn count(&self) -> usize {
        self.tangents.len()
    }

    pub fn weight(&self) -> f64 {
        self.station.weight()
    }

    /// Adds the tangents at `window` that are finite and new. A kink has two.
    fn add(&mut self, window: f64) {
        for side in [Side::Left, Side::Right] {
            let jet = self.station.jet(window, side);
            let is_known = self
                .tangents
                .iter()
                .any(|known| known.window == window && known.slope == jet.slope);
            if jet.value.is_finite() && jet.slope.is_finite() && !is_known {
                let place = self
                    .tangents
                    .partition_point(|known| known.window <= window);
                self.tangents.insert(
                    place,
                    Tangent {
                        window,
                        revenue: jet.value,
                        slope: jet.slope,
                    },
                );
            }
        }
    }

    /// Lowers the approximation at `window`, if it is more than `tolerance` too high there. Returns whether
    /// a tangent was added.
    pub fn cut(&mut self, window: f64, tolerance: f64) -> bool {
        let place = self
            .tangents
            .partition_point(|tangent| tangent.window < window);
        let (left, right) = self.beside(place);
        let height = left
            .iter()
            .chain(&right)
            .map(|tangent| tangent.at(window))
            .fold(f64::INFINITY, f64::min);
        if height - self.station.revenue(window) <= tolerance {
            return false;
        }
        let count_before = self.count();
        let range = self.station.range;
        let approach = |end: f64, nearest: Tangent| end + POLE_APPROACH * (nearest.window - end);
        match (left, right) {
            (Some(left), Some(right)) => self.cut_between(left.window, window, right.window),
            (None, Some(first)) => self.add(window.max(approach(range.lo, first))),
            (Some(last), None) => self.add(window.min(approach(range.hi, last))),
            (None, None) => self.add(window),
        }
        self.count() > count_before
    }

    fn cut_between(&mut self, left: f64, window: f64, right: f64) {
        self.add(window);
        if (window - left).min(right - window) < LOPSIDED * (right - left) {
            self.add(left.midpoint(right));
        }
    }

    /// Whether some tangent passes clearly below the point that its neighbour touches.
    pub fn bend_upward(&self) -> bool {
        let size = self
            .tangents
            .iter()
            .map(|tangent| tangent.revenue.abs())
            .fold(0.0, f64::max);
        let is_below =
            |a: Tangent, b: Tangent| a.at(b.window) < b.revenue - CONVEXITY_TOLERANCE * size;
        self.tangents
            .array_windows()
            .any(|&[left, right]| is_below(left, right) || is_below(right, left))
    }

    /// The tangents on the left and the right of a corner.
    fn beside(&self, corner: usize) -> (Option<Tangent>, Option<Tangent>) {
        (
            corner.checked_sub(1).map(|k| self.tangents[k]),
            self.tangents.get(corner).copied(),
        )
    }

    /// The window at which tangent `corner` takes over from the one before it.
    fn corner(&self, corner: usize) -> f64 {
        match self.beside(corner) {
            (None, _) => self.station.range.lo,
            (_, None) => self.station.range.hi,
            (Some(left), Some(right)) => {
                let distance = (right.at(left.window) - left.revenue) / (left.slope - right.slope);
                // Parallel tangents give NaN, which `max` drops and `clamp` would keep.
                (left.window + distance).max(left.window).min(right.window)
            }
        }
    }

    /// `price` is per unit of budget.
    pub fn support(&self, price: f64) -> Support {
        let price = price * self.weight();
        let corner = self
            .tangents
            .partition_point(|tangent| tangent.slope > price);
        let window = self.corner(corner);
        let revenue = match self.beside(corner) {
            (None, None) => f64::INFINITY,
            (Some(only), None) | (None, Some(only)) => only.at(window),
            (Some(left), Some(right)) => {
                // This mixture of the two has the price as its slope. So the bound holds even if the corner
                // is misplaced, and a very steep tangent has too little weight to spoil it by rounding.
                let left_weight = (price - right.slope) / (left.slope - right.slope);
                let right_weight = (left.slope - price) / (left.slope - right.slope);
                left_weight * left.at(window) + right_weight * right.at(window)
            }
        };
        Support {
            window,
            time: self.weight() * window,
            revenue,
            corner,
        }
    }

    /// The segments from `support` up to the longest window.
    pub fn above(&self, support: &Support) -> impl Iterator<Item = Segment> {
        (support.corner..self.count()).map(|k| Segment {
            from: self.corner(k),
            to: self.corner(k + 1),
            slope: self.tangents[k].slope,
        })
    }

    /// The segments from `support` down to the shortest window.
    pub fn below(&self, support: &Support) -> impl Iterator<Item = Segment> {
        (0..support.corner).rev().map(|k| Segment {
            from: self.corner(k + 1),
            to: self.corner(k),
            slope: self.tangents[k].slope,
        })
    }

    /// The nearest window in the station's range.
    pub fn clamp(&self, window: f64) -> f64 {
        window.clamp(self.station.range.lo, self.station.range.hi)
    }
}
