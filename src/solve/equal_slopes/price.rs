//! The tuned solver for concave models: RANK's optimality conditions, with no admission one at a time.
//!
//! A small model goes straight to the [`Equalizer`]. A large one is screened first:
//!
//! 1. A sample of the stations gives an estimate of the price, to a few percent.
//! 2. A piece is set aside as empty if its slope starts well below the estimate, and as full if its
//!    slope ends well above it.
//! 3. The slopes of the undecided pieces are equalized, in the time that the full ones leave.
//! 4. The result stands if the pieces set aside are empty or full at the true price too. If not, all
//!    pieces are equalized after all.

use super::block::Block;
use super::equalizer::{EXACT, Equalizer};
use crate::limits;
use crate::number::{Interval, sum};
use crate::problem::Problem;
use crate::solve::facts::{CrossChecker, FULL_ACCURACY, Facts, Scope};
use crate::solve::method::Method;
use crate::solve::options::{Deadline, Options};
use crate::solve::shared::blocks::in_blocks;
use crate::solve::shared::minimums::{minimums, spare};
use crate::solve::shared::pieces::{Pieces, pick};
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;

pub(crate) const FACTS: Facts = Facts {
    name: "price",
    scope: Scope::Concave,
    most_stations: limits::STATIONS,
    accuracy: |_| FULL_ACCURACY,
    cross_checker: |_, concavity| CrossChecker::backed_by_lp(Method::Newton).or_global(concavity),
    sees_jumps: false,
    solve: |problem, options| Ok(solve(problem, options)),
    solve_not_concave: None,
};

/// Stations in the sample: enough for the price to a few percent.
const SAMPLE: usize = 1_500;
/// Sampling pays only in a model that is at least this many times the sample's size.
const LEAST_STRIDE: usize = 8;
/// The sample is solved no more exactly than it represents the model.
const SAMPLE_PRECISION: f64 = 1e-2;
/// How far from the estimate, relatively, a piece's slope must stay for it to be set aside. It is
/// several times the error of the estimate, since a miss costs a second solve.
const MARGIN: f64 = 0.15;
/// Looking for full pieces costs a pass, which is made if more than one piece in this many looks full.
const WORTH_A_PASS: usize = 8;

pub(crate) fn solve(problem: &Problem, options: &Options) -> Solution {
    let spare = spare(problem);
    let mut run = Run {
        problem,
        spare,
        even_share: spare / problem.len() as f64,
        deadline: options.deadline(),
        solution: Solution::new(minimums(problem)),
    };
    let equalizer = run
        .equalize_screened()
        .unwrap_or_else(|| run.equalize_all());
    let mut solution = run.solution;
    equalizer.add_to(&mut solution.windows);
    settle(problem, &mut solution.windows);
    solution
}

struct Run<'a> {
    problem: &'a Problem,
    spare: f64,
    /// The spare time of each station, if all had the same.
    even_share: f64,
    deadline: Deadline,
    /// The work done so far, and the windows without the time in the equalizer's pieces.
    solution: Solution,
}

impl<'a> Run<'a> {
    fn equalize_all(&mut self) -> Equalizer<'a> {
        let blocks = in_blocks(self.problem, |pieces| Block::new(pieces, self.even_share));
        let mut equalizer = Equalizer::new(self.problem, blocks, self.spare);
        self.find_price(&mut equalizer, EXACT);
        equalizer
    }

    /// The four steps. Gives `None` if the model is too small for them, or the estimate was too far off.
    fn equalize_screened(&mut self) -> Option<Equalizer<'a>> {
        let mut sample = self.sample()?;
        let estimate = self.find_price(&mut sample, SAMPLE_PRECISION);

        let screened = in_blocks(self.problem, |pieces| {
            Screened::new(self.problem, &pieces, estimate, self.even_share)
        });
        let (undecided, set_aside): (Vec<Block>, Vec<SetAside>) = screened
            .into_iter()
            .map(|block| (block.undecided, block.set_aside))
            .unzip();

        let time_left = self.spare - sum(set_aside.iter().map(|aside| aside.time));
        let capacity: f64 = undecided.iter().map(|block| block.pieces.capacity()).sum();
        if !(0.0 < time_left && time_left < capacity) {
            return None;
        }
        let mut equalizer = Equalizer::new(self.problem, undecided, time_left);
        equalizer.evaluations = set_aside.iter().map(|aside| aside.evaluations).sum();
        equalizer.start_at(estimate);
        let price = self.find_price(&mut equalizer, EXACT);

        if !set_aside
            .iter()
            .all(|aside| aside.valid_prices.contains(price))
        {
            return None;
        }
        for piece in set_aside.iter().flat_map(|aside| &aside.full) {
            self.solution.windows[piece.station as usize] = piece.end;
        }
        Some(equalizer)
    }

    /// Stations from all over the model, with their even share of the time.
    fn sample(&self) -> Option<Equalizer<'a>> {
        let stride = self.problem.len() / SAMPLE;
        if stride < LEAST_STRIDE {
            return None;
        }
        // The offset varies, so that parameters which repeat in a pattern are sampled fairly.
        let stations = (0..SAMPLE).map(|k| k * stride + (k * k / 3) % stride);
        let pieces = Pieces::of(self.problem, stations);
        let time = self.even_share * SAMPLE as f64;
        (pieces.capacity() > time).then(|| {
            let block = Block::new(pieces, self.even_share);
            Equalizer::new(self.problem, vec![block], time)
        })
    }

    /// Runs `equalizer`, and counts its work.
    fn find_price(&mut self, equalizer: &mut Equalizer<'_>, precision: f64) -> f64 {
        self.solution.converged = equalizer.equalize(precision, self.deadline);
        self.solution.iterations += equalizer.steps;
        self.solution.evaluations += equalizer.evaluations;
        equalizer.price()
    }
}

