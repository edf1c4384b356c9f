//! Models that a researcher might really write are certified.
//!
//! `POLLOPT_MODELS=5000 cargo test --release plausible -- --nocapture` makes the long run, and prints its times.

use std::time::{Duration, Instant};

use pollopt::{Model, Options, Status};
use rand::prelude::*;

const SHORT_RUN: u64 = 120;
/// How many in a thousand may stay uncertified.
const ALLOWED_PER_THOUSAND: u64 = 2;

/// Distribution functions of `x`, with a shape `b` above 1 and a share `w` below 1.
const DISTRIBUTIONS: &[&str] = &[
    "1 - exp(-x)",
    "1 - exp(-x)*(1 + x)",
    "1 - exp(-x)*(1 + x + x^2/2)",
    "1 - exp(-x^b)",
    "1 - exp(-x^w)",
    "1 - (1 + x)^-b",
    "1 - 1/max(x, 1)^b",
    "x/(1 + x)",
    "x^b/(1 + x^b)",
    "1 - (1 + x^b)^-w",
    "1 - exp(-x^2/2)",
    "1 - exp(-w*(exp(min(x, 30)) - 1))",
    "(1 - exp(-x))^b",
    "1 - w*exp(-4*x) - (1 - w)*exp(-x/3)",
    "1 - (b*exp(-x) - exp(-b*x))/(b - 1)",
    "erf(x)",
    "tanh(x)",
    "gammainc(w, x)",
    "gammainc(b, x)",
    "if(x > 0, normcdf(b*log2(x)), 0)",
    "logistic(b*(x - 2))",
    "1 - erfc(pow(x, w))",
    "atan(x)/2",
    "if(x > 0, (1 + erf(b*ln(x)))/2, 0)",
    "if(x > 0, exp(-x^-b), 0)",
    "exp(b*(x - 2))/(1 + exp(b*(x - 2)))",
    "if(x > 0, 1 - (1 - exp(-x))/x, 0)",
    "min(x, 1)",
    "min(log2(1 + x), 1)",
    "1 - pow(w, floor(x))",
    "interp(x, [0, 0.5, 1, 2, 4], [0, 0.4, 0.6, 0.8, 0.9])",
    "interp(x, [0, 0.3, 1, 1.2, 3], [0, 0.05, 0.5, 0.52, 1])",
    "1 - exp(-x)*sum(k, 0, b, x^k/factorial(k))",
    "if(1 <= x < 2 or x > 3, w, 0)",
    "if(x < 1, 0, 1)",
    "if(x < 1, 0, if(x < 2, w, if(x < 3, 1 - (1 - w)^2, 1 - (1 - w)^3)))",
];

/// A number between two powers of ten, with as few digits as people type.
fn typed(rng: &mut StdRng, powers: std::ops::Range<f64>) -> f64 {
    let digits = *[0, 1, 1, 2].choose(rng).unwrap();
    format!("{:.digits$e}", 10f64.powf(rng.random_range(powers)))
        .parse()
        .unwrap()
}

/// One distribution of the window, maybe behind a guard time.
fn retrials(rng: &mut StdRng, unit: i32) -> String {
    let distribution = DISTRIBUTIONS
        .choose(rng)
        .unwrap()
        .replace("exp", "EXP")
        .replace("max", "MAX");
    let of = |x: String| {
        distribution
            .replace('x', &format!("({x})"))
            .replace("EXP", "exp")
            .replace("MAX", "max")
    };
    let mean = format!("{}e{unit}", typed(rng, -1.3..0.7));
    let guard = format!("{}e{unit}", typed(rng, -1.3..0.4));
    match rng.random_range(0..8) {
        0 => format!(
            "if(V < {guard}, 0, {})",
            of(format!("(V - {guard})/{mean}"))
        ),
        1 => of(format!("max(V - {guard}, 0)/{mean}")),
        _ => of(format!("V/{mean}")),
    }
}

