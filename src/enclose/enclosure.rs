//! Enclosures of a curve over a box of windows, its kinks and jumps included.
//!
//! Parameters are intervals too, so one enclosure can cover a whole family of stations.

use std::sync::Arc;

use super::curve::Curve;
use super::germ::Germ;
use super::intervals::Strict;
use super::steps::{inward, reach, short_step, step_past};
use crate::expr::{Algebra, Binary, Form, Graph, Id, Node, Simplifier};
use crate::number::Interval;
use crate::tape::{Switch, Tape};

/// Larger formulas are not simplified or differentiated a third time.
const MAX_SHARPENED: usize = 3_000;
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
    cornerless: bool,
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
    /// The value and slope at one window. At a kink, the slope covers both sides.
    pub fn tangent<P: Copy + Into<Interval>>(&self, parameters: &[P], x: f64) -> [Interval; 2] {
        self.proofs
            .tangent
            .get_or_init(|| Tape::new(&self.graph, &[self.root, self.slope]))
            .enclose(x.into(), parameters)
    }

    /// The value at `x`. At an end of `range`, the limit stands in for a missing value.
    pub fn enclose_at<P: Copy + Into<Interval>>(
        &self,
        parameters: &[P],
        x: f64,
        range: Interval,
    ) -> Interval {
        let [mut value] = self.value.enclose(x.into(), parameters);
        if value.is_noisy() && !value.partial {
            let twin = self
                .proofs
                .twin
                .get_or_init(|| Tape::new(&self.graph, &[self.twin]));
            let [rewritten] = twin.enclose(x.into(), parameters);
            value = value.narrowed(rewritten);
        }
        let side = inward(x, range).filter(|_| value.partial);
        match side.and_then(|side| self.limit(parameters, x, side.sign() * reach(range))) {
            // Rounding may only have cast doubt on a value that an `if` sets apart from the limit.
            Some(limit) if self.has_branches() && !self.is_undefined_at(parameters, x) => limit
                .hull(Interval {
                    partial: false,
                    ..value
                }),
            limit => limit.unwrap_or(value),
        }
    }

    /// Whether the formula surely has no value at `x`.
    pub fn is_undefined_at<P: Copy + Into<Interval>>(&self, parameters: &[P], x: f64) -> bool {
        self.value.run_with(
            Strict(x.into()),
            |k| Strict(parameters[k].into()),
            |output| output(0).0.is_empty(),
        )
    }

    /// The signs of the slope's jump at `x`, from the germs on its two sides.
    pub fn kink_at(&self, parameters: &[Interval], x: f64, range: Interval) -> Interval {
        let step = short_step(reach(range)).max(x.next_up() - x);
        let [left, right] = [x - step, x + step].map(|far| {
            self.enclose_beside(parameters, x, far)
                .map(|side| side.slope)
        });
        left.zip(right)
            .map_or(Interval::ENTIRE, |(left, right)| (right - left).signs())
    }

    /// The limit at `anchor`, from the side of `anchor + towards`.
    pub fn limit<P: Copy + Into<Interval>>(
        &self,
        parameters: &[P],
        anchor: f64,
        towards: f64,
    ) -> Option<Interval> {
        let window = Germ::window(anchor, short_step(towards.abs()).copysign(towards));
        self.value.run_with(
            window,
            |k| parameters[k].into().into(),
            |output| output(0).limit(),
        )
    }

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
    fn boxed(&self) -> &Tape {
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

    /// The slope and the curvature, each in two simplified forms.
    fn simplified(&self) -> Option<&Tape> {
        let compile = || {
            let mut graph = self.graph.clone();
            let forms = [self.slope, self.curvature].map(|id| {
                [Form::Expanded, Form::Together]
                    .map(|form| Simplifier::exact(&mut graph, form).simplify(id))
            });
            Tape::new(&graph, forms.as_flattened())
        };
        self.proofs
            .simplified
            .get_or_init(|| (self.with_derivatives.len() <= MAX_SHARPENED).then(compile))
            .as_ref()
    }

    /// Tightens `found` with simplified derivatives and mean-value forms, at several times the cost.
    pub fn sharpen(&self, parameters: &[Interval], windows: Interval, found: &mut Enclosure) {
        if !self.is_smooth() && self.with_derivatives.len() <= MAX_SHARPENED {
            self.sharpen_by_branches(parameters, windows, found);
        }
        // Simplifying cancels factors, which is sound only where none of them is zero or infinite.
        let Some(simplified) = self
            .simplified()
            .filter(|_| !found.value.partial && !found.slope.partial)
        else {
            return;
        };
        let forms: [Interval; 4] = simplified.enclose(windows, parameters);
        found.slope = found.slope.narrowed(forms[0]).narrowed(forms[1]);
        if found.curvature.partial {
            return;
        }
        found.curvature = found.curvature.narrowed(forms[2]).narrowed(forms[3]);
        if !found.smooth || !windows.is_bounded() {
            return;
        }
        let (centre, offset) = (windows.mid(), windows - windows.mid());
        let [value, slope, curvature]: [Interval; 3] =
            self.with_derivatives.enclose(centre.into(), parameters);
        if !found.curvature.has_sign() {
            let tape = self.proofs.third.get_or_init(|| {
                let mut graph = self.graph.clone();
                let third = graph.slope(self.curvature);
                Tape::new(&graph, &[third])
            });
            let [third]: [Interval; 1] = tape.enclose(windows, parameters);
            found.curvature = found.curvature.narrowed(curvature + third * offset);
        }
        found.slope = found.slope.narrowed(slope + found.curvature * offset);
        found.value = found.value.narrowed(value + found.slope * offset);
    }

    fn sharpen_by_branches(
        &self,
        parameters: &[Interval],
        windows: Interval,
        found: &mut Enclosure,
    ) {
        let margins = |output: &dyn Fn(usize) -> Interval| {
            (0..self.switches.len())
                .map(|k| output(4 + 4 * k))
                .collect()
        };
        let margins: Vec<Interval> = self.boxed().run_with(windows, |k| parameters[k], margins);
        let on_branch = |branch: Arc<Self>| {
            let mut found = branch.enclose(parameters, windows);
            branch.sharpen(parameters, windows, &mut found);
            [found.value, found.slope, found.curvature]
                .map(|part| part.partial_if(found.value.partial))
        };
        let each = self.branches(&margins).into_iter().flatten().map(on_branch);
        if let Some([value, slope, curvature]) =
            each.reduce(|a, b| [0, 1, 2].map(|k| a[k].hull(b[k])))
        {
            found.value = found.value.narrowed(value);
            found.slope = found.slope.narrowed(slope);
            found.curvature = found.curvature.narrowed(curvature);
        }
    }

    /// The curve between `anchor`, left out, and `far`, if it is defined and smooth there.
    pub fn enclose_beside(
        &self,
        parameters: &[Interval],
        anchor: f64,
        far: f64,
    ) -> Option<Enclosure> {
        let h = step_past(anchor, far);
        let [value, slope, curvature] = self
            .with_derivatives
            .run(Germ::window(anchor, h), parameters);
        value.0.as_ref()?;
        let mut slope = slope.without_false_poles(&value, 1).range();
        let mut curvature = curvature.without_false_poles(&value, 2).range();
        if slope.partial || curvature.partial {
            (slope, curvature) = (
                if slope.partial {
                    Interval::ENTIRE
                } else {
                    slope
                },
                Interval::ENTIRE,
            );
        }
        let zero = Interval::ZERO;
        Some(Enclosure {
            value: value.range(),
            slope,
            curvature,
            kinks: zero,
            jumps: zero,
            smooth: true,
            cornerless: true,
        })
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
