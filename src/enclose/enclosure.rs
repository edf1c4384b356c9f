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
/// So do the rest once this many nodes have been visited in taking those derivatives.
const MAX_WORK: usize = 20 * MAX_GRAPH;

/// The first outputs of the tape for boxes.
const AS_TYPED: usize = 0;
const AS_REWRITTEN: usize = 1;
const SLOPE: usize = 2;
const CURVATURE: usize = 3;
const FIRST_SWITCH: usize = 4;

/// The outputs that follow for each switch.
const MARGIN: usize = 0;
const KINK_AT_ROOT: usize = 1;
const JUMP_AT_ROOT: usize = 2;
const OWN_JUMP: usize = 3;
const OUTPUTS_PER_SWITCH: usize = 4;

/// The derivative whose sign is in question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derivative {
    /// The first, with a jump counted as an infinite slope.
    Slope,
    /// The second, with a kink counted as infinite curvature.
    Curvature,
}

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
    cornerless: bool,
}

impl Enclosure {
    /// For a box with no switch and no corner in it.
    pub(super) fn of_smooth(value: Interval, slope: Interval, curvature: Interval) -> Self {
        Self {
            value,
            slope,
            curvature,
            kinks: Interval::ZERO,
            jumps: Interval::ZERO,
            smooth: true,
            cornerless: true,
        }
    }

    pub fn is_continuous(&self) -> bool {
        !self.value.partial && self.jumps.is_zero()
    }

    /// Whether `curvature` and `kinks` account for every change of slope.
    pub fn has_tame_slope(&self) -> bool {
        self.is_continuous() && self.cornerless
    }

    /// The signs that `derivative` takes on the box.
    pub fn signs(&self, derivative: Derivative) -> Interval {
        match derivative {
            Derivative::Slope if !self.value.partial => self.slope.signs().hull(self.jumps),
            Derivative::Curvature if self.has_tame_slope() => {
                self.curvature.signs().hull(self.kinks)
            }
            _ => Interval::ENTIRE,
        }
    }
}

impl Curve {
    pub fn enclose(&self, parameters: &[Interval], windows: Interval) -> Enclosure {
        let mut found = self.enclose_with_switches(parameters, windows);
        if !self.knotted.is_empty() {
            self.add_knots(parameters, windows, &mut found);
        }
        found
    }

    fn enclose_with_switches(&self, parameters: &[Interval], windows: Interval) -> Enclosure {
        let signs = |x: Interval| {
            if x.partial {
                Interval::ENTIRE
            } else {
                x.signs()
            }
        };
        self.boxed()
            .enclose_with(windows, parameters, FIRST_SWITCH, |output| {
                let value = output(AS_TYPED).partial_if(output(AS_REWRITTEN).partial);
                let slope = output(SLOPE);
                let curvature = output(CURVATURE);
                let mut found = Enclosure {
                    cornerless: slope.is_bounded() || !(slope.partial || curvature.partial),
                    ..Enclosure::of_smooth(value, slope, curvature)
                };
                for switch in self.switch_outputs() {
                    if !output(switch + MARGIN).contains(0.0) {
                        continue;
                    }
                    found.smooth = false;
                    found.kinks = found.kinks.hull(signs(output(switch + KINK_AT_ROOT)));
                    found.jumps = found.jumps.hull(signs(output(switch + JUMP_AT_ROOT)));
                    // A jump whose weight is zero at just this window still leaves a kink: (V - 3)·if(V < 3, 0, 1).
                    if windows.is_point() && !signs(output(switch + OWN_JUMP)).is_zero() {
                        found.kinks = Interval::ENTIRE;
                    }
                }
                found
            })
    }

    /// The margin of each switch on `windows`.
    pub(super) fn margins_on(&self, parameters: &[Interval], windows: Interval) -> Vec<Interval> {
        self.boxed().run_with(
            windows,
            |k| parameters[k],
            |output| {
                self.switch_outputs()
                    .map(|switch| output(switch + MARGIN))
                    .collect()
            },
        )
    }

    /// Where each switch's outputs start in the tape for boxes.
    fn switch_outputs(&self) -> impl Iterator<Item = usize> {
        (0..self.switches.len()).map(|k| FIRST_SWITCH + OUTPUTS_PER_SWITCH * k)
    }

    fn boxed(&self) -> &Tape {
        self.proofs.boxed.get_or_init(|| self.compile_boxed())
    }

    fn compile_boxed(&self) -> Tape {
        let mut graph = self.graph.clone();
        let mut outputs = vec![self.root, self.twin, self.slope, self.curvature];
        let mut work = 0;
        for switch in &self.switches {
            work += self.graph.len();
            let effects = if work > MAX_WORK || graph.len() > MAX_GRAPH {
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
        .any(|&id| graph.may_jump(id));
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
