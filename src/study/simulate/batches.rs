//! The method of batch means: a run is cut into batches so long that their means are nearly
//! independent, although one cycle depends on the last.

use crate::error::{Error, Result};
use crate::solve::Interrupt;

pub(super) const BATCHES: usize = 25;
/// The 97.5% point of Student's t with `BATCHES` − 1 degrees of freedom.
const T_QUANTILE: f64 = 2.063_898_561_628_021;
/// A batch has to last this many cycles, and this many mean waits of a packet, for its mean to be
/// nearly independent of the last.
pub(super) const LEAST_BATCH: usize = 10;
/// Queues start empty, so one cycle for every so many that are measured is run first and ignored.
const CYCLES_PER_WARM_UP_CYCLE: u64 = 10;

/// The lengths of a run's parts, in cycles.
#[derive(Clone, Copy)]
pub(super) struct RunLength {
    pub warm_up: u64,
    pub batch: u64,
    interrupt: Interrupt,
}

impl RunLength {
    pub fn new(cycles: u64, interrupt: Interrupt) -> Result<Self> {
        let least = (LEAST_BATCH * BATCHES) as u64;
        if cycles < least {
            return Err(Error::value(format!(
                "a simulation needs at least {least} cycles"
            )));
        }
        Ok(Self {
            warm_up: cycles / CYCLES_PER_WARM_UP_CYCLE,
            batch: cycles.div_ceil(BATCHES as u64),
            interrupt,
        })
    }

    /// Counts so many `cycles`, or fewer if the run is interrupted.
    pub fn count(self, cycles: u64) -> impl Iterator<Item = u64> {
        (0..cycles).take_while(move |_| !self.interrupt.is_set())
    }

    pub fn measured(self) -> u64 {
        self.batch * BATCHES as u64
    }
}

/// One quantity's mean per cycle, in each batch.
pub(super) struct BatchMeans([f64; BATCHES]);

impl BatchMeans {
    /// Picks the quantity out of what was recorded of each batch.
    pub fn of<T>(batches: &[T; BATCHES], quantity: impl Fn(&T) -> f64) -> Self {
        Self(batches.each_ref().map(quantity))
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / BATCHES as f64
    }

    /// Half the width of the mean's 95% confidence interval.
    pub fn half_width(&self) -> f64 {
        let n = BATCHES as f64;
        let mean = self.mean();
        let variance = self.0.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
        T_QUANTILE * (variance / n).sqrt()
    }
}
