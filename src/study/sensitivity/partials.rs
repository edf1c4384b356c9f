//! How one station's revenue, limits and kinks respond to each of its parameters, by automatic differentiation.

use crate::enclose::Curve;
use crate::expr::{Graph, Id, Node};
use crate::number::Interval;
use crate::problem::{BuiltInNodes, Problem, Scope};
use crate::tape::{Side, Tape};

/// The derivatives of a station's quantities in one input, at a fixed window.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Partials {
    pub revenue: f64,
    pub slope: f64,
    pub switchover: f64,
    pub limits: [f64; 2],
    /// How the kink under the window moves; NaN if kinks that coincide there part.
    pub kink: f64,
}

impl Partials {
    pub fn plus(self, other: Self, times: f64) -> Self {
        let add = |a: f64, b: f64| if times == 0.0 { a } else { a + times * b };
        Self {
            revenue: add(self.revenue, other.revenue),
            slope: add(self.slope, other.slope),
            switchover: add(self.switchover, other.switchover),
            limits: [0, 1].map(|k| add(self.limits[k], other.limits[k])),
            kink: add(self.kink, other.kink),
        }
    }
}

/// The derivatives of a scope's formulas. Input `k` is definition `k`, and the one after those is the cycle.
///
/// Every constant definition is written out plus a nudge whose value is 0. The derivative in that nudge
/// then follows the definition through all that depend on it, as `--set` would.
pub(super) struct Differentiator {
    graph: Graph,
    revenue: Id,
    /// The switchover and the two limits.
    constants: [Id; 3],
    margins: Vec<Id>,
    /// For each input, on first use: the revenue's derivative, and a tape of the others'.
    compiled: Vec<Option<(Curve, Tape)>>,
    /// The revenue's slope, then each margin with its slope.
    base: Tape,
}

impl Differentiator {
    pub fn new(scope: &Scope) -> Self {
        let n = scope.definitions.len() as u32;
        let mut graph = Graph::default();
        let inputs = BuiltInNodes {
            cycle: graph.push(Node::Name(n)),
            position: graph.push(Node::Name(n + 1)),
        };
        let roots = scope.write_out(&mut graph, inputs, |graph, k, formula| match formula {
            Some(formula) if scope.definitions[k].varies => formula.root,
            Some(formula) => {
                let nudge = graph.push(Node::Name(k as u32));
                graph.push(Node::Binary(
                    crate::expr::Binary::Add,
                    [formula.root, nudge],
                ))
            }
            None => graph.push(Node::Name(k as u32)),
        });
        let zero = graph.number(0.0);
        let root = |key| scope.find(key).map_or(zero, |k| roots[k]);
        let (revenue, constants) = (
            root("revenue"),
            ["switchover", "min_window", "max_window"].map(root),
        );
        let margins: Vec<Id> = graph
            .under(&[&[revenue][..], &constants].concat())
            .into_iter()
            .filter_map(|id| graph.margin(id))
            .collect();
        let mut outputs = vec![graph.slope(revenue)];
        margins
            .iter()
            .for_each(|&margin| outputs.extend([margin, graph.slope(margin)]));
        Self {
            base: Tape::new(&graph, &outputs),
            graph,
            revenue,
            constants,
            margins,
            compiled: (0..=n).map(|_| None).collect(),
        }
    }

    /// The value of each of the graph's names for one station.
    pub fn names(problem: &Problem, index: usize) -> Vec<f64> {
        let definitions = problem
            .scope(index)
            .definitions
            .iter()
            .zip(problem.constants(index));
        let own = definitions.map(|(definition, value)| {
            if definition.formula.is_some() {
                0.0
            } else {
                value
            }
        });
        own.chain([problem.cycle(), (index + 1) as f64]).collect()
    }

    /// The slope on the branch that the partial derivatives follow.
    pub fn slope(&self, names: &[f64], window: f64) -> f64 {
        let [slope] = self.base.run(window, names);
        slope
    }

    /// Whether the revenue or a limit uses `input`; a switchover, for one, only moves the budget.
    pub fn shapes_station(&self, input: usize) -> bool {
        let used = self
            .graph
            .under(&[self.revenue, self.constants[1], self.constants[2]]);
        self.graph
            .find(Node::Name(input as u32))
            .is_some_and(|name| used.contains(&name))
    }

    /// The partial derivatives in `input` at `window`. `kink` is the break that holds the window, if any.
    pub fn partials(
        &mut self,
        input: usize,
        names: &[f64],
        window: f64,
        kink: Option<Interval>,
        range: Interval,
    ) -> Partials {
        let Self {
            graph,
            revenue,
            constants,
            margins,
            compiled,
            base,
        } = self;
        let (curve, others) = compiled[input].get_or_insert_with(|| {
            let mut graph = graph.clone();
            let by = graph.push(Node::Name(input as u32));
            let others: Vec<Id> = constants
                .iter()
                .chain(&*margins)
                .map(|&id| graph.derivative(id, by))
                .collect();
            let root = graph.derivative(*revenue, by);
            let others = Tape::new(&graph, &others);
            (Curve::new(graph, root, root), others)
        });
        let jet = curve.jet(
            names,
            window,
            if window < range.hi {
                Side::Right
            } else {
                Side::Left
            },
            range,
        );
        let all = |tape: &Tape, count: usize| {
            tape.run_with(
                window,
                |k| names[k],
                |output| (0..count).map(output).collect::<Vec<f64>>(),
            )
        };
        let (others, at_window) = (
            all(others, 3 + margins.len()),
            all(base, 1 + 2 * margins.len()),
        );
        let mut partials = Partials {
            revenue: jet.value,
            slope: jet.slope,
            switchover: others[0],
            limits: [others[1], others[2]],
            kink: 0.0,
        };
        let mut moves = Vec::new();
        for (k, &margin) in margins.iter().enumerate() {
            let (value, slope, shift) = (at_window[1 + 2 * k], at_window[2 + 2 * k], others[3 + k]);
            if !graph.varies(margin) && value == 0.0 && shift != 0.0 {
                // The parameter itself sits on a `min`, `max`, `abs` or `if`.
                partials.revenue = f64::NAN;
            } else if kink
                .is_some_and(|kink| slope != 0.0 && value.abs() <= 2.0 * slope.abs() * kink.width())
            {
                moves.push(-shift / slope);
            }
        }
        if let Some(&first) = moves.first() {
            partials.kink = if moves
                .iter()
                .all(|other| (other - first).abs() <= 1e-9 * first.abs())
            {
                first
            } else {
                f64::NAN
            };
        }
        partials
    }
}
