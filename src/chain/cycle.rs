//! One cycle of the chain, as three banded steps: the window, the drops, and the arrivals before the next window.
//!
//! The transition matrix is their product. It is formed only for a dense solve.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;

use super::distribution::{Distribution, Tails};
use super::rules::Rules;

/// An expectation over a distribution of n terms is right to this many times nε of the largest value. Its masses
/// take 6, a tail's sum 1, and its own sum 1, which leaves half for the tails that are cut and for second-order terms.
const ROUNDINGS_PER_TERM: f64 = 16.0;

/// For each number of packets in a range, how many there are afterwards.
struct Step {
    first: usize,
    rows: Vec<Distribution>,
}

impl Step {
    fn new(before: RangeInclusive<usize>, after: impl Fn(usize) -> Distribution) -> Self {
        Self {
            first: *before.start(),
            rows: before.map(after).collect(),
        }
    }

    /// The numbers that there can be afterwards.
    fn reach(&self) -> RangeInclusive<usize> {
        let least = self.rows.iter().map(|row| row.first).min().unwrap_or(0);
        least..=self.rows.iter().map(Distribution::last).max().unwrap_or(0)
    }

    /// For each number before, the mean of the `values` after, the first of which is at `offset`.
    fn means(&self, values: &[f64], offset: usize) -> Vec<f64> {
        self.rows
            .iter()
            .map(|row| row.mean_in(values, offset))
            .collect()
    }

    /// The same for each row of a matrix that has a column for each number after.
    fn mean_columns(&self, columns: &DMatrix<f64>, offset: usize) -> DMatrix<f64> {
        let height = columns.nrows();
        let mut means = vec![0.0; height * self.rows.len()];
        for (mean, row) in means.chunks_mut(height).zip(&self.rows) {
            for (after, mass) in row.iter() {
                let column = &columns.as_slice()[(after - offset) * height..][..height];
                mean.iter_mut()
                    .zip(column)
                    .for_each(|(sum, value)| *sum += mass * value);
            }
        }
        DMatrix::from_vec(height, self.rows.len(), means)
    }

    fn terms(&self) -> usize {
        self.rows.iter().map(|row| row.masses.len()).sum()
    }

    fn longest_row(&self) -> usize {
        self.rows
            .iter()
            .map(|row| row.masses.len())
            .max()
            .unwrap_or(0)
    }
}

/// What is gained in one cycle from each state.
pub(super) struct Reward {
    pub means: Vec<f64>,
    /// No cycle within the distributions' bands gains more.
    pub most: f64,
    /// One packet more in any draw of a cycle changes it by at most this.
    pub per_packet: f64,
}

/// The chain of some rules, at the middles of their intervals, in which at most `cut` packets wait.
pub(super) struct Cycle {
    pub rules: Rules,
    pub cut: usize,
    during: Distribution,
    between: Distribution,
    /// From those that wait to those that are still there after the window,
    window: Step,
    /// from those to the ones that are not dropped,
    drops: Step,
    /// and from those to the ones that wait for the next window.
    refill: Step,
    served: Vec<f64>,
}

impl Cycle {
    pub fn new(rules: Rules, cut: usize) -> Self {
        let during = Distribution::poisson(rules.during.mid());
        let between = Distribution::poisson(rules.between.mid());
        let capacity = (rules.capacity as usize).min(cut + during.last());
        let retries: Vec<Distribution> = (0..=cut)
            .map(|waiting| Distribution::binomial(waiting, rules.retry.mid()))
            .collect();

        let arrivals = Tails::of(&during);
        let window = Step::new(0..=cut, |waiting| {
            unserved(waiting, &retries[waiting], (&during, &arrivals), capacity)
        });
        let drops = Step::new(window.reach(), |there| {
            Distribution::binomial(there, rules.drop.mid()).taken_from(there)
        });
        let refill = Step::new(drops.reach(), |kept| {
            let waiting = |arrived: usize| (kept + arrived).min(cut);
            let masses = between
                .iter()
                .map(|(arrived, mass)| (waiting(arrived), mass));
            Distribution::gathered(waiting(between.first), waiting(between.last()), masses)
        });
        let served_after: Vec<f64> = (0..=cut)
            .map(|retried| during.mean_of(|fresh| (retried + fresh).min(capacity) as f64))
            .collect();
        Self {
            served: retries
                .iter()
                .map(|retried| retried.mean_in(&served_after, 0))
                .collect(),
            rules,
            cut,
            during,
            between,
            window,
            drops,
            refill,
        }
    }

