//! How one station's revenue, limits and kinks respond to each of its parameters, by automatic
//! differentiation.

use rustc_hash::FxHashMap;

use crate::enclose::Curve;
use crate::expr::{Binary, Graph, Id, Node, Unary};
use crate::number::Interval;
use crate::problem::{BuiltInNodes, Origin, Problem, Scope};
use crate::tape::{Side, Tape};

/// A margin makes the kink under a window if its zero is within this many widths of that kink.
/// One width would leave no room for the margin's own rounding.
const KINK_REACH: f64 = 2.0;
/// Kinks that coincide stay together if their rates differ by no more than this share, which
/// rounding can explain.
const SAME_RATE: f64 = 1e-9;
/// A margin's zero within this share of a window is on it, as typed.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The derivatives of a station's quantities in one input, at a fixed window.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Partials {
    pub revenue: f64,
    pub slope: f64,
    pub switchover: f64,
    pub min_window: f64,
    pub max_window: f64,
    pub weight: f64,
    /// How the kink under the window moves; NaN if kinks that coincide there part.
    pub kink: f64,
}

impl Partials {
    /// `self + times·other`. With `times` = 0, a NaN in `other` does not spread.
    pub fn plus(self, other: Self, times: f64) -> Self {
        let add = |a: f64, b: f64| if times == 0.0 { a } else { a + times * b };
        Self {
            revenue: add(self.revenue, other.revenue),
            slope: add(self.slope, other.slope),
            switchover: add(self.switchover, other.switchover),
            min_window: add(self.min_window, other.min_window),
            max_window: add(self.max_window, other.max_window),
            weight: add(self.weight, other.weight),
            kink: add(self.kink, other.kink),
        }
    }
}

/// The derivatives in one input of what a station's queue is made of, at a fixed window.
#[derive(Clone, Copy, Debug)]
pub(super) struct QueueRates {
    pub gain: f64,
    /// That of the arrival rate of all its types together.
    pub arrivals: f64,
    pub p: f64,
    pub q: f64,
    pub service_rate: f64,
    pub buffer: f64,
    pub cycle: f64,
    /// Whether a `min`, `max`, `abs`, `if` or `floor` flips as the input moves.
    pub flips: bool,
}

/// Where one station's derivatives are taken.
pub(super) struct Point {
    pub window: f64,
    /// The break that holds the window, if any.
    pub kink: Option<Interval>,
    range: Interval,
    /// The value of each name in the graph of a [`Differentiator`].
    names: Vec<f64>,
}

impl Point {
    pub fn new(problem: &Problem, index: usize, window: f64) -> Self {
        let definitions = &problem.scope(index).definitions;
        let mut names = Vec::new();
        for (definition, value) in definitions.iter().zip(problem.constants(index)) {
            let is_nudge = definition.formula.is_some();
            names.push(if is_nudge { 0.0 } else { value });
        }
        let position = (problem.position(index) + 1) as f64;
        names.extend([problem.cycle(), position]);

        // Breaks cannot be traced through windows at which a formula has no value.
        let has_breaks = problem
            .frame
            .as_ref()
            .is_none_or(|frame| frame.has_values_between_slots);
        let holding = has_breaks
            .then(|| problem.break_at(index, window))
            .flatten();
        Self {
            window,
            kink: holding.map(|zone| Interval::new(zone.left, zone.right)),
            range: problem.range(index),
            names,
        }
    }

    /// The right, unless the range ends here.
    fn side(&self) -> Side {
        if self.window < self.range.hi {
            Side::Right
        } else {
            Side::Left
        }
    }

    /// The first `count` outputs of a tape.
    fn run(&self, tape: &Tape, count: usize) -> Vec<f64> {
        let name = |k: usize| self.names[k];
        tape.run_with(self.window, name, |output| (0..count).map(output).collect())
    }
}

