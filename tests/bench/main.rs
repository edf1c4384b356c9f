//! Times every solver alone, on one thread, from 3 stations to a million. Each answer is certified.
//!
//! `cargo bench` prints a table; `cargo bench -- --json` prints a line of JSON for each measurement.
//! Any other argument keeps only the measurements that contain it, such as `smooth/price/100000/`.

mod floor;

use std::hint::black_box;
use std::time::{Duration, Instant};

use pollopt::{Method, Model, ModelReader, Options, Problem, Solver};

const SIZES: [usize; 7] = [3, 30, 300, 1_000, 10_000, 100_000, 1_000_000];

/// The median time of one call, over at least three batches and about a third of a second.
fn seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    let repeats = (1e-3 / start.elapsed().as_secs_f64()).clamp(1.0, 1e4) as u32;
    let mut times = Vec::new();
    while times.len() < 3 || start.elapsed() < Duration::from_millis(300) {
        let batch = Instant::now();
        (0..repeats).for_each(|_| drop(black_box(work())));
        times.push(batch.elapsed().as_secs_f64() / f64::from(repeats));
    }
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn problem(model: &str, n: usize) -> Problem {
    if model == "paper" {
        return Model::load("models/paper/example2.toml")
            .unwrap()
            .compile()
            .unwrap();
    }
    let reader = ModelReader::new()
        .set(&format!("count={n}"))
        .set(&format!("cycle=0.6*{n}"));
    reader
        .file(format!("tests/bench/models/{model}.toml"))
        .unwrap()
        .compile()
        .unwrap()
}

/// What to time: a model, a solver or the hand-written floor, and a size.
fn plan() -> Vec<(&'static str, Option<Method>, usize)> {
    let mut plan = vec![("paper", Some(Method::Rank), 3)];
    let solvers = [
        ("smooth", None, usize::MAX),
        ("smooth", Some(Method::Price), usize::MAX),
        ("smooth", Some(Method::Rank), 10_000),
        ("smooth", Some(Method::Newton), usize::MAX),
        ("smooth", Some(Method::Lp), 1_000),
        ("smooth", Some(Method::Global), 10_000),
        ("lomax", Some(Method::Price), usize::MAX),
        ("gamma", Some(Method::Price), usize::MAX),
        ("kinked", Some(Method::Price), usize::MAX),
        ("measured", Some(Method::Price), 100_000),
    ];
    for n in SIZES {
        plan.extend(
            solvers
                .iter()
                .filter(|entry| n <= entry.2)
                .map(|&(model, method, _)| (model, method, n)),
        );
    }
    plan
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .unwrap();
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let json = arguments.iter().any(|argument| argument == "--json");
    let filters: Vec<&String> = arguments
        .iter()
        .filter(|argument| !argument.starts_with("--"))
        .collect();
    let options = Options::default();
    for (model, method, n) in plan() {
        let solver = method.as_ref().map_or("floor", Solver::name);
        let label = format!("{model}/{solver}/{n}/");
        if !filters.is_empty() && !filters.iter().any(|filter| label.contains(*filter)) {
            continue;
        }
        let problem = problem(model, n);
        let ports = method.is_none().then(|| floor::Ports::new(n));
        let solve = || match (&method, &ports) {
            (Some(method), _) => method
                .solve(&problem, &options)
                .map(|found| (found.windows, found.iterations))
                .unwrap(),
            (_, ports) => ports.as_ref().unwrap().solve(),
        };
        let (time, (windows, steps)) = (seconds(solve), solve());
        let certificate = pollopt::certify(&problem, &windows, &options).unwrap();
        let (revenue, shortfall) = (
            certificate.revenue,
            certificate.shortfall / certificate.revenue,
        );
        assert!(
            shortfall
                <= if method == Some(Method::Lp) {
                    1e-6
                } else {
                    1e-8
                },
            "{label} is {shortfall:e} short"
        );
        if json {
            println!(
                "{}",
                serde_json::json!({ "model": model, "solver": solver, "n": n, "seconds": time, "revenue": revenue })
            );
        } else {
            println!(
                "{label:24}{time:10.2e} s {:10.1} ns a station {steps:6} steps   within {shortfall:.0e}",
                1e9 * time / n as f64
            );
        }
    }
}