fn port(rng: &mut StdRng, unit: i32, share: f64, may_be_capped: bool) -> String {
    let p = match rng.random_range(0..6) {
        0 => format!(
            "w*({}) + (1 - w)*({})",
            retrials(rng, unit),
            retrials(rng, unit)
        ),
        _ => retrials(rng, unit),
    };
    let most_dropped = typed(rng, -6.0..0.0);
    let decay = format!("{}e{unit}", typed(rng, -2.2..2.0));
    let q = match rng.random_range(0..8) {
        0 | 1 => format!("{most_dropped}*exp(-V/{decay})"),
        2 => format!("{most_dropped}/(1 + V/{decay})"),
        _ => format!("{most_dropped}"),
    };
    let mut text = format!(
        "[[station]]\np = '{p}'\nq = '{q}'\ngain = {:?}\nb = {:?}\nw = {:.2}\nswitchover = {:.2}e{unit}\n",
        typed(rng, -2.0..1.5),
        1.0 + typed(rng, -0.7..0.6),
        rng.random_range(0.1..0.9),
        rng.random_range(0.0..2.0),
    );
    if rng.random_bool(0.15) {
        text += &format!(
            "min_window = {:.3}e{unit}\n",
            share * rng.random_range(0.0..0.9)
        );
    }
    if may_be_capped && rng.random_bool(0.15) {
        text += &format!(
            "max_window = {:.3}e{unit}\n",
            share * rng.random_range(1.0..2.0)
        );
    }
    text
}

/// Two to four ports, some of them maybe twins, with times in a unit from nanoseconds to millions.
fn model(seed: u64) -> String {
    let rng = &mut StdRng::seed_from_u64(seed);
    let (count, unit, budget) = (
        rng.random_range(2..=4),
        rng.random_range(-9..=6),
        typed(rng, -0.3..1.3),
    );
    let mut ports: Vec<String> = Vec::new();
    for k in 0..count {
        let is_twin = k > 0 && rng.random_bool(0.15);
        ports.push(if is_twin {
            ports[k - 1].clone()
        } else {
            port(rng, unit, budget / count as f64, k > 0)
        });
    }
    format!("budget = {budget}e{unit}\n{}", ports.concat())
}

#[test]
fn plausible_models_are_certified_and_never_fail_on_the_cross_check_alone() {
    let long_run = std::env::var("POLLOPT_MODELS")
        .ok()
        .map(|count| count.parse().unwrap());
    let count = long_run.unwrap_or(SHORT_RUN);
    // Only the long run is held to a time, since a test must pass on a busy machine.
    let allowed_time = Duration::from_secs(if long_run.is_some() { 3 } else { 60 });
    let options = Options::default().time_limit(allowed_time);
    let (mut missed, mut times) = (0, Vec::new());
    for seed in 0..count {
        let (text, start) = (model(seed), Instant::now());
        let problem = text.parse::<Model>().and_then(|model| model.compile());
        let outcome = problem.and_then(|problem| pollopt::solve(&problem, &options));
        times.push(start.elapsed());
        let complaint = match outcome {
            Err(error) => error.to_string(),
            Ok(answer) if answer.status != Status::Certified => answer.failures.join("; "),
            Ok(answer) if !answer.failures.is_empty() => panic!("{:?}\n{text}", answer.failures),
            Ok(_) if long_run.is_some() && start.elapsed() > allowed_time => {
                format!("took {:?}", start.elapsed())
            }
            Ok(_) => continue,
        };
        println!("# seed {seed}: {complaint}\n{text}");
        missed += 1;
    }
    times.sort();
    println!(
        "{} of {count} certified; median {:?}, slowest {:?}",
        count - missed,
        times[times.len() / 2],
        times.last()
    );
    assert!(
        1_000 * missed <= ALLOWED_PER_THOUSAND * count,
        "{missed} of {count} were not certified"
    );
}
