//! The safeguard: finds the price by nested brackets, which cannot fail on concave pieces.
//!
//! A piece's response to a price λ is the window x(λ) at which its slope passes λ. The outer search
//! narrows a bracket low ≤ λ ≤ high on Σ(xₖ(λ) − loₖ) = spare. For each λ that it tries, an inner
//! search finds every xₖ(λ) between xₖ(high) and xₖ(low). Both mix Newton steps with bisection.
//!
//! A slope that is flat or jumps has no inverse, and needs none: the result is
//! x(high) + θ·(x(low) − x(high)), with the one θ that uses the time.

use super::block::Block;
use crate::number::{halfway_in_order, sum};
use crate::problem::Problem;
use crate::solve::options::Deadline;
use crate::solve::shared::blocks::{add_by_field, fold, total};
use crate::solve::shared::pieces::Pieces;

/// Times this close, relative to their size, differ only by rounding.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// One price in this many is a bisection, so that the bracket closes whatever Newton's steps do.
const PRICE_CYCLE: usize = 3;
/// Likewise, in every so many rounds of the search for a window,
const WINDOW_CYCLE: usize = 5;
/// only this many may be Newton steps.
const WINDOW_NEWTON_ROUNDS: usize = 3;
/// Rounds of that search: enough for its bisections alone to use up the digits of a float.
const MAX_WINDOW_ROUNDS: usize = 300;
/// A window near 0 has digits without end. It is resolved to this part of an even share.
const RESOLUTION: f64 = 1e-20;
/// A slope must come this close to the price, relatively, however large the curvature claims to be.
const SLOPE_TOLERANCE: f64 = 1e-9;
/// A bracket whose ends hold times this many times apart may hide a window of any magnitude,
const LOPSIDED: f64 = 64.0;
/// so every other round cuts it at this share of its width, and not in half.
const LOPSIDED_CUT: f64 = 1.0 / 32.0;

pub(super) struct Outcome {
    pub price: f64,
    pub converged: bool,
    pub steps: usize,
    pub evaluations: usize,
}

/// Sets the blocks' windows so that they use `spare` and have equal slopes.
pub(super) fn equalize(
    problem: &Problem,
    blocks: &mut [Block],
    spare: f64,
    deadline: Deadline,
) -> Outcome {
    let mut brackets: Vec<_> = blocks.iter_mut().map(Brackets::new).collect();
    let count = total(&mut brackets, |block| block.span_the_ranges(problem));
    let resolution = RESOLUTION * spare / count as f64;
    let mut outcome = Outcome {
        price: 0.0,
        converged: false,
        steps: 0,
        evaluations: 2 * count,
    };
    let mut prices = Span {
        low: f64::MIN,
        high: f64::MAX,
    };
    let mut newton = f64::NAN;
    while !outcome.converged && (outcome.steps == 0 || !deadline.passed()) {
        // The price lies among the slopes of the pieces that are still undecided.
        let slopes = fold(
            &mut brackets,
            |block| block.undecided_slopes(),
            Span::hull_of_any,
        );
        prices = prices.narrowed_to(slopes.unwrap_or(Span::point(outcome.price)));

        let must_bisect = (outcome.steps + 1).is_multiple_of(PRICE_CYCLE);
        let price = if prices.surrounds(newton) && !must_bisect {
            newton
        } else {
            halfway_in_order(prices.low, prices.high)
        };
        outcome.price = price;
        if !prices.surrounds(price) {
            // No float is left between the ends.
            outcome.converged = true;
            break;
        }

        let response = total(&mut brackets, |block| {
            block.respond(problem, price, resolution)
        });
        let excess = response.time - spare;
        outcome.steps += 1;
        outcome.evaluations += response.evaluations;
        outcome.converged = excess.abs() <= ROUNDING * spare;
        newton = price + excess / response.sensitivity;

        let is_too_low = response.time > spare;
        if is_too_low {
            prices.low = price;
        } else {
            prices.high = price;
        }
        for piece in brackets.iter_mut().flat_map(|block| &mut block.responses) {
            if is_too_low || outcome.converged {
                piece.long = piece.trial;
            }
            if !is_too_low || outcome.converged {
                piece.short = piece.trial;
            }
        }
    }
    interpolate(&mut brackets, spare);
    outcome
}