/// The formulas of a scope that are differentiated.
struct Formulas {
    graph: Graph,
    revenue: Id,
    switchover: Id,
    min_window: Id,
    max_window: Id,
    weight: Id,
    /// If the model has queues.
    queue: Option<QueueFormulas>,
    /// For each `min`, `max`, `abs` and `if`, the quantity whose sign chooses the branch.
    margins: Vec<Id>,
    /// For each margin that is the argument of a `floor` or an `interp`, that node. Such a margin counts
    /// from the nearest knot.
    knotted: Vec<Option<Id>>,
}

/// What a station's queue is made of.
#[derive(Clone, Copy)]
struct QueueFormulas {
    /// The gain, the part of the arrival rate that can move, p and q.
    smooth: [Id; 4],
    /// The service rate and the buffer.
    limits: [Id; 2],
}

impl QueueFormulas {
    /// `roots` has each definition of the `scope`.
    fn new(scope: &Scope, graph: &mut Graph, roots: &[Id]) -> Option<Self> {
        scope.service_rate.or(scope.buffer)?;
        let zero = graph.number(0.0);
        let [gain, p, q] = ["gain", "p", "q"].map(|key| scope.find(key).map_or(zero, |k| roots[k]));
        let rates = (scope.type_fields.iter()).filter(|&&k| &*scope.definitions[k].name == "rate");
        let arrivals = match scope.get("gain")?.origin {
            Origin::Types => rates.fold(zero, |sum, &k| {
                graph.push(Node::Binary(Binary::Add, [sum, roots[k]]))
            }),
            _ => gain,
        };
        Some(Self {
            smooth: [gain, arrivals, p, q],
            limits: [scope.service_rate, scope.buffer]
                .map(|place| place.map_or(zero, |k| roots[k])),
        })
    }

    fn roots(self) -> impl Iterator<Item = Id> {
        self.smooth.into_iter().chain(self.limits)
    }
}

impl Formulas {
    /// Every constant definition is written out plus a nudge whose value is 0. The derivative in
    /// that nudge then follows the definition through all that depend on it, as `--set` would.
    fn new(scope: &Scope) -> Self {
        let mut graph = Graph::default();
        let cycle_input = Differentiator::cycle_input(scope) as u32;
        let cycle = graph.push(Node::Name(cycle_input));
        let position = graph.push(Node::Name(cycle_input + 1));
        let built_in = BuiltInNodes { cycle, position };
        let mut sum_ends = Vec::new();
        let roots = scope.write_out(&mut graph, built_in, |graph, k, formula| {
            match formula.inspect(|formula| sum_ends.extend(&formula.sum_ends)) {
                Some(formula) if scope.definitions[k].varies => formula.root,
                Some(formula) => {
                    let nudge = graph.push(Node::Name(k as u32));
                    graph.push(Node::Binary(Binary::Add, [formula.root, nudge]))
                }
                None => graph.push(Node::Name(k as u32)),
            }
        });

        let zero = graph.number(0.0);
        let root = |key| scope.find(key).map_or(zero, |k| roots[k]);
        let revenue = root("revenue");
        let switchover = root("switchover");
        let min_window = root("min_window");
        let max_window = root("max_window");
        let weight = scope.weight.map_or(zero, |k| roots[k]);
        let queue = QueueFormulas::new(scope, &mut graph, &roots);
        let mut tops = vec![revenue, switchover, min_window, max_window, weight];
        tops.extend(queue.into_iter().flat_map(QueueFormulas::roots));
        let mut used = graph.under(&tops);
        // A sum jumps where the floor of one of its ends does.
        used.extend(
            sum_ends
                .into_iter()
                .map(|end| graph.push(Node::Unary(Unary::Floor, end))),
        );
        let margin = |id: Id| match graph.knots(id) {
            Some((argument, _)) => Some((argument, Some(id))),
            None => Some((graph.margin(id)?, None)),
        };
        let (margins, knotted) = used.into_iter().filter_map(margin).unzip();
        Self {
            graph,
            revenue,
            switchover,
            min_window,
            max_window,
            weight,
            queue,
            margins,
            knotted,
        }
    }

