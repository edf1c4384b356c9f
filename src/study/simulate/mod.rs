//! Simulates the node cycle by cycle, to test the formulas against something that shares none of
//! their algebra.

mod batches;
mod memory;
mod plan;
mod port;
mod queue;
mod result;
mod shared_queue;
mod subject;

use rand::SeedableRng;
use rayon::prelude::*;

use self::batches::{BATCHES, BatchMeans, LEAST_BATCH, RunLength};
pub use self::plan::SimulationPlan;
use self::port::{Earnings, Port};
use self::queue::Generator;
pub use self::result::{Estimate, SimulatedStation, Simulation};
use self::subject::Subject;
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::number::brief;
use crate::problem::{Allocation, Problem};
use crate::solve::{Interrupt, Options};

/// Simulates the node, and sets each mean beside its formula.
///
/// ```
/// use pollopt::{Model, Options, SimulationPlan};
///
/// let problem = Model::load("models/packet-types.toml")?.compile()?;
/// let plan = SimulationPlan::default().cycles(3_000);
/// let run = pollopt::simulate(&problem, &plan, &Options::default())?;
/// assert!((run.revenue.mean - run.revenue.formula).abs() < 3.0 * run.revenue.half_width);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If the model has `minimize`, a station has no `p` and `q`, the windows or their assignment do not
/// fit, a queue grows without bound at them, or the number of cycles is out of range.
pub fn simulate(problem: &Problem, plan: &SimulationPlan, options: &Options) -> Result<Simulation> {
    let length = RunLength::new(plan.cycles, options.interrupt)?;
    check_no_cost(problem)?;
    check_work(problem, plan.cycles)?;
    let Subject {
        allocation,
        failures,
        mut warnings,
    } = Subject::new(problem, plan, options)?;
    let ports = ports(problem, &allocation)?;
    check_packets(&ports, plan.cycles)?;

    let (stations, earnings): (Vec<_>, Vec<_>) = ports
        .par_iter()
        .zip(generators(plan.seed, ports.len()))
        .map(|(port, seeds)| port.run(length, seeds))
        .unzip();
    options.interrupt.check()?;
    let totals = totals(&earnings);
    let revenue = BatchMeans::of(&totals, |total| total.revenue);
    let net_revenue = BatchMeans::of(&totals, |total| total.net_revenue);
    let formula: f64 = stations.iter().map(|station| station.revenue.formula).sum();

    let resolutions = ports.iter().map(|port| port.revenue_resolution(length));
    let resolution = resolutions.fold(0.0, f64::max);
    let total = |batches, formula| {
        if stations.is_empty() {
            Estimate::UNKNOWN
        } else {
            Estimate::new(batches, formula).no_finer_than(resolution)
        }
    };

    warnings.extend(short_batch_warning(&ports, length));
    warnings.extend(own_formula_warning(problem, &ports));
    Ok(Simulation {
        title: problem.model.title.clone(),
        cycles: length.measured(),
        warm_up: length.warm_up,
        seed: plan.seed,
        revenue: total(revenue, formula),
        net_revenue: total(net_revenue, formula - problem.penalties()),
        failures,
        warnings,
        stations,
        assigns: problem.model.top.assigns(),
    })
}

fn check_no_cost(problem: &Problem) -> Result<()> {
    let Some(cost) = &problem.model.top.negated_cost else {
        return Ok(());
    };
    let message = "a simulation measures what packets earn, so it cannot test a `minimize` formula";
    Err(Error::value(message).at(problem.model.place(cost.span)))
}

fn check_work(problem: &Problem, cycles: u64) -> Result<()> {
    let queues: usize = (0..problem.len())
        .map(|index| problem.types(index).map_or(1, |types| types.len()))
        .sum();
    if cycles.saturating_mul(queues as u64) > limits::SIMULATED_CYCLES {
        return Err(Error::limit(
            "cycles times packet types",
            limits::SIMULATED_CYCLES,
        ));
    }
    Ok(())
}

/// In parallel, since a port may have to solve a chain. The error is that of the first station.
fn ports<'a>(problem: &'a Problem, allocation: &Allocation) -> Result<Vec<Port<'a>>> {
    let windows = allocation.windows.par_iter().enumerate();
    let ports: Vec<_> = windows
        .map(|(index, &window)| Port::new(problem, index, window, allocation.wavelengths[index]))
        .collect();
    ports.into_iter().collect()
}

fn check_packets(ports: &[Port<'_>], cycles: u64) -> Result<()> {
    let packets: f64 = ports.iter().map(Port::packets_handled).sum();
    let limit = limits::SIMULATED_PACKETS as f64;
    if packets * cycles as f64 <= limit {
        return Ok(());
    }
    let most_cycles = (limit / packets).floor();
    let advice = match RunLength::new(most_cycles as u64, Interrupt::default()) {
        Ok(_) => format!("simulate at most {most_cycles} cycles"),
        Err(_) => "give a smaller `buffer`, or count packets in larger batches".into(),
    };
    let hint = format!(
        "about {} packets arrive or wait in a cycle; {advice}",
        brief(packets.round())
    );
    Err(Error::limit("packets times cycles", limits::SIMULATED_PACKETS).hint(hint))
}

/// Each station has a generator of its own, so the result does not depend on the threads.
fn generators(seed: u64, stations: usize) -> Vec<Generator> {
    let mut seeds = Generator::seed_from_u64(seed);
    (0..stations)
        .map(|_| Generator::from_rng(&mut seeds))
        .collect()
}

/// What all stations together earned in each batch.
fn totals(stations: &[[Earnings; BATCHES]]) -> [Earnings; BATCHES] {
    std::array::from_fn(|batch| Earnings {
        revenue: stations.iter().map(|own| own[batch].revenue).sum(),
        net_revenue: stations.iter().map(|own| own[batch].net_revenue).sum(),
    })
}

fn short_batch_warning(ports: &[Port<'_>], length: RunLength) -> Option<Diagnostic> {
    let is_slow = |port: &&Port<'_>| port.renewal() * (length.batch as f64) < LEAST_BATCH as f64;
    let port = ports.iter().find(is_slow)?;
    let cause = if port.shares_a_queue() {
        "its queue changes so slowly"
    } else {
        "packets wait for so many cycles"
    };
    let message = format!(
        "station {}: {cause} that the intervals are too narrow",
        port.station.name()
    );
    let enough = (LEAST_BATCH * BATCHES) as f64 / port.renewal();
    let hint = (port.renewal() > 0.0).then(|| format!("simulate {enough:.0} cycles or more"));
    Some(Diagnostic::new(message).with_hint(hint))
}

fn own_formula_warning(problem: &Problem, ports: &[Port<'_>]) -> Option<Diagnostic> {
    let has_own_formula =
        |port: &&Port<'_>| port.is_served() && !problem.scope(port.station.index).is_paper();
    let port = ports.iter().find(has_own_formula)?;
    Some(Diagnostic::new(format!(
        "station {}: the simulation follows `p` and `q` alone, \
        while the formulas use this model's own `r` or `revenue`",
        port.station.name()
    )))
}
