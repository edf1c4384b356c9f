//! Simulates the node cycle by cycle, to test the formulas against something that shares none of their algebra.
//!
//! Packets that arrive during the window are served at once; the others wait. Each waiting packet retries
//! with chance `p`, and each that did not is dropped with chance `q`. The intervals come from batch means,
//! which allow for the correlation between one cycle and the next.

mod batches;
mod plan;
mod port;
mod result;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use self::batches::{BATCHES, Batches};
use self::port::Port;
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::problem::{Measures, Problem};
use crate::solve::Options;
use crate::study::judge::check_fit;
use crate::study::solve::solve;

pub use self::plan::SimulationPlan;
pub use self::result::{Estimate, SimulatedStation, Simulation};

/// The share of the budget by which given windows may miss it, since they are typed with few digits.
const BUDGET_SLACK: f64 = 0.01;

/// The windows to simulate, and what was said in finding them.
struct Allocation {
    windows: Vec<f64>,
    failures: Vec<String>,
    warnings: Vec<Diagnostic>,
}

impl Allocation {
    /// The plan's own windows, or else the optimal ones.
    fn new(problem: &Problem, plan: &SimulationPlan, options: &Options) -> Result<Self> {
        if let Some(windows) = &plan.windows {
            check_fit(problem, windows, BUDGET_SLACK)?;
            let warnings = problem.warnings().to_vec();
            return Ok(Self {
                windows: windows.clone(),
                failures: Vec::new(),
                warnings,
            });
        }
        let answer = solve(problem, options)?;
        Ok(Self {
            windows: answer.windows(),
            failures: answer.failures,
            warnings: answer.warnings,
        })
    }
}

/// Simulates the node, and sets each mean beside its formula.
///
/// ```
/// use pollopt::{Model, Options, SimulationPlan};
///
/// let problem = Model::load("models/packet-types.toml")?.compile()?;
/// let run = pollopt::simulate(&problem, &SimulationPlan::default().cycles(3_000), &Options::default())?;
/// assert!((run.revenue.mean - run.revenue.formula).abs() < 3.0 * run.revenue.half_width);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If a station has no `p` and `q`, the windows do not fit, or the number of cycles is out of range.
pub fn simulate(problem: &Problem, plan: &SimulationPlan, options: &Options) -> Result<Simulation> {
    if plan.cycles < 10 * BATCHES as u64 {
        return Err(Error::value(format!(
            "a simulation needs at least {} cycles",
            10 * BATCHES
        )));
    }
    let streams: usize = (0..problem.len())
        .map(|index| problem.types(index).map_or(1, <[_]>::len))
        .sum();
    if plan.cycles.saturating_mul(streams as u64) > limits::SIMULATED_CYCLES {
        return Err(Error::limit(
            "cycles times packet types",
            limits::SIMULATED_CYCLES,
        ));
    }
    let Allocation {
        windows,
        failures,
        mut warnings,
    } = Allocation::new(problem, plan, options)?;
    let ports = windows
        .iter()
        .enumerate()
        .map(|(index, &window)| Port::new(problem, index, window))
        .collect::<Result<Vec<_>>>()?;
    let lengths @ [warm_up, batch] = [plan.cycles / 10, plan.cycles.div_ceil(BATCHES as u64)];

    // Each station has a generator of its own, so the result does not depend on the threads.
    let mut seeds = Xoshiro256PlusPlus::seed_from_u64(plan.seed);
    let generators: Vec<_> = ports
        .iter()
        .map(|_| Xoshiro256PlusPlus::from_rng(&mut seeds))
        .collect();
    let run = |(port, mut seeds): (&Port<'_>, Xoshiro256PlusPlus)| {
        let (mut earned, mut types) = ([[0.0; BATCHES]; 2], Vec::new());
        for packets in &port.types {
            let means = port.run(
                packets.rate,
                problem.cycle(),
                lengths,
                Xoshiro256PlusPlus::from_rng(&mut seeds),
            );
            for k in 0..BATCHES {
                earned[0][k] += (packets.profit + packets.penalty) * means[2][k];
                earned[1][k] += packets.profit * means[2][k] - packets.penalty * means[3][k];
            }
            let formulas = port
                .station
                .measures(port.window, packets.rate)
                .unwrap_or_default();
            types.push(Measures::from_array(std::array::from_fn(|k| {
                Estimate::new(&means[k], *formulas.labelled()[k].1)
            })));
        }
        let revenue = Estimate::new(&earned[0], port.station.revenue(port.window));
        (
            SimulatedStation {
                name: port.station.name().into(),
                window: port.window,
                revenue,
                types,
            },
            earned,
        )
    };
    let (stations, earned): (Vec<_>, Vec<_>) = ports.par_iter().zip(generators).map(run).unzip();

    let total = |which: usize| -> Batches {
        std::array::from_fn(|k| earned.iter().map(|earned| earned[which][k]).sum())
    };
    let gross: f64 = stations.iter().map(|station| station.revenue.formula).sum();
    warnings.extend(doubts(problem, &ports, batch));
    Ok(Simulation {
        title: problem.model.title.clone(),
        cycles: batch * BATCHES as u64,
        warm_up,
        seed: plan.seed,
        revenue: Estimate::new(&total(0), gross),
        net_revenue: Estimate::new(&total(1), gross - problem.penalties()),
        failures,
        warnings,
        stations,
    })
}

fn doubts(problem: &Problem, ports: &[Port<'_>], batch: u64) -> Vec<Diagnostic> {
    let stays = |port: &Port<'_>| (1.0 - port.chances[0]) * (1.0 - port.chances[1]);
    let slow = ports
        .iter()
        .find(|port| (1.0 - stays(port)) * (batch as f64) < 10.0)
        .map(|port| {
            let message = format!(
                "station {}: packets wait for so many cycles that the intervals are too narrow",
                port.station.name()
            );
            Diagnostic::new(message).with_hint((stays(port) < 1.0).then(|| {
                format!(
                    "simulate {:.0} cycles or more",
                    (10 * BATCHES) as f64 / (1.0 - stays(port))
                )
            }))
        });
    let custom = ports.iter().find(|port| !problem.scope(port.station.index).is_paper()).map(|port| {
        Diagnostic::new(format!("station {}: the simulation follows `p` and `q` alone, while the formulas use this model's own `r` or `revenue`", port.station.name()))
    });
    slow.into_iter().chain(custom).collect()
}