    fn uses(&self, roots: &[Id], input: usize) -> bool {
        let used = self.graph.under(roots);
        let name = self.graph.find(Node::Name(input as u32));
        name.is_some_and(|name| used.contains(&name))
    }
}

/// The derivatives of the [`Formulas`] in one input.
struct InputDerivatives {
    revenue: Curve,
    /// Those of the switchover, the two limits and the weight, then that of each margin.
    others: Tape,
    /// Those of the [`QueueFormulas`], if there are any.
    queue: Vec<Curve>,
}

impl InputDerivatives {
    fn new(formulas: &Formulas, input: usize) -> Self {
        let mut graph = formulas.graph.clone();
        let by = graph.push(Node::Name(input as u32));
        let constants = [
            formulas.switchover,
            formulas.min_window,
            formulas.max_window,
            formulas.weight,
        ];
        let others = constants.iter().chain(&formulas.margins);
        let others: Vec<Id> = others.map(|&id| graph.derivative(id, by)).collect();
        let revenue = graph.derivative(formulas.revenue, by);
        let of_queue = |root| {
            let mut graph = graph.clone();
            let rate = graph.derivative(root, by);
            Curve::new(graph, rate, rate)
        };
        let queue = formulas.queue.into_iter().flat_map(QueueFormulas::roots);
        Self {
            queue: queue.map(of_queue).collect(),
            others: Tape::new(&graph, &others),
            revenue: Curve::new(graph, revenue, revenue),
        }
    }
}

/// One margin at a [`Point`].
struct Margin {
    varies: bool,
    value: f64,
    /// Its derivative in the window.
    slope: f64,
    /// Its derivative in the input.
    shift: f64,
}

impl Margin {
    /// Whether the parameter itself sits on a `min`, `max`, `abs` or `if`.
    fn is_kink_in_input(&self) -> bool {
        !self.varies && self.value == 0.0 && self.shift != 0.0
    }

    /// Whether the input flips it at this `window`, be that by moving a kink or a jump across the window.
    fn flips_at(&self, window: f64) -> bool {
        self.shift != 0.0 && self.value.abs() <= ROUNDING * (self.slope * window).abs()
    }

    fn vanishes_on(&self, kink: Interval) -> bool {
        self.slope != 0.0 && self.value.abs() <= KINK_REACH * self.slope.abs() * kink.width()
    }

    /// How its zero moves, by the implicit function theorem.
    fn rate_of_zero(&self) -> f64 {
        -self.shift / self.slope
    }
}

/// How a kink moves with the input; NaN if the margins that make it part ways.
fn kink_rate(margins: &[Margin], kink: Interval) -> f64 {
    let rates: Vec<f64> = margins
        .iter()
        .filter(|margin| !margin.is_kink_in_input() && margin.vanishes_on(kink))
        .map(Margin::rate_of_zero)
        .collect();
    let Some(&first) = rates.first() else {
        return 0.0;
    };
    let keeps_pace = |rate: &f64| (rate - first).abs() <= SAME_RATE * first.abs();
    if rates.iter().all(keeps_pace) {
        first
    } else {
        f64::NAN
    }
}

/// The derivatives of a scope's formulas. Input `k` is definition `k`, and the one after those is
/// the cycle.
pub(super) struct Differentiator {
    formulas: Formulas,
    /// For each input, made on first use.
    by_input: Vec<Option<InputDerivatives>>,
    /// The revenue's slope, then each margin with its slope.
    by_window: Tape,
}

impl Differentiator {
    pub fn new(scope: &Scope) -> Self {
        let mut formulas = Formulas::new(scope);
        let mut outputs = vec![formulas.graph.slope(formulas.revenue)];
        for &margin in &formulas.margins {
            outputs.extend([margin, formulas.graph.slope(margin)]);
        }
        Self {
            by_window: Tape::new(&formulas.graph, &outputs),
            by_input: (0..=Self::cycle_input(scope)).map(|_| None).collect(),
            formulas,
        }
    }

    pub fn cycle_input(scope: &Scope) -> usize {
        scope.definitions.len()
    }

