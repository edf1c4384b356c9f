//! A solver written by hand for `models/smooth.toml` and nothing else: the floor for a general one.
//!
//! The slope and curvature are worked out on paper and fused into one vectorized pass, which steps every
//! window and the logarithm of the price together by Newton's method. It has no safeguards.

use multiversion::multiversion;

#[path = "../../src/number/kernel.rs"]
mod kernel;

pub struct Ports {
    cycle: f64,
    budget: f64,
    gain: Vec<f64>,
    nu: Vec<f64>,
    q: Vec<f64>,
}

impl Ports {
    pub fn new(n: usize) -> Self {
        let column = |formula: fn(f64) -> f64| (1..=n).map(|i| formula(i as f64)).collect();
        Self {
            cycle: 0.6 * n as f64,
            budget: 0.5 * n as f64,
            gain: column(|i| (3.0 * i.sin()).exp()),
            nu: column(|i| 1.25 + 0.75 * (1.7 * i).sin()),
            q: column(|i| 0.55 + 0.45 * (2.3 * i).sin()),
        }
    }

    /// The windows, and the passes that they took.
    pub fn solve(&self) -> (Vec<f64>, usize) {
        let n = self.gain.len();
        let (mut windows, mut levels, mut gives) =
            (vec![self.budget / n as f64; n], vec![0.0; n], vec![0.0; n]);
        let mut price = 0.0;
        for pass in 1..=50 {
            step(self, price, &mut windows, &mut levels, &mut gives);
            if pass == 1 {
                price = levels.iter().sum::<f64>() / n as f64;
            }
            let mut movement;
            loop {
                let [used, give, moved] = demand(price, &windows, &levels, &gives);
                price += (used - self.budget) / give;
                movement = moved;
                if (used - self.budget).abs() <= 0.2 * moved + 1e-14 * self.budget {
                    break;
                }
            }
            if movement <= 1e-9 * self.budget {
                let last = windows
                    .iter()
                    .zip(&levels)
                    .zip(&gives)
                    .map(|((x, level), give)| (x + (level - price) * give).max(0.0));
                return (last.collect(), pass);
            }
        }
        panic!("the hand-written solver did not converge");
    }
}

/// Moves each window to its model's answer to `price`, and models it afresh there.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn step(ports: &Ports, price: f64, windows: &mut [f64], levels: &mut [f64], gives: &mut [f64]) {
    let parameters = ports.gain.iter().zip(&ports.nu).zip(&ports.q);
    for (((x, level), give), ((&gain, &nu), &q)) in
        windows.iter_mut().zip(levels).zip(gives).zip(parameters)
    {
        let wanted = *x + (*level - price) * *give;
        *x = if wanted > 0.0 { wanted } else { 0.0 };
        let (waits, away) = (kernel::exp(-nu * *x), nu * (ports.cycle - *x));
        let inverse = 1.0 / (1.0 - (1.0 - q) * waits);
        let push = 1.0 + away * inverse;
        *level = kernel::ln(gain * q * waits * inverse * push);
        *give = push / (nu * inverse * (2.0 + away * (2.0 * inverse - 1.0)));
    }
}

/// The time that the models use at `price`, the give of those that are open, and how far they move.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn demand(price: f64, windows: &[f64], levels: &[f64], gives: &[f64]) -> [f64; 3] {
    let mut sums = [[0.0; 8]; 3];
    let mut add = |lane: usize, x: f64, level: f64, give: f64| {
        let wanted = x + (level - price) * give;
        let next = if wanted > 0.0 { wanted } else { 0.0 };
        sums[0][lane] += next;
        sums[1][lane] += if wanted > 0.0 { give } else { 0.0 };
        sums[2][lane] += (next - x).abs();
    };
    let [windows, levels, gives] = [windows, levels, gives].map(|column| column.as_chunks::<8>());
    for ((x, level), give) in windows.0.iter().zip(levels.0).zip(gives.0) {
        (0..8).for_each(|lane| add(lane, x[lane], level[lane], give[lane]));
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
    }
    (0..windows.1.len()).for_each(|lane| add(lane, windows.1[lane], levels.1[lane], gives.1[lane]));
    sums.map(|lanes| lanes.iter().sum())
}
