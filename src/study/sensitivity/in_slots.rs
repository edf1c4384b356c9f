//! A frame with slots: the windows stay as they are, so the revenue's derivative is the partial one.

use super::parameters::{Parameter, keeps_cycle};
use super::partials::{Differentiator, Differentiators, Partials, Point};
use super::response::Response;
use crate::number::sum;
use crate::problem::{Allocation, Problem};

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
    differentiators: Differentiators,
}

impl<'a> FixedFrame<'a> {
    fn new(problem: &'a Problem, allocation: &Allocation) -> Self {
        let point = |index: usize| {
            allocation.wavelengths[index]
                .map(|_| Point::new(problem, index, allocation.windows[index]))
        };
        Self {
            problem,
            points: (0..problem.len()).map(point).collect(),
            differentiators: Differentiators::default(),
        }
    }

    fn respond(&mut self, parameter: &Parameter) -> Response {
        let stations = self.all_partials(parameter);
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

    /// Each station's derivatives in the parameter, both directly and through the cycle.
    fn all_partials(&mut self, parameter: &Parameter) -> Vec<Partials> {
        let mut stations = vec![Partials::default(); self.points.len()];
        for input in &parameter.inputs {
            stations[input.station] = self.partials(input.station, input.definition);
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
                *own = own.plus(self.partials(index, cycle), cycle_rate);
            }
        }
        stations
    }

    fn partials(&mut self, index: usize, input: usize) -> Partials {
        let Some(point) = &self.points[index] else {
            return Partials::default();
        };
        let differentiator = self.differentiators.of(self.problem.scope(index));
        differentiator.partials(input, point)
    }
}