    pub fn states(&self) -> usize {
        self.cut + 1
    }

    /// The most that can be there after the window.
    pub fn most_present(&self) -> f64 {
        (self.cut + self.during.last()) as f64
    }

    pub fn served(&self) -> Reward {
        Reward {
            means: self.served.clone(),
            most: self.most_present().min(self.rules.capacity),
            per_packet: 1.0,
        }
    }

    /// The arrivals that find `cut` packets waiting.
    pub fn overflow(&self) -> Reward {
        let after_drops = |kept: usize| {
            self.between
                .mean_of(|arrived| (kept + arrived).saturating_sub(self.cut) as f64)
        };
        let overflows: Vec<f64> = self.drops.reach().map(after_drops).collect();
        Reward {
            means: self.before_window(&overflows),
            most: (self.drops.reach().end() + self.between.last()).saturating_sub(self.cut) as f64
                + 1.0,
            per_packet: 1.0,
        }
    }

    pub fn waiting(&self) -> Reward {
        Reward {
            means: (0..=self.cut).map(|waiting| waiting as f64).collect(),
            most: self.cut as f64,
            per_packet: 0.0,
        }
    }

    /// For each state, the mean of the next state's value.
    pub fn next_means(&self, values: &[f64]) -> Vec<f64> {
        self.before_window(&self.refill.means(values, 0))
    }

    /// For each state, the mean of values that go by the number left after the drops.
    fn before_window(&self, values: &[f64]) -> Vec<f64> {
        let before_drops = self.drops.means(values, self.refill.first);
        self.window.means(&before_drops, self.drops.first)
    }

    /// The transition matrix, with a row for each state that a cycle starts in.
    pub fn matrix(&self) -> DMatrix<f64> {
        let mut refilled = DMatrix::zeros(self.states(), self.refill.rows.len());
        for (column, row) in self.refill.rows.iter().enumerate() {
            row.iter()
                .for_each(|(waiting, mass)| refilled[(waiting, column)] = mass);
        }
        let before_drops = self.drops.mean_columns(&refilled, self.refill.first);
        self.window
            .mean_columns(&before_drops, self.drops.first)
            .transpose()
    }

    /// How many calls of [`next_means`](Self::next_means) take about as long as forming the matrix and factoring it.
    pub fn passes_per_solve(&self) -> usize {
        let terms = self.window.terms() + self.drops.terms() + self.refill.terms();
        let states = self.states();
        (states * (self.window.terms() + self.drops.terms()) + states.pow(3) / 3) / terms
    }

    /// A bound on the error of any mean over one cycle in floats, as a share of the largest value in it.
    pub fn rounding(&self) -> f64 {
        let retries = self.states();
        let terms = retries
            + self.during.masses.len()
            + self.between.masses.len()
            + self.window.longest_row()
            + self.drops.longest_row();
        ROUNDINGS_PER_TERM * terms as f64 * f64::EPSILON
    }
}

/// How many are still there after a window that opens on `waiting` packets, of which `retried` retry.
fn unserved(
    waiting: usize,
    retried: &Distribution,
    (fresh, arrivals): (&Distribution, &Tails),
    capacity: usize,
) -> Distribution {
    // Either all that try are served, and those that did not retry remain,
    let all_served = retried
        .iter()
        .filter(|&(retried, _)| retried <= capacity)
        .map(|(retried, mass)| {
            (
                waiting - retried,
                mass * arrivals.at_most(capacity - retried),
            )
        });
    // or the window is full, and all but its capacity remain.
    let retries = Tails::of(retried);
    let full = fresh
        .iter()
        .filter(|&(fresh, _)| waiting + fresh > capacity)
        .map(|(fresh, mass)| {
            (
                waiting + fresh - capacity,
                mass * retries.at_least((capacity + 1).saturating_sub(fresh)),
            )
        });
    let remain = |retried: usize, fresh: usize| waiting + fresh - (retried + fresh).min(capacity);
    let fewest = remain(retried.last(), fresh.first);
    let most = remain(retried.first, fresh.last());
    Distribution::gathered(
        fewest,
        most,
        all_served.chain(full).filter(|&(_, mass)| mass > 0.0),
    )
}
