//! Simulates the node cycle by cycle, to test the formulas against something that shares none of their algebra.
//!
//! Packets that arrive during the window are served at once; the others wait. Each waiting packet retries
//! with chance `p`, and each that did not is dropped with chance `q`. The intervals come from batch means,
//! which allow for the correlation between one cycle and the next.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Binomial, Distribution, Poisson};
use rayon::prelude::*;
use serde::Serialize;

use super::judge::check_fit;
use super::solve::solve;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::limits;
use crate::model::PacketType;
use crate::number::brief;
use crate::problem::{Measures, Probabilities, Problem, StationView};
use crate::solve::Options;

const BATCHES: usize = 25;
/// The 97.5% point of Student's t with 24 degrees of freedom.
const T_QUANTILE: f64 = 2.063_898_561_628_021;
/// Arrivals in a cycle past which counts could overflow.
const MAX_ARRIVALS: f64 = 1e9;
/// The share of the budget by which given windows may miss it, since they are typed with few digits.
const BUDGET_SLACK: f64 = 0.01;

/// What to simulate. The default is 100,000 cycles from seed 1, at the optimal windows.
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationPlan {
    cycles: u64,
    seed: u64,
    windows: Option<Vec<f64>>,
}

impl Default for SimulationPlan {
    fn default() -> Self {
        Self {
            cycles: 100_000,
            seed: 1,
            windows: None,
        }
    }
}

impl SimulationPlan {
    /// The cycles to measure, at least 250. A tenth as many come first, as a warm-up.
    pub fn cycles(self, cycles: u64) -> Self {
        Self { cycles, ..self }
    }

    /// The seed of the random numbers.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Simulates these windows, which must sum to the budget to within 1%.
    pub fn windows(self, windows: impl Into<Vec<f64>>) -> Self {
        Self {
            windows: Some(windows.into()),
            ..self
        }
    }
}

/// A simulated mean per cycle, beside what the formulas say.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95% confidence interval.
    pub half_width: f64,
    /// The value of the paper's formula.
    pub formula: f64,
}

impl Estimate {
    /// Whether the interval holds the formula's value, as it should 19 times in 20.
    pub fn covers(&self) -> bool {
        (self.mean - self.formula).abs()
            <= self.half_width + 1e-12 * self.formula.abs().min(f64::MAX)
    }

    fn new(batches: &Batches, formula: f64) -> Self {
        let n = BATCHES as f64;
        let mean = batches.iter().sum::<f64>() / n;
        let variance = batches.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
        Self {
            mean,
            half_width: T_QUANTILE * (variance / n).sqrt(),
            formula,
        }
    }
}

/// The result of [`simulate`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The model's title.
    pub title: Option<String>,
    /// The cycles measured.
    pub cycles: u64,
    /// The cycles before those.
    pub warm_up: u64,
    /// The seed.
    pub seed: u64,
    /// ΣM.
    pub revenue: Estimate,
    /// ΣR, net of the penalties.
    pub net_revenue: Estimate,
    /// The checks that failed in solving for the windows.
    pub failures: Vec<String>,
    /// The stations, in the model's order.
    pub stations: Vec<SimulatedStation>,
    /// The warnings of the model and of its solve, then reasons to doubt the intervals or the comparison.
    pub warnings: Vec<Diagnostic>,
}

/// One station of a [`Simulation`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatedStation {
    /// Its label.
    pub name: String,
    /// Its window.
    pub window: f64,
    /// Its M.
    pub revenue: Estimate,
    /// Its packet types. A station with only a gain has one, with that rate and a profit of 1.
    pub types: Vec<Measures<Estimate>>,
}

type Batches = [f64; BATCHES];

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

/// One station, ready to run.
struct Port<'a> {
    station: StationView<'a>,
    window: f64,
    /// The chances to retry and to be dropped.
    chances: [f64; 2],
    types: Vec<PacketType>,
}

impl<'a> Port<'a> {
    fn new(problem: &'a Problem, index: usize, window: f64) -> Result<Self> {
        let station = problem.station(index);
        let refuse =
            |key: &str, message: &str| problem.refuse(index, key, ErrorKind::Value, message);
        let gain = problem
            .scope(index)
            .find("gain")
            .map(|k| problem.constants(index)[k]);
        let (Some(Probabilities { p, q, .. }), Some(gain)) = (station.probabilities(window), gain)
        else {
            return Err(refuse(
                "revenue",
                "a simulation needs `p`, `q`, and `gain` or `types`; a free-form revenue has no packets",
            ));
        };
        let types = problem
            .types(index)
            .map_or_else(|| vec![PacketType::new(gain, 1.0, 0.0)], Vec::from);
        if let Some(packets) = types
            .iter()
            .find(|packets| !(0.0..=MAX_ARRIVALS).contains(&(packets.rate * problem.cycle())))
        {
            let arrivals = brief(packets.rate * problem.cycle());
            return Err(refuse(
                "gain",
                &format!(
                    "{arrivals} packets would arrive in a cycle; a simulation takes from 0 to 1e9"
                ),
            ));
        }
        Ok(Self {
            station,
            window,
            chances: [p, q].map(|chance| chance.clamp(0.0, 1.0)),
            types,
        })
    }

    /// The batch means of X, Y, T and L for one type.
    fn run(
        &self,
        rate: f64,
        cycle: f64,
        [warm_up, batch]: [u64; 2],
        mut rng: Xoshiro256PlusPlus,
    ) -> [Batches; 4] {
        let [away, present] =
            [cycle - self.window, self.window].map(|time| Poisson::new(rate * time).ok());
        let mut waiting = 0;
        let mut one_cycle = || {
            let arrivals = |source: &Option<Poisson<f64>>, rng: &mut _| {
                source
                    .as_ref()
                    .map_or(0, |source| source.sample(rng) as u64)
            };
            // One binomial draw is the same as a coin for each packet.
            let chosen = |packets: u64, chance: f64, rng: &mut _| {
                Binomial::new(packets, chance).map_or(0, |coins| coins.sample(rng))
            };
            let at_start = waiting + arrivals(&away, &mut rng);
            let retried = chosen(at_start, self.chances[0], &mut rng);
            let dropped = chosen(at_start - retried, self.chances[1], &mut rng);
            waiting = at_start - retried - dropped;
            [
                at_start,
                waiting,
                retried + arrivals(&present, &mut rng),
                dropped,
            ]
        };
        (0..warm_up).for_each(|_| _ = one_cycle());
        let mut means = [[0.0; BATCHES]; 4];
        for k in 0..BATCHES {
            for _ in 0..batch {
                means
                    .iter_mut()
                    .zip(one_cycle())
                    .for_each(|(means, count)| means[k] += count as f64);
            }
        }
        means.map(|sums| sums.map(|sum| sum / batch as f64))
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