/// Puts every window the same share θ of the way from its short response to its long one.
fn interpolate(brackets: &mut [Brackets<'_>], spare: f64) {
    let short = total(brackets, |block| block.time_at(|piece| piece.short));
    let long = total(brackets, |block| block.time_at(|piece| piece.long));
    let theta = if long > short {
        ((spare - short) / (long - short)).clamp(0.0, 1.0)
    } else {
        0.0
    };
    for block in brackets {
        for (x, Responses { short, long, .. }) in block.windows.iter_mut().zip(&block.responses) {
            *x = if theta == 1.0 {
                long.x
            } else {
                (short.x + theta * (long.x - short.x)).min(long.x)
            };
        }
    }
}

/// A range of prices or slopes.
#[derive(Clone, Copy)]
struct Span {
    low: f64,
    high: f64,
}

impl Span {
    fn point(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    fn surrounds(self, value: f64) -> bool {
        self.low < value && value < self.high
    }

    fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    fn hull_of_any(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.into_iter().chain(b).reduce(Self::hull)
    }

    /// The part within `other`, or else the end nearest to it.
    fn narrowed_to(self, other: Self) -> Self {
        Self {
            low: self.low.max(other.low).min(self.high),
            high: self.high.min(other.high).max(self.low),
        }
    }
}

/// A piece, evaluated at one window.
#[derive(Clone, Copy, Default)]
struct Point {
    x: f64,
    slope: f64,
    curvature: f64,
}

/// One piece's responses to three prices.
#[derive(Clone, Copy)]
struct Responses {
    /// To the highest price still possible.
    short: Point,
    /// To the lowest.
    long: Point,
    /// To the price on trial.
    trial: Point,
}

/// The response of many pieces to one price.
#[derive(Default)]
struct TotalResponse {
    time: f64,
    /// The fall in `time` per unit of price.
    sensitivity: f64,
    evaluations: usize,
}
add_by_field!(TotalResponse {
    time,
    sensitivity,
    evaluations
});

/// The inner search: a bracket on one piece's response.
struct WindowSearch {
    piece: u32,
    lo: f64,
    hi: f64,
}

impl WindowSearch {
    /// The window to try after `last`, for a piece that begins at `start`.
    fn next_window(&self, last: Point, start: f64, price: f64, round: usize) -> f64 {
        let Self { lo, hi, .. } = *self;
        let newton = last.x + (price - last.slope) / last.curvature;
        let is_lopsided = hi - start > LOPSIDED * (lo - start);
        if lo < newton && newton < hi && round % WINDOW_CYCLE < WINDOW_NEWTON_ROUNDS {
            newton
        } else if is_lopsided && round % 2 == 1 {
            lo + LOPSIDED_CUT * (hi - lo)
        } else {
            0.5 * (lo + hi)
        }
    }

    /// Narrows the bracket by `point`. Returns whether the search must go on.
    fn narrow(&mut self, point: Point, price: f64, resolution: f64) -> bool {
        if point.slope > price {
            self.lo = point.x;
        } else {
            self.hi = point.x;
        }
        let tolerance = ROUNDING * point.x + resolution;
        let slope_tolerance = (tolerance * -point.curvature)
            .max(0.0)
            .min(SLOPE_TOLERANCE * price.abs());
        let meets_price = (point.slope - price).abs() <= slope_tolerance;
        self.hi - self.lo > tolerance && !meets_price
    }
}

/// The responses of one block's pieces.
struct Brackets<'a> {
    pieces: &'a Pieces,
    responses: Vec<Responses>,
    /// Where the result goes.
    windows: &'a mut [f64],
}

impl<'a> Brackets<'a> {
    fn new(block: &'a mut Block) -> Self {
        Self {
            pieces: &block.pieces,
            responses: Vec::new(),
            windows: &mut block.x,
        }
    }

    /// Starts each piece between empty and full. Returns how many there are.
    fn span_the_ranges(&mut self, problem: &Problem) -> usize {
        let all: Vec<u32> = (0..self.pieces.len() as u32).collect();
        let empty = self.evaluate(problem, &all, &self.pieces.lo);
        let full = self.evaluate(problem, &all, &self.pieces.hi);
        let between = |(short, long)| Responses {
            short,
            long,
            trial: short,
        };
        self.responses = empty.into_iter().zip(full).map(between).collect();
        all.len()
    }

    fn evaluate(&self, problem: &Problem, indices: &[u32], windows: &[f64]) -> Vec<Point> {
        let derivatives = self.pieces.picked(indices).derivatives_at(problem, windows);
        let point = |j: usize| Point {
            x: windows[j],
            slope: derivatives.slopes()[j],
            curvature: derivatives.curvatures()[j],
        };
        (0..indices.len()).map(point).collect()
    }

    /// Makes each piece's `trial` its response to `price`.
    fn respond(&mut self, problem: &Problem, price: f64, resolution: f64) -> TotalResponse {
        let mut searches = self.respond_at_the_ends(price);
        let free: Vec<u32> = searches.iter().map(|search| search.piece).collect();
        let mut evaluations = 0;
        for round in 0..MAX_WINDOW_ROUNDS {
            evaluations += searches.len();
            let mut points = self
                .try_next_windows(problem, &searches, price, round)
                .into_iter();
            searches.retain_mut(|search| {
                let point = points.next().unwrap_or_default();
                self.responses[search.piece as usize].trial = point;
                search.narrow(point, price, resolution)
            });
            if searches.is_empty() {
                break;
            }
        }
        let sensitivities = free
            .iter()
            .map(|&k| -1.0 / self.responses[k as usize].trial.curvature);
        TotalResponse {
            time: self.time_at(|piece| piece.trial),
            sensitivity: sensitivities.filter(|s| s.is_finite()).sum(),
            evaluations,
        }
    }

    /// Settles the pieces whose response is an end of their bracket. Returns a search for each other one.
    fn respond_at_the_ends(&mut self, price: f64) -> Vec<WindowSearch> {
        let mut searches = Vec::new();
        for (k, Responses { short, long, trial }) in self.responses.iter_mut().enumerate() {
            if short.slope <= price || short.x == long.x {
                *trial = *short;
            } else if long.slope >= price {
                *trial = *long;
            } else {
                searches.push(WindowSearch {
                    piece: k as u32,
                    lo: short.x,
                    hi: long.x,
                });
            }
        }
        searches
    }

    /// One point for each search, all evaluated in one batch.
    fn try_next_windows(
        &self,
        problem: &Problem,
        searches: &[WindowSearch],
        price: f64,
        round: usize,
    ) -> Vec<Point> {
        let mut indices = Vec::with_capacity(searches.len());
        let mut windows = Vec::with_capacity(searches.len());
        for search in searches {
            let k = search.piece as usize;
            let last = self.responses[k].trial;
            indices.push(search.piece);
            windows.push(search.next_window(last, self.pieces.lo[k], price, round));
        }
        self.evaluate(problem, &indices, &windows)
    }

    /// The time that the pieces hold at one of their responses.
    fn time_at(&self, response: impl Fn(&Responses) -> Point) -> f64 {
        let pieces = self.responses.iter().zip(&self.pieces.lo);
        sum(pieces.map(|(piece, lo)| response(piece).x - lo))
    }

    /// The slopes between the short and the long response of the pieces in which those differ.
    fn undecided_slopes(&self) -> Option<Span> {
        self.responses
            .iter()
            .filter(|piece| piece.short.x < piece.long.x)
            .map(|Responses { short, long, .. }| Span {
                low: long.slope.min(short.slope),
                high: short.slope.max(long.slope),
            })
            .reduce(Span::hull)
    }
}
