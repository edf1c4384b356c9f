//! Fixes the pieces that are surely empty or surely full, before the interior-point method starts.
//!
//! A measured curve cuts each station into many pieces, of which only one or two are in doubt. The slopes at the
//! pieces' ends bracket the price: at λ, the time demanded is at least that of the pieces which end steeper
//! than λ, and at most that of those which start as steep.

use crate::number::halfway_in_order;
use crate::problem::Problem;
use crate::solve::shared::blocks::{in_blocks, total};
use crate::solve::shared::minimums::{minimums, spare};
use crate::solve::shared::pieces::Pieces;

/// With fewer pieces for each station, the two passes cost more than they save.
const LEAST_PIECES_PER_STATION: usize = 4;
/// A bisection through all floats finds the sign and the exponent in 12 steps, and three digits in 10 more.
const BISECTIONS: u32 = 22;

/// What is left to solve.
pub(super) struct Presolved {
    pub blocks: Vec<Pieces>,
    /// The stations' windows, with the full pieces in them.
    pub windows: Vec<f64>,
    /// The time for `blocks` to share.
    pub spare: f64,
}

/// Some pieces, with the slopes at their two ends.
struct Sloped {
    pieces: Pieces,
    at_start: Vec<f64>,
    at_end: Vec<f64>,
}

pub(super) fn presolve(problem: &Problem) -> Presolved {
    let kinks: usize = (0..problem.len())
        .map(|index| problem.breaks(index).len())
        .sum();
    let is_worthwhile = kinks >= LEAST_PIECES_PER_STATION * problem.len();
    let fixed = is_worthwhile.then(|| with_pieces_fixed(problem)).flatten();
    fixed.unwrap_or_else(|| Presolved {
        blocks: in_blocks(problem, |pieces| pieces),
        windows: minimums(problem),
        spare: spare(problem),
    })
}

/// `None` if the slopes do not fall as those of a concave model do.
fn with_pieces_fixed(problem: &Problem) -> Option<Presolved> {
    let spare = spare(problem);
    let mut all = in_blocks(problem, |pieces| Sloped {
        at_start: pieces.derivatives_at(problem, &pieces.lo).slopes().into(),
        at_end: pieces.derivatives_at(problem, &pieces.hi).slopes().into(),
        pieces,
    });
    let least_demand =
        |block: &mut Sloped, price| time_in(&block.pieces, &block.at_end, |slope| slope > price);
    let most_demand =
        |block: &mut Sloped, price| time_in(&block.pieces, &block.at_start, |slope| slope >= price);
    let [too_low, _] = bisect(|price| total(&mut all, |block| least_demand(block, price)) > spare);
    let [_, too_high] = bisect(|price| total(&mut all, |block| most_demand(block, price)) >= spare);

    let mut left = Presolved {
        blocks: Vec::new(),
        windows: minimums(problem),
        spare,
    };
    for Sloped {
        pieces,
        at_start,
        at_end,
    } in all
    {
        let full = pieces.picked(&pieces.indices_where(|k| at_end[k] > too_high));
        full.add_to(&mut left.windows, |k| full.hi[k]);
        left.spare -= full.capacity();
        let in_doubt = pieces.indices_where(|k| at_end[k] <= too_high && at_start[k] >= too_low);
        left.blocks
            .extend((!in_doubt.is_empty()).then(|| pieces.picked(&in_doubt)));
    }
    let capacity: f64 = left.blocks.iter().map(Pieces::capacity).sum();
    (0.0 < left.spare && left.spare < capacity).then_some(left)
}

/// The time that the pieces can hold whose slope `counts`.
fn time_in(pieces: &Pieces, slopes: &[f64], counts: impl Fn(f64) -> bool) -> f64 {
    let counted = pieces.widths().zip(slopes);
    counted
        .map(|(width, &slope)| if counts(slope) { width } else { 0.0 })
        .sum()
}

/// A price that `is_low`, and a close one that is not. Either may be infinite.
fn bisect(mut is_low: impl FnMut(f64) -> bool) -> [f64; 2] {
    let mut low = f64::NEG_INFINITY;
    let mut high = f64::INFINITY;
    for _ in 0..BISECTIONS {
        let middle = halfway_in_order(low, high);
        if is_low(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    [low, high]
}
