//! A curve, with the tapes that only proofs need.

use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::equation::Equation;
use crate::expr::{Graph, Id};
use crate::tape::{Differentiated, Tape};

/// A function of the window, compiled once for all the stations that share its formula.
///
/// It dereferences to its plain tapes. The other files of this module add what can be proved of it.
#[derive(Debug)]
pub(crate) struct Curve {
    plain: Differentiated,
    pub(super) proofs: ProofTapes,
}

/// Each is compiled on first use.
#[derive(Debug, Default)]
pub(super) struct ProofTapes {
    /// The value of the rewritten formula.
    pub twin: OnceLock<Tape>,
    /// The value and the slope.
    pub tangent: OnceLock<Tape>,
    /// All that an enclosure on a box needs.
    pub boxed: OnceLock<Tape>,
    /// The slope and the curvature simplified, unless the formula is too large.
    pub simplified: OnceLock<Option<Tape>>,
    /// The curvature alone, in one of those forms.
    pub simplified_curvature: OnceLock<Tape>,
    /// The third derivative.
    pub third: OnceLock<Tape>,
    /// Every part of the formula.
    pub parts: OnceLock<Tape>,
    /// For each switch, its margin and the margin's slope.
    pub margins: OnceLock<Vec<Tape>>,
    pub knots: OnceLock<Vec<KnotTapes>>,
    /// `None` without a `floor` or a `ceil`.
    pub held_steps: OnceLock<Option<HeldSteps>>,
    pub equations: OnceLock<Vec<Equation>>,
    /// The curve with its switches held. Bit `k` of a key says that the margin of switch `k` is negative.
    pub branches: Mutex<FxHashMap<u32, Arc<Curve>>>,
}

impl Curve {
    /// `equal` is `root`, or the same function written so that its derivatives cancel less.
    pub fn new(graph: Graph, root: Id, equal: Id) -> Self {
        Self {
            plain: Differentiated::new(graph, root, equal),
            proofs: ProofTapes::default(),
        }
    }
}

impl Deref for Curve {
    type Target = Differentiated;

    fn deref(&self) -> &Differentiated {
        &self.plain
    }
}

/// The tapes for one node with knots.
#[derive(Debug)]
pub(super) struct KnotTapes {
    /// Its argument, and the slope of that.
    pub argument: Tape,
    /// The argument is a straight line in the window.
    pub is_affine: bool,
    /// The argument cannot jump.
    pub is_continuous: bool,
    /// The derivative of the curve in the node. The chain rule carries a kink or a jump up by it.
    pub weight: Tape,
}

/// The curve with each `floor` and `ceil` as one more parameter.
#[derive(Debug)]
pub(super) struct HeldSteps {
    /// The values of those nodes.
    pub steps: Tape,
    pub first_parameter: usize,
    pub value: Tape,
}
