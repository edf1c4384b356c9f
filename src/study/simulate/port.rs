//! One station: a queue for each of its packet types, and what they earn.

use rand::SeedableRng;

use super::batches::{BATCHES, BatchMeans, RunLength};
use super::queue::{Chances, Generator, Queue};
use super::result::{Estimate, SimulatedStation};
use crate::error::{ErrorKind, Result};
use crate::model::PacketType;
use crate::number::brief;
use crate::problem::{Measures, Probabilities, Problem, StationView};

/// Arrivals in a cycle past which counts could overflow.
const MAX_ARRIVALS: f64 = 1e9;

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
    pub chances: Chances,
    window: f64,
    wavelength: Option<usize>,
    cycle: f64,
    types: Vec<PacketType>,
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
        Ok(Self {
            station,
            chances,
            window,
            wavelength,
            cycle: problem.cycle(),
            types,
        })
    }

    pub fn is_served(&self) -> bool {
        self.wavelength.is_some()
    }

    /// The station's estimates, and what it earned in each batch.
    pub fn run(
        &self,
        length: RunLength,
        mut seeds: Generator,
    ) -> (SimulatedStation, [Earnings; BATCHES]) {
        let mut earnings = [Earnings::default(); BATCHES];
        let mut types = Vec::new();
        for packets in &self.types {
            let rng = Generator::from_rng(&mut seeds);
            let batches = self.run_queue(packets.rate, length, rng);
            for (earned, counts) in earnings.iter_mut().zip(&batches) {
                earned.add(packets, counts);
            }
            types.push(estimates(&batches, &self.formulas(packets.rate)));
        }
        let revenue = BatchMeans::of(&earnings, |earned| earned.revenue);
        let formula = self
            .wavelength
            .map_or(0.0, |_| self.station.revenue(self.window));
        let station = SimulatedStation {
            name: self.station.name().into(),
            window: self.window,
            wavelength: self.wavelength,
            revenue: Estimate::new(revenue, formula),
            types,
        };
        (station, earnings)
    }

    fn run_queue(&self, rate: f64, length: RunLength, rng: Generator) -> [Measures; BATCHES] {
        let batches = Queue::new(rate, self.cycle, self.window, self.chances, rng).run(length);
        if self.is_served() {
            return batches;
        }
        // There is no window to wait for, so a packet is lost as it arrives.
        batches.map(|counts| Measures::all_lost(counts.lost))
    }

    fn formulas(&self, rate: f64) -> Measures {
        if !self.is_served() {
            return Measures::all_lost(rate * self.cycle);
        }
        self.station
            .measures(self.window, [rate].into_iter())
            .pop()
            .unwrap_or_default()
    }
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

fn estimates(batches: &[Measures; BATCHES], formulas: &Measures) -> Measures<Estimate> {
    let estimate = |measure: fn(&Measures) -> f64| {
        Estimate::new(BatchMeans::of(batches, measure), measure(formulas))
    };
    Measures {
        waiting_at_start: estimate(|counts| counts.waiting_at_start),
        waiting_at_end: estimate(|counts| counts.waiting_at_end),
        served: estimate(|counts| counts.served),
        lost: estimate(|counts| counts.lost),
        overflow: None,
    }
}
