//! What `floor`, `ceil` and `interp` do to a curve on a box, and the windows at which they do it.

use smallvec::SmallVec;

use super::curve::{Curve, HeldSteps, KnotTapes};
use super::enclosure::Enclosure;
use super::germ::Germ;
use crate::expr::{Id, Knots, Node, Reading, Table, Unary};
use crate::number::Interval;
use crate::tape::Tape;

/// A box is enclosed step by step if its `floor`s and `ceil`s can take this many combinations of values at most.
const MAX_COMBINATIONS: f64 = 8.0;

impl Curve {
    /// Each node with knots, with its tapes.
    pub(super) fn knot_tapes(&self) -> impl Iterator<Item = (Knots<'_>, &KnotTapes)> {
        let compile = |&node: &Id| {
            let (argument, _) = self.graph.knots(node)?;
            let mut graph = self.graph.clone();
            let slope = graph.slope(argument);
            let weight = graph.derivative(self.twin, node);
            let is_continuous = !graph
                .under(&[argument])
                .into_iter()
                .any(|id| graph.may_jump(id));
            Some(KnotTapes {
                argument: Tape::new(&graph, &[argument, slope]),
                is_affine: is_continuous && !graph.varies(slope),
                is_continuous,
                weight: Tape::new(&graph, &[weight]),
            })
        };
        let tapes = self
            .proofs
            .knots
            .get_or_init(|| self.knotted.iter().filter_map(compile).collect());
        let knots = self
            .knotted
            .iter()
            .filter_map(|&node| self.graph.knots(node));
        knots.map(|(_, knots)| knots).zip(tapes)
    }

    /// How many knots the curve may pass on `windows`.
    pub fn count_knots(&self, parameters: &[Interval], windows: Interval) -> usize {
        let count = |(knots, tapes): (Knots<'_>, &KnotTapes)| {
            let [argument] = tapes.argument.run(windows, parameters);
            knots.within(argument).len()
        };
        self.knot_tapes().map(count).sum()
    }

    /// Adds the kinks and jumps at the knots in a box to its enclosure.
    pub(super) fn add_knots(
        &self,
        parameters: &[Interval],
        windows: Interval,
        found: &mut Enclosure,
    ) {
        let signs = |x: Interval| {
            if x.partial {
                Interval::ENTIRE
            } else {
                x.signs()
            }
        };
        for (knots, tapes) in self.knot_tapes() {
            let [argument, direction] = tapes.argument.enclose(windows, parameters);
            // A step at the edge of a box, with the box on its own side, belongs to the neighbouring box.
            let is_one_step = matches!(knots, Knots::Whole(op) if op.enclose(argument).is_point());
            if !argument.partial
                && (!knots.any_in(argument) || (is_one_step && !windows.is_point()))
            {
                continue;
            }
            found.smooth = false;
            let [weight] = tapes.weight.enclose(windows, parameters);
            if let Knots::Of(table, Reading::Value) = knots {
                found.kinks = found
                    .kinks
                    .hull(signs(weight) * table.kinks(table.knots_in(argument)));
                continue;
            }
            let is_plain_step =
                matches!(knots, Knots::Whole(_)) && tapes.is_continuous && !is_one_step;
            let rise = if is_plain_step {
                signs(weight) * signs(direction)
            } else {
                Interval::ENTIRE
            };
            found.jumps = found.jumps.hull(rise);
            found.kinks = Interval::ENTIRE;
        }
    }

    /// Encloses the values on a box with each `floor` and `ceil` held at one value after another. Plain
    /// intervals also allow for all that lies between two steps.
    pub(super) fn values_by_steps(
        &self,
        parameters: &[Interval],
        windows: Interval,
    ) -> Option<Interval> {
        let held = self
            .proofs
            .held_steps
            .get_or_init(|| self.hold_steps())
            .as_ref()?;
        let steps: SmallVec<[Interval; 4]> = held.steps.run_with(
            windows,
            |k| parameters[k],
            |output| (0..held.steps.outputs.len()).map(output).collect(),
        );
        let choices = |step: &Interval| step.width() + 1.0;
        let combinations: f64 = steps.iter().map(choices).product();
        if !(steps.iter().all(|step| step.is_regular()) && combinations <= MAX_COMBINATIONS) {
            return None;
        }
        let with_combination = |mut combination: usize| {
            let mut all = parameters.to_vec();
            all.resize(held.first_parameter, Interval::ZERO);
            for step in &steps {
                let choices = choices(step) as usize;
                all.push(Interval::point(step.lo) + (combination % choices) as f64);
                combination /= choices;
            }
            let [value] = held.value.enclose(windows, &all);
            value
        };
        (0..combinations as usize)
            .map(with_combination)
            .reduce(Interval::hull)
    }

    fn hold_steps(&self) -> Option<HeldSteps> {
        let is_step = |&node: &Id| matches!(self.graph.knots(node), Some((_, Knots::Whole(_))));
        let steps: Vec<Id> = self.knotted.iter().copied().filter(is_step).collect();
        let parameters = self.graph.nodes().iter().filter_map(|node| match node {
            Node::Name(k) => Some(k + 1),
            _ => None,
        });
        let first_parameter = parameters.max().unwrap_or(0);
        let mut graph = self.graph.clone();
        let names = (first_parameter..).map(|k| graph.push(Node::Name(k)));
        let swaps: Vec<(Id, Id)> = steps.iter().copied().zip(names).collect();
        let value = graph.rewrite(self.twin, &swaps);
        (!steps.is_empty()).then(|| HeldSteps {
            steps: Tape::new(&self.graph, &steps),
            first_parameter: first_parameter as usize,
            value: Tape::new(&graph, &[value]),
        })
    }
}

impl Germ {
    /// The `floor`, if that is the same for every `t`.
    fn floor(&self) -> Self {
        let compare = |whole: f64| self.plus(&(-whole).into()).sign();
        let is_floor = |&whole: &f64| {
            compare(whole).is_some_and(|order| order.is_ge())
                && compare(whole + 1.0).is_some_and(|order| order.is_lt())
        };
        let range = self.range();
        let candidates = [range.lo.floor(), range.hi.floor()].into_iter();
        candidates
            .filter(|whole| whole.is_finite())
            .find(is_floor)
            .map_or(Self::UNKNOWN, Self::from)
    }

    /// `op` is `floor` or `ceil`.
    pub(super) fn rounded(&self, op: Unary) -> Self {
        if op == Unary::Floor {
            self.floor()
        } else {
            self.negated().floor().negated()
        }
    }

    /// A reading of a table, if one segment serves for every `t`.
    pub(super) fn read(&self, table: &Table, reading: Reading) -> Self {
        let compare = |knot: f64| self.plus(&(-knot).into()).sign();
        let range = self.range();
        let mut candidates = [range.lo, range.hi]
            .map(|x| table.segment_after(x))
            .into_iter();
        let Some(index) = candidates.find(|&index| table.is_on_segment(index, compare)) else {
            return Self::UNKNOWN;
        };
        let segment = table.segment(index);
        match reading {
            Reading::Slope => segment.slope.into(),
            Reading::Value => self
                .plus(&(-segment.x).into())
                .times(&segment.slope.into())
                .plus(&segment.y.into()),
        }
    }
}
