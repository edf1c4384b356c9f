//! A frame with slots: the windows stay as they are, so the revenue's derivative is the partial one.

use super::parameters::{Input, Parameter, keeps_cycle};
use super::partials::{Differentiator, Differentiators, Partials, Point};
use super::queue::QueuePoint;
use super::response::Response;
use crate::number::sum;
use crate::problem::{Allocation, Problem};

const IN_STEPS: &str =
    "the parameter moves `service_rate` or `buffer`, which act in steps; use `sweep`";

/// The response to each of the `parameters`.
pub(super) fn responses(
    problem: &Problem,
    allocation: &Allocation,
    parameters: &[Parameter],
) -> Vec<Response> {
    let mut frame = FixedFrame::new(problem, allocation);
    parameters
        .iter()
        .map(|parameter| frame.respond(parameter))
        .collect()
}

struct FixedFrame<'a> {
    problem: &'a Problem,
    /// `None` for a station that is skipped.
    points: Vec<Option<Point>>,
    /// Likewise, and for all stations of a model without queues.
    queues: Vec<Option<QueuePoint>>,
    differentiators: Differentiators,
}

impl<'a> FixedFrame<'a> {
    fn new(problem: &'a Problem, allocation: &Allocation) -> Self {
        let point = |index: usize| {
            allocation.wavelengths[index]
                .map(|_| Point::new(problem, index, allocation.windows[index]))
        };
        let queue = |index: usize| {
            allocation.wavelengths[index]?;
            QueuePoint::new(problem, index, allocation.windows[index])
        };
        Self {
            problem,
            queues: (0..problem.len()).map(queue).collect(),
            points: (0..problem.len()).map(point).collect(),
            differentiators: Differentiators::default(),
        }
    }

    fn respond(&mut self, parameter: &Parameter) -> Response {
        let only_limits = |input: &Input| {
            let scope = self.problem.scope(input.station);
            self.queues[input.station].is_some()
                && self
                    .differentiators
                    .of(scope)
                    .only_limits_queue(input.definition)
        };
        if parameter.inputs.iter().any(only_limits) {
            return Response::none(IN_STEPS);
        }
        let Some(stations) = self.all_partials(parameter) else {
            return Response::none(IN_STEPS);
        };
        // A kink or jump that moves leaves the window on one side of it or the other.
        let has_no_rate = |own: &Partials| !own.revenue.is_finite() || own.kink != 0.0;
        if let Some(index) = stations.iter().position(has_no_rate) {
            return Response::not_differentiable(&self.problem.name(index));
        }
        Response {
            revenue: Some(sum(stations.iter().map(|own| own.revenue))),
            windows: Ok(vec![0.0; stations.len()]),
        }
    }

    /// Each station's derivatives in the parameter, both directly and through the cycle. `None` if a queue takes a
    /// step.
    fn all_partials(&mut self, parameter: &Parameter) -> Option<Vec<Partials>> {
        let mut stations = vec![Partials::default(); self.points.len()];
        for input in &parameter.inputs {
            stations[input.station] = self.partials(input.station, input.definition)?;
        }
        let cycle_rate = if parameter.is_cycle_or_budget() {
            1.0
        } else if keeps_cycle(self.problem) {
            0.0
        } else {
            sum(stations.iter().map(|own| own.switchover))
        };
        if cycle_rate != 0.0 {
            for (index, own) in stations.iter_mut().enumerate() {
                let cycle = Differentiator::cycle_input(self.problem.scope(index));
                *own = own.plus(self.partials(index, cycle)?, cycle_rate);
            }
        }
        Some(stations)
    }

    fn partials(&mut self, index: usize, input: usize) -> Option<Partials> {
        let Some(point) = &self.points[index] else {
            return Some(Partials::default());
        };
        let differentiator = self.differentiators.of(self.problem.scope(index));
        let by_formula = differentiator.partials(input, point);
        let Some(queue) = &self.queues[index] else {
            return Some(by_formula);
        };
        let rates = differentiator.queue_rates(input, point)?;
        if queue.takes_a_step(&rates) {
            return None;
        }
        let revenue = if rates.flips {
            f64::NAN
        } else {
            queue.revenue_rate(&rates)
        };
        Some(Partials {
            revenue,
            ..by_formula
        })
    }
}
