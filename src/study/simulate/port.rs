//! The packets of one station, cycle by cycle.

use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Binomial, Distribution, Poisson};

use super::batches::{BATCHES, Batches};
use crate::error::{ErrorKind, Result};
use crate::model::PacketType;
use crate::number::brief;
use crate::problem::{Probabilities, Problem, StationView};

/// Arrivals in a cycle past which counts could overflow.
const MAX_ARRIVALS: f64 = 1e9;

/// One station, ready to run.
pub(super) struct Port<'a> {
    pub(super) station: StationView<'a>,
    pub(super) window: f64,
    /// The chances to retry and to be dropped.
    pub(super) chances: [f64; 2],
    pub(super) types: Vec<PacketType>,
}

impl<'a> Port<'a> {
    pub(super) fn new(problem: &'a Problem, index: usize, window: f64) -> Result<Self> {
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
    pub(super) fn run(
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
