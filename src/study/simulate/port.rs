//! One station: its packet types, in a queue each or in one that they share, and what they earn.

use rand::SeedableRng;

use super::batches::{BATCHES, BatchMeans, RunLength};
use super::memory::memory;
use super::queue::{Chances, Generator, Queue};
use super::result::{Estimate, SimulatedStation};
use super::shared_queue::{Setting, SharedQueue};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::PacketType;
use crate::number::brief;
use crate::problem::{Measures, Probabilities, Problem, StationView};

/// Arrivals in a cycle past which counts could overflow.
const MAX_ARRIVALS: f64 = 1e9;
/// What is expected this many times in a run is still not seen in one run of 20.
const UNSEEN_EVENTS: f64 = 3.0;

/// The mean per cycle in one batch.
#[derive(Clone, Copy, Default)]
pub(super) struct Earnings {
    /// M: a served packet earns its profit, and the penalty that it avoids.
    pub revenue: f64,
    /// R: profits less penalties.
    pub net_revenue: f64,
}

impl Earnings {
    fn add(&mut self, packets: &PacketType, counts: &Measures) {
        self.revenue += (packets.profit + packets.penalty) * counts.served;
        self.net_revenue += packets.profit * counts.served - packets.penalty * counts.lost;
    }
}

/// One station, ready to run.
pub(super) struct Port<'a> {
    pub station: StationView<'a>,
    chances: Chances,
    window: f64,
    wavelength: Option<usize>,
    cycle: f64,
    types: Vec<PacketType>,
    /// If it is served, in a model with a `service_rate` or a `buffer`.
    shared: Option<Setting>,
    /// The counts that each type should have.
    formulas: Vec<Measures>,
}

impl<'a> Port<'a> {
    pub fn new(
        problem: &'a Problem,
        index: usize,
        window: f64,
        wavelength: Option<usize>,
    ) -> Result<Self> {
        let station = problem.station(index);
        let gain = problem.scope(index).find("gain");
        let chances = match wavelength {
            Some(_) => station
                .probabilities(window)
                .map(|Probabilities { p, q, .. }| Chances {
                    retry: p.clamp(0.0, 1.0),
                    drop: q.clamp(0.0, 1.0),
                }),
            None => Some(Chances::ALL_DROPPED),
        };
        let (Some(chances), Some(gain)) = (chances, gain) else {
            let message = "a simulation needs `p`, `q`, and `gain` or `types`; \
                a free-form revenue has no packets";
            return Err(problem.refuse(index, "revenue", ErrorKind::Value, message));
        };
        if station.weight() < 1.0 && window > problem.cycle() {
            let message = format!(
                "a window of {} is longer than the cycle, and cannot be simulated",
                brief(window)
            );
            return Err(problem.refuse(index, "max_window", ErrorKind::Value, &message));
        }
        let types = match problem.types(index) {
            Some(types) => types.into_owned(),
            None => vec![PacketType::new(problem.constants(index)[gain], 1.0, 0.0)],
        };
        for packets in &types {
            check_arrivals(problem, index, packets.rate * problem.cycle())?;
        }
        let shared = wavelength.and(station.queue()).map(|queue| Setting {
            during: queue.rate * window,
            between: queue.rate * (problem.cycle() - window).max(0.0),
            chances,
            capacity: queue.capacity(window),
            buffer: queue.buffer,
        });
        let rates = types.iter().map(|packets| packets.rate);
        let mut formulas = match wavelength {
            Some(_) => station.measures(window, rates),
            None => rates
                .map(|rate| station.measures_if_skipped(rate))
                .collect(),
        };
        if shared.is_some() && formulas.len() < types.len() {
            return Err(no_steady_state(problem, &station, window));
        }
        formulas.resize(types.len(), Measures::default());
        Ok(Self {
            station,
            chances,
            window,
            wavelength,
            cycle: problem.cycle(),
            types,
            shared,
            formulas,
        })
    }

    pub fn is_served(&self) -> bool {
        self.wavelength.is_some()
    }

    pub fn shares_a_queue(&self) -> bool {
        self.shared.is_some()
    }

    /// The share of its state that it forgets in a cycle. In the paper's model, that of the packets which leave.
    pub fn renewal(&self) -> f64 {
        match &self.shared {
            Some(setting) => 1.0 / memory(setting),
            None => 1.0 - self.chances.stay(),
        }
    }

    /// The mean number of packets that are handled one by one in a cycle: those that arrive or were left over.
    pub fn packets_handled(&self) -> f64 {
        self.shared.map_or(0.0, |setting| {
            let left_over = self.formulas.iter().map(|counts| counts.waiting_at_end);
            setting.during + setting.between + left_over.sum::<f64>()
        })
    }

