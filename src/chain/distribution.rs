//! Distributions on whole numbers, held where they are not negligible.
//!
//! The Poisson and binomial ones are built outward from the mode by the ratios of neighbouring terms, and then
//! scaled to sum to 1. A ratio takes at most five roundings, so with n terms each is within the share 6nε of its
//! true value. Both are log-concave, so the tails that are left out hold less than n times [`NEGLIGIBLE`].

/// A term below this share of the mode's ends a tail.
const NEGLIGIBLE: f64 = 1e-20;
/// Sums are kept in this many parts, so that they run in vector instructions.
const LANES: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Distribution {
    /// The value that the first mass is at.
    pub first: usize,
    pub masses: Vec<f64>,
}

impl Distribution {
    fn certain(value: usize) -> Self {
        Self {
            first: value,
            masses: vec![1.0],
        }
    }

    pub fn poisson(mean: f64) -> Self {
        Self::from_mode(mean as usize, usize::MAX, |k| mean / (k + 1) as f64)
    }

    /// How many of `trials` meet a `chance`.
    pub fn binomial(trials: usize, chance: f64) -> Self {
        if chance == 1.0 {
            return Self::certain(trials);
        }
        let odds = chance / (1.0 - chance);
        let mode = (((trials + 1) as f64 * chance) as usize).min(trials);
        Self::from_mode(mode, trials, |k| {
            odds * (trials - k) as f64 / (k + 1) as f64
        })
    }

    /// `ratio(k)` is the mass at k + 1 over that at k.
    fn from_mode(mode: usize, last: usize, ratio: impl Fn(usize) -> f64) -> Self {
        let tail = |mass: &mut f64, factor: f64| {
            *mass *= factor;
            (*mass >= NEGLIGIBLE).then_some(*mass)
        };
        let mut masses: Vec<f64> = (0..mode)
            .rev()
            .map(|k| 1.0 / ratio(k))
            .scan(1.0, tail)
            .collect();
        let first = mode - masses.len();
        masses.reverse();
        masses.push(1.0);
        masses.extend((mode..last).map(&ratio).scan(1.0, tail));
        let total: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= total);
        Self { first, masses }
    }

    /// Gathers the `masses` at values from `first` to `last`.
    pub fn gathered(
        first: usize,
        last: usize,
        masses: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let mut gathered = vec![0.0; last - first + 1];
        for (value, mass) in masses {
            gathered[value - first] += mass;
        }
        let leading = gathered
            .iter()
            .take_while(|&&mass| mass == 0.0)
            .count()
            .min(last - first);
        gathered.drain(..leading);
        while gathered.len() > 1 && gathered.pop_if(|mass| *mass == 0.0).is_some() {}
        Self {
            first: first + leading,
            masses: gathered,
        }
    }

    /// The distribution of `total` less this.
    pub fn taken_from(mut self, total: usize) -> Self {
        self.first = total - self.last();
        self.masses.reverse();
        self
    }

    pub fn last(&self) -> usize {
        self.first + self.masses.len() - 1
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first..).zip(self.masses.iter().copied())
    }

    pub fn mean_of(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.iter().map(|(k, mass)| mass * value(k)).sum()
    }

    /// The mean of `values`, the first of which is at `offset`.
    #[inline]
    pub fn mean_in(&self, values: &[f64], offset: usize) -> f64 {
        let (values, last_values) =
            values[self.first - offset..][..self.masses.len()].as_chunks::<LANES>();
        let (masses, last_masses) = self.masses.as_chunks::<LANES>();
        let mut sums = [0.0; LANES];
        for (masses, values) in masses.iter().zip(values) {
            for lane in 0..LANES {
                sums[lane] += masses[lane] * values[lane];
            }
        }
        let rest = last_masses
            .iter()
            .zip(last_values)
            .map(|(mass, value)| mass * value);
        sums.into_iter().chain(rest).sum()
    }
}

/// The chances of a distribution's two tails. Each is summed from its own end, so that a small one keeps its digits.
pub(super) struct Tails {
    first: usize,
    up_to: Vec<f64>,
    from: Vec<f64>,
}

impl Tails {
    pub fn of(distribution: &Distribution) -> Self {
        let running = |total: &mut f64, mass: &f64| {
            *total += mass;
            Some(*total)
        };
        let mut from: Vec<f64> = distribution
            .masses
            .iter()
            .rev()
            .scan(0.0, running)
            .collect();
        from.reverse();
        Self {
            first: distribution.first,
            up_to: distribution.masses.iter().scan(0.0, running).collect(),
            from,
        }
    }

    pub fn at_most(&self, value: usize) -> f64 {
        value
            .checked_sub(self.first)
            .map_or(0.0, |k| self.up_to[k.min(self.up_to.len() - 1)])
    }

    pub fn at_least(&self, value: usize) -> f64 {
        self.from
            .get(value.saturating_sub(self.first))
            .copied()
            .unwrap_or(0.0)
    }
}