/// Some pieces, sorted by an estimate of the price.
struct Screened {
    undecided: Block,
    set_aside: SetAside,
}

/// The pieces that are taken to be empty or full. The empty ones need no record.
struct SetAside {
    full: Vec<FullPiece>,
    /// The time that the full pieces hold.
    time: f64,
    /// The prices at which the pieces really are empty or full.
    valid_prices: Interval,
    evaluations: usize,
}

struct FullPiece {
    station: u32,
    end: f64,
}

impl Screened {
    fn new(problem: &Problem, pieces: &Pieces, estimate: f64, share: f64) -> Self {
        let mut screened = Self::without_empty(problem, pieces, estimate, share);
        if screened.many_look_full() {
            screened.set_aside_full(problem, estimate, share);
        }
        screened
    }

    /// Sets aside the empty pieces, and starts the others towards the estimate.
    fn without_empty(problem: &Problem, pieces: &Pieces, estimate: f64, share: f64) -> Self {
        let threshold = estimate - MARGIN * estimate.abs();
        let at_start = pieces.derivatives_at(problem, &pieces.lo);
        let slopes = at_start.slopes();

        let mut steepest_empty = f64::NEG_INFINITY;
        for &slope in slopes {
            // Two selections and no branch, which would be mispredicted half of the time.
            let if_empty = if slope > threshold {
                f64::NEG_INFINITY
            } else {
                slope
            };
            steepest_empty = if if_empty > steepest_empty {
                if_empty
            } else {
                steepest_empty
            };
        }

        let kept = pieces.indices_where(|k| slopes[k] > threshold);
        let mut undecided = Block::new(pieces.picked(&kept), share);
        let curvatures = pick(at_start.curvatures(), &kept);
        undecided.start_towards(estimate, &pick(slopes, &kept), &curvatures);
        let set_aside = SetAside {
            full: Vec::new(),
            time: 0.0,
            valid_prices: Interval::new(steepest_empty, f64::INFINITY),
            evaluations: pieces.len(),
        };
        Self {
            undecided,
            set_aside,
        }
    }

    fn many_look_full(&self) -> bool {
        let Block { pieces, x, .. } = &self.undecided;
        let at_end = x.iter().zip(&pieces.hi).filter(|(x, hi)| x == hi).count();
        WORTH_A_PASS * at_end > x.len()
    }

    fn set_aside_full(&mut self, problem: &Problem, estimate: f64, share: f64) {
        let threshold = estimate + MARGIN * estimate.abs();
        let Block { pieces, x, .. } = &self.undecided;
        let at_end = pieces.derivatives_at(problem, &pieces.hi);
        let slopes = at_end.slopes();

        let full = pieces.indices_where(|k| slopes[k] > threshold);
        let full = || full.iter().map(|&k| k as usize);
        let record = |k: usize| FullPiece {
            station: pieces.station[k],
            end: pieces.own_range(k).hi,
        };
        let aside = &mut self.set_aside;
        aside.full = full().map(record).collect();
        aside.time = sum(full().map(|k| pieces.hi[k] - pieces.lo[k]));
        aside.valid_prices.hi = full().map(|k| slopes[k]).fold(f64::INFINITY, f64::min);
        aside.evaluations += pieces.len();

        let kept = pieces.indices_where(|k| slopes[k] <= threshold);
        let mut undecided = Block::new(pieces.picked(&kept), share);
        undecided.x = pick(x, &kept);
        self.undecided = undecided;
    }
}
