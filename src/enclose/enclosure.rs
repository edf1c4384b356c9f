//! Enclosures of a curve over a box of windows, its kinks and jumps included.
//!
//! Parameters are intervals too, so one enclosure can cover a whole family of stations.

use super::curve::Curve;
use crate::expr::{Algebra, Binary, Form, Graph, Id, Node, Simplifier};
use crate::number::Interval;
use crate::tape::{Switch, Tape};

/// Larger formulas are not simplified or differentiated a third time.
pub(super) const MAX_SHARPENED: usize = 3_000;
/// Each switch costs one derivative; past this many nodes the rest count as unknown.
const MAX_GRAPH: usize = 500_000;

/// What a curve does on a box of windows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    /// Marked partial unless every branch that touches the box has a value throughout.
    pub value: Interval,
    pub slope: Interval,
    /// Between switches.
    pub curvature: Interval,
    /// The signs of the slope's jumps at switches in the closed box. Holds zero.
    pub kinks: Interval,
    /// The signs of the value's jumps there. Holds zero.
    pub jumps: Interval,
    /// No switch can flip in the closed box.
    pub smooth: bool,
    /// No corner can hide in the box. A power of something that reaches zero can make one, as `(V^4)^0.25`
    /// does; it shows as a slope that may be undefined and has no bounds.
    pub(super) cornerless: bool,
}

impl Enclosure {
    pub fn is_continuous(&self) -> bool {
        !self.value.partial && self.jumps.is_zero()
    }

    /// Whether `curvature` and `kinks` account for every change of slope.
    pub fn has_tame_slope(&self) -> bool {
        self.is_continuous() && self.cornerless
    }

    /// The signs that the first derivative takes, jumps included, or the second, kinks included.
    pub fn signs(&self, order: usize) -> Interval {
        match order {
            1 if !self.value.partial => self.slope.signs().hull(self.jumps),
            2 if self.has_tame_slope() => self.curvature.signs().hull(self.kinks),
            _ => Interval::ENTIRE,
        }
    }
}

impl Curve {
    pub fn enclose(&self, parameters: &[Interval], windows: Interval) -> Enclosure {
        let tape = self.boxed();
        tape.enclose_with(windows, parameters, 4, |output| {
            let (value, slope, curvature) = (
                output(0).partial_if(output(1).partial),
                output(2),
                output(3),
            );
            let (kinks, jumps) = (Interval::ZERO, Interval::ZERO);
            let cornerless = slope.is_bounded() || !(slope.partial || curvature.partial);
            let mut found = Enclosure {
                value,
                slope,
                curvature,
                kinks,
                jumps,
                smooth: true,
                cornerless,
            };
            let signs = |x: Interval| {
                if x.partial {
                    Interval::ENTIRE
                } else {
                    x.signs()
                }
            };
            for first in (4..tape.outputs.len())
                .step_by(4)
                .filter(|&k| output(k).contains(0.0))
            {
                found.smooth = false;
                found.kinks = found.kinks.hull(signs(output(first + 1)));
                found.jumps = found.jumps.hull(signs(output(first + 2)));
                // A jump whose weight is zero at just this window still leaves a kink: (V - 3)·if(V < 3, 0, 1).
                if windows.is_point() && !signs(output(first + 3)).is_zero() {
                    found.kinks = Interval::ENTIRE;
                }
            }
            found
        })
    }

    /// The value as typed and as rewritten, the slope and the curvature; then for each switch its margin,
    /// its kink and jump at the root, and its own jump.
    pub(super) fn boxed(&self) -> &Tape {
        self.proofs.boxed.get_or_init(|| self.compile_boxed())
    }

    fn compile_boxed(&self) -> Tape {
        let mut graph = self.graph.clone();
        let mut outputs = vec![self.root, self.twin, self.slope, self.curvature];
        let mut work = 0;
        for switch in &self.switches {
            work += self.graph.len();
            let effects = if work > 20 * MAX_GRAPH || graph.len() > MAX_GRAPH {
                [graph.number(f64::NAN); 3]
            } else {
                // The chain rule carries a switch's kink or jump up to the root.
                let weight = graph.derivative(self.twin, switch.node);
                let [kink, jump] = local_effects(&mut graph, switch);
                [graph.mul(weight, kink), graph.mul(weight, jump), jump]
            };
            outputs.extend([switch.margin].into_iter().chain(effects));
        }
        Tape::new(&graph, &outputs)
    }
}

/// Numbers with the signs of the kink and of the jump that a switch makes in its own node.
fn local_effects(graph: &mut Graph, switch: &Switch) -> [Id; 2] {
    let zero = graph.number(0.0);
    let Node::If(_, [.., before, after]) = graph.node(switch.node) else {
        let is_min = matches!(graph.node(switch.node), Node::Binary(Binary::Min, _));
        return [graph.number(if is_min { -1.0 } else { 1.0 }), zero];
    };
    let direction = graph.slope(switch.margin);
    let jump = graph.sub(after, before);
    let mut effects = [graph.slope(jump), jump];
    let nested = graph
        .under(&[switch.margin])
        .iter()
        .any(|&id| matches!(graph.node(id), Node::If(..)) && graph.varies(id));
    if nested {
        // The margin may itself jump, against its slope.
        return [graph.number(f64::NAN); 2];
    }
    if !graph.varies(direction) {
        // The margin is a straight line, so the branches can be compared exactly where it is zero.
        let window = graph.push(Node::Window);
        let start = graph.rewrite(switch.margin, &[(window, zero)]);
        let quotient = graph.div(start, direction);
        let crossing = graph.neg(quotient);
        effects = effects.map(|effect| {
            let there = graph.rewrite(effect, &[(window, crossing)]);
            if graph.len() > MAX_SHARPENED {
                there
            } else {
                Simplifier::exact(graph, Form::Together).simplify(there)
            }
        });
        return effects.map(|effect| graph.mul(effect, direction));
    }
    // A curved margin can touch zero without crossing it, so its slope tells nothing unless it has one sign.
    let inverse = graph.powi(direction, -1);
    effects.map(|effect| graph.mul(effect, inverse))
}