    /// The least half width of a count. A buffer that hardly ever overflows, or a line that is hardly ever
    /// short of packets, gives equal batches, which would claim a certainty that the run does not have.
    fn count_resolution(&self, length: RunLength) -> f64 {
        self.shared
            .map_or(0.0, |_| UNSEEN_EVENTS / length.measured() as f64)
    }

    /// The same for what it earns.
    pub fn revenue_resolution(&self, length: RunLength) -> f64 {
        let worths = self
            .types
            .iter()
            .map(|packets| (packets.profit + packets.penalty).abs());
        self.count_resolution(length) * worths.fold(0.0, f64::max)
    }

    /// The station's estimates, and what it earned in each batch.
    pub fn run(
        &self,
        length: RunLength,
        seeds: Generator,
    ) -> (SimulatedStation, [Earnings; BATCHES]) {
        let mut earnings = [Earnings::default(); BATCHES];
        let mut types = Vec::new();
        let runs = self.run_types(length, seeds);
        for ((packets, batches), formulas) in self.types.iter().zip(runs).zip(&self.formulas) {
            for (earned, counts) in earnings.iter_mut().zip(&batches) {
                earned.add(packets, counts);
            }
            types.push(estimates(&batches, formulas, self.count_resolution(length)));
        }
        let revenue = BatchMeans::of(&earnings, |earned| earned.revenue);
        let formula = self
            .wavelength
            .map_or(0.0, |_| self.station.revenue(self.window));
        let station = SimulatedStation {
            name: self.station.name().into(),
            window: self.window,
            wavelength: self.wavelength,
            revenue: Estimate::new(revenue, formula).no_finer_than(self.revenue_resolution(length)),
            types,
        };
        (station, earnings)
    }

    /// For each type, the mean counts of each batch.
    fn run_types(&self, length: RunLength, mut seeds: Generator) -> Vec<[Measures; BATCHES]> {
        let rates: Vec<f64> = self.types.iter().map(|packets| packets.rate).collect();
        if let Some(setting) = self.shared {
            return SharedQueue::new(setting, &rates, seeds).run(length);
        }
        let run_apart = |rate| self.run_queue(rate, length, Generator::from_rng(&mut seeds));
        rates.into_iter().map(run_apart).collect()
    }

    fn run_queue(&self, rate: f64, length: RunLength, rng: Generator) -> [Measures; BATCHES] {
        let batches = Queue::new(rate, self.cycle, self.window, self.chances, rng).run(length);
        if self.is_served() {
            return batches;
        }
        // There is no window to wait for, so a packet is lost as it arrives.
        batches.map(|counts| Measures::all_lost(counts.lost))
    }
}

/// Why the chain has no counts to compare with at this window.
fn no_steady_state(problem: &Problem, station: &StationView<'_>, window: f64) -> Error {
    let at_window = format!("at a window of {}", brief(window));
    if station.revenue(window) == f64::NEG_INFINITY {
        let message = format!(
            "its queue grows without bound {at_window}, since `q` is 0 and there is no `buffer`"
        );
        return problem
            .refuse(station.index, "q", ErrorKind::Infeasible, &message)
            .hint("packets must retry, and the window must send more than arrives in a cycle");
    }
    let message = format!(
        "too many packets wait {at_window} for a chain to compare with: the limit is {}",
        limits::QUEUE
    );
    problem
        .refuse(station.index, "q", ErrorKind::Limit, &message)
        .hint("give it a longer window, or a smaller `buffer`")
}

fn check_arrivals(problem: &Problem, index: usize, arrivals: f64) -> Result<()> {
    if (0.0..=MAX_ARRIVALS).contains(&arrivals) {
        return Ok(());
    }
    let message = format!(
        "{} packets would arrive in a cycle; a simulation takes from 0 to {MAX_ARRIVALS:e}",
        brief(arrivals)
    );
    Err(problem.refuse(index, "gain", ErrorKind::Value, message.as_str()))
}

fn estimates(
    batches: &[Measures; BATCHES],
    formulas: &Measures,
    resolution: f64,
) -> Measures<Estimate> {
    let estimate = |measure: fn(&Measures) -> f64| {
        Estimate::new(BatchMeans::of(batches, measure), measure(formulas)).no_finer_than(resolution)
    };
    Measures {
        waiting_at_start: estimate(|counts| counts.waiting_at_start),
        waiting_at_end: estimate(|counts| counts.waiting_at_end),
        served: estimate(|counts| counts.served),
        lost: estimate(|counts| counts.lost),
        overflow: formulas
            .overflow
            .map(|_| estimate(|counts| counts.overflow.unwrap_or(0.0))),
    }
}
