//! The safeguard: finds the price by nested brackets, which cannot fail on concave pieces.
//!
//! Each piece keeps the windows that answer the highest and the lowest price still possible. A slope that
//! is flat or jumps has no inverse, and needs none: what the two prices leave open is shared out at the end.

use super::block::Lot;
use crate::number::sum;
use crate::problem::Problem;
use crate::solve::options::Deadline;
use crate::solve::shared::blocks::{fold, total};
use crate::solve::shared::pieces::Pieces;

pub(super) struct Outcome {
    pub price: f64,
    pub converged: bool,
    pub steps: usize,
    pub evaluations: usize,
}

#[derive(Clone, Copy, Default)]
struct Point {
    x: f64,
    slope: f64,
    bend: f64,
}

struct Brackets<'a> {
    pieces: &'a Pieces,
    /// For each piece, its answers to the highest price, the lowest price, and the price on trial.
    points: Vec<[Point; 3]>,
}

impl Brackets<'_> {
    fn evaluate(&self, problem: &Problem, which: &[u32], windows: &[f64]) -> Vec<Point> {
        let numbers = self.pieces.picked(which).slopes_at(problem, windows);
        let (slopes, bends) = numbers.split_at(which.len());
        (0..which.len())
            .map(|j| Point {
                x: windows[j],
                slope: slopes[j],
                bend: bends[j],
            })
            .collect()
    }

    /// Answers `price` for every piece. Returns the time used, its fall per unit of price, and the work done.
    fn answer(&mut self, problem: &Problem, price: f64, finest: f64) -> [f64; 3] {
        let mut open: Vec<(u32, f64, f64)> = Vec::new();
        for (k, [short, long, trial]) in self.points.iter_mut().enumerate() {
            if short.slope <= price || short.x == long.x {
                *trial = *short;
            } else if long.slope >= price {
                *trial = *long;
            } else {
                open.push((k as u32, short.x, long.x));
            }
        }
        let (free, mut evaluations): (Vec<u32>, _) =
            (open.iter().map(|piece| piece.0).collect(), 0);
        for round in 0..300 {
            let next = |&(k, lo, hi): &(u32, f64, f64)| {
                let last = self.points[k as usize][2];
                let newton = last.x + (price - last.slope) / last.bend;
                let start = self.pieces.lo[k as usize];
                let cut = if hi - start > 64.0 * (lo - start) && round % 2 == 1 {
                    lo + (hi - lo) / 32.0
                } else {
                    0.5 * (lo + hi)
                };
                if lo < newton && newton < hi && round % 5 < 3 {
                    newton
                } else {
                    cut
                }
            };
            let (which, windows): (Vec<u32>, Vec<f64>) =
                open.iter().map(|piece| (piece.0, next(piece))).unzip();
            evaluations += which.len();
            let mut found = self.evaluate(problem, &which, &windows).into_iter();
            open.retain_mut(|(k, lo, hi)| {
                let point = found.next().unwrap_or_default();
                self.points[*k as usize][2] = point;
                *(if point.slope > price {
                    &mut *lo
                } else {
                    &mut *hi
                }) = point.x;
                let tolerance = 2.0 * f64::EPSILON * point.x + finest;
                let near = (point.slope - price).abs()
                    <= (tolerance * -point.bend).max(0.0).min(1e-9 * price.abs());
                *hi - *lo > tolerance && !near
            });
            if open.is_empty() {
                break;
            }
        }
        let give = free
            .iter()
            .map(|&k| -1.0 / self.points[k as usize][2].bend)
            .filter(|give| give.is_finite())
            .sum();
        [self.used(2), give, evaluations as f64]
    }

    fn used(&self, which: usize) -> f64 {
        sum(self
            .points
            .iter()
            .zip(&self.pieces.lo)
            .map(|(points, lo)| points[which].x - lo))
    }

    /// The least and greatest slope between any piece's two answers.
    fn slopes(&self) -> Option<(f64, f64)> {
        let open = self
            .points
            .iter()
            .filter(|[short, long, _]| short.x < long.x);
        open.map(|[short, long, _]| (long.slope.min(short.slope), short.slope.max(long.slope)))
            .reduce(widest)
    }
}

fn widest(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    (a.0.min(b.0), a.1.max(b.1))
}

/// The float halfway between two others in their order, so that 64 halvings reach any price.
fn halfway(a: f64, b: f64) -> f64 {
    let rank = |x: f64| i128::from(x.abs().to_bits()) * if x < 0.0 { -1 } else { 1 };
    let middle = (rank(a) + rank(b)) / 2;
    f64::from_bits(middle.unsigned_abs() as u64).copysign(middle as f64)
}

/// Sets the lots' windows so that they use `spare` and have equal slopes.
pub(super) fn equalize(
    problem: &Problem,
    lots: &mut [Lot],
    spare: f64,
    deadline: Deadline,
) -> Outcome {
    let mut parts: Vec<_> = lots
        .iter()
        .map(|lot| Brackets {
            pieces: &lot.pieces,
            points: Vec::new(),
        })
        .collect();
    let [count] = total(&mut parts, |part| {
        let all: Vec<u32> = (0..part.pieces.len() as u32).collect();
        let [short, long] =
            [&part.pieces.lo, &part.pieces.hi].map(|ends| part.evaluate(problem, &all, ends));
        part.points = short
            .into_iter()
            .zip(long)
            .map(|(short, long)| [short, long, short])
            .collect();
        [all.len() as f64]
    });
    let mut outcome = Outcome {
        price: 0.0,
        converged: false,
        steps: 0,
        evaluations: 2 * count as usize,
    };
    let (mut low, mut high, mut newton) = (f64::MIN, f64::MAX, f64::NAN);
    while !outcome.converged && (outcome.steps == 0 || !deadline.passed()) {
        let slopes = fold(
            &mut parts,
            |part| part.slopes(),
            |a, b| a.into_iter().chain(b).reduce(widest),
        );
        let (least, greatest) = slopes.unwrap_or((outcome.price, outcome.price));
        (low, high) = (low.max(least).min(high), high.min(greatest).max(low));
        let price = if low < newton && newton < high && outcome.steps % 3 != 2 {
            newton
        } else {
            halfway(low, high)
        };
        outcome.price = price;
        if !(low < price && price < high) {
            outcome.converged = true;
            break;
        }
        let [used, give, evaluations] = total(&mut parts, |part| {
            part.answer(problem, price, 1e-20 * spare / count)
        });
        outcome.steps += 1;
        outcome.evaluations += evaluations as usize;
        outcome.converged = (used - spare).abs() <= 2.0 * f64::EPSILON * spare;
        newton = price + (used - spare) / give;
        if used > spare {
            low = price
        } else {
            high = price
        }
        let replaced = if outcome.converged {
            0..2
        } else {
            usize::from(used > spare)..1 + usize::from(used > spare)
        };
        for points in parts.iter_mut().flat_map(|part| &mut part.points) {
            let trial = points[2];
            points[replaced.clone()].fill(trial);
        }
    }
    let [short, long] = total(&mut parts, |part| [part.used(0), part.used(1)]);
    let share = if long > short {
        ((spare - short) / (long - short)).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let between = |[short, long, _]: &[Point; 3]| {
        if share == 1.0 {
            long.x
        } else {
            (short.x + share * (long.x - short.x)).min(long.x)
        }
    };
    let windows: Vec<Vec<f64>> = parts
        .iter()
        .map(|part| part.points.iter().map(between).collect())
        .collect();
    lots.iter_mut()
        .zip(windows)
        .for_each(|(lot, windows)| lot.x = windows);
    outcome
}