    /// The slope on the branch that the partial derivatives follow.
    pub fn slope(&self, point: &Point) -> f64 {
        let [slope] = self.by_window.run(point.window, &point.names);
        slope
    }

    /// Whether the revenue, a limit or the weight uses `input`; a switchover, for one, only moves the budget.
    pub fn shapes_station(&self, input: usize) -> bool {
        let formulas = &self.formulas;
        let roots = [
            formulas.revenue,
            formulas.min_window,
            formulas.max_window,
            formulas.weight,
        ];
        formulas.uses(&roots, input)
    }

    /// Whether `input` enters the station's queue through its service rate or buffer, and in no other way.
    pub fn only_limits_queue(&self, input: usize) -> bool {
        let formulas = &self.formulas;
        formulas.queue.is_some_and(|queue| {
            formulas.uses(&queue.limits, input) && !formulas.uses(&queue.smooth, input)
        })
    }

    /// `None` if the model has no queues.
    pub fn queue_rates(&mut self, input: usize, point: &Point) -> Option<QueueRates> {
        let is_cycle = input + 1 == self.by_input.len();
        let InputDerivatives { queue, others, .. } = self.by_input[input]
            .get_or_insert_with(|| InputDerivatives::new(&self.formulas, input));
        let rate = |curve: &Curve| curve.value_at(&point.names, point.window, point.range);
        let [gain, arrivals, p, q, service_rate, buffer] = <&[Curve; 6]>::try_from(&queue[..])
            .ok()?
            .each_ref()
            .map(rate);
        let others = point.run(others, 4 + self.formulas.margins.len());
        let margins = self.margins(point, &others[4..]);
        Some(QueueRates {
            gain,
            arrivals,
            p,
            q,
            service_rate,
            buffer,
            cycle: if is_cycle { 1.0 } else { 0.0 },
            flips: margins.iter().any(|margin| margin.flips_at(point.window)),
        })
    }

    pub fn partials(&mut self, input: usize, point: &Point) -> Partials {
        let InputDerivatives {
            revenue, others, ..
        } = self.by_input[input]
            .get_or_insert_with(|| InputDerivatives::new(&self.formulas, input));
        let jet = revenue.jet(&point.names, point.window, point.side(), point.range);
        let others = point.run(others, 4 + self.formulas.margins.len());
        let [switchover, min_window, max_window, weight, ref shifts @ ..] = others[..] else {
            unreachable!("four outputs come before those of the margins");
        };
        let margins = self.margins(point, shifts);
        let has_kink_in_input = margins.iter().any(Margin::is_kink_in_input);
        Partials {
            revenue: if has_kink_in_input {
                f64::NAN
            } else {
                jet.value
            },
            slope: jet.slope,
            switchover,
            min_window,
            max_window,
            weight,
            kink: point.kink.map_or(0.0, |kink| kink_rate(&margins, kink)),
        }
    }

    fn margins(&self, point: &Point, shifts: &[f64]) -> Vec<Margin> {
        let outputs = point.run(&self.by_window, 1 + 2 * shifts.len());
        let (_revenue_slope, pairs) = outputs.as_rchunks::<2>();
        let Formulas {
            graph,
            margins,
            knotted,
            ..
        } = &self.formulas;
        let margin = |k: usize| {
            let [value, slope] = pairs[k];
            let knots = knotted[k].and_then(|node| graph.knots(node));
            Margin {
                varies: graph.varies(margins[k]),
                value: knots.map_or(value, |(_, knots)| knots.offset(value)),
                slope,
                shift: shifts[k],
            }
        };
        (0..margins.len()).map(margin).collect()
    }
}

/// One for each scope, made on first use.
#[derive(Default)]
pub(super) struct Differentiators(FxHashMap<*const Scope, Differentiator>);

impl Differentiators {
    pub fn of(&mut self, scope: &Scope) -> &mut Differentiator {
        let entry = self.0.entry(scope);
        entry.or_insert_with(|| Differentiator::new(scope))
    }
}
