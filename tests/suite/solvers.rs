//! Every solver on concave models: against closed forms, against each other, and under symmetries.

use pollopt::{ErrorKind, Method, Options, Problem, Solution, Solver, Status, Verdict};
use rand::prelude::*;

use crate::common::*;

/// Each solver, with how closely its revenue must match.
const METHODS: [(Method, f64); 6] = [
    (Method::Rank, 1e-12),
    (Method::Price, 1e-12),
    (Method::Newton, 1e-9),
    (Method::Lp, 1e-6),
    (Method::Global, 1e-8),
    (Method::ThreeStep, 1e-8),
];

#[test]
fn every_built_in_solver_is_tested_here() {
    assert_eq!(METHODS.map(|(method, _)| method), Method::ALL);
}

fn earned(problem: &Problem, windows: &[f64]) -> f64 {
    assert_near(
        windows.iter().sum(),
        problem.budget(),
        1e-12 * problem.budget(),
    );
    assert!(
        problem
            .stations()
            .zip(windows)
            .all(|(station, x)| station.range().contains(x))
    );
    problem
        .stations()
        .zip(windows)
        .map(|(station, &x)| station.revenue(x))
        .sum()
}

#[test]
fn awkward_slopes_reach_their_closed_forms() {
    let (ln_2, e) = (std::f64::consts::LN_2, std::f64::consts::E);
    let cases: [(f64, &[&str], &[f64]); 15] = [
        // Constant, jumping and infinite slopes.
        (5.0, &["V", "4*ln(1 + V)"], &[2.0, 3.0]),
        (
            5.0,
            &["3*min(V, 1) + V/10", "2*min(V, 3)", "ln(1 + V)"],
            &[1.0, 3.0, 1.0],
        ),
        (1.0 + 1e-8, &["sqrt(V)", "1e-4*sqrt(V)"], &[1.0, 1e-8]),
        (6.0, &["-1/V", "-4/V"], &[2.0, 4.0]),
        (4.0, &["ln(V)", "ln(V) + 2*ln(4 - V)"], &[3.0, 1.0]),
        (
            1.0,
            &["-V*ln(V)", "V - V*ln(V)"],
            &[1.0 / (1.0 + e), e / (1.0 + e)],
        ),
        (1.0, &["if(V > 0, -V*ln(V), 0)", "-V*ln(V)"], &[0.5, 0.5]),
        (
            1.5,
            &["5*sqrt(2 - V)", "sqrt(abs(V - 1.5))", "3*sqrt(2 - V)"],
            &[0.0, 1.3, 0.2],
        ),
        // A price of 1e-43, a negative price, and a price of zero.
        (
            200.0,
            &["-exp(-V)", "-2*exp(-V)"],
            &[100.0 - ln_2 / 2.0, 100.0 + ln_2 / 2.0],
        ),
        (3.0, &["-V^2", "-2*V^2"], &[2.0, 1.0]),
        (3.0, &["1 - (V - 1)^2", "1 - (V - 2)^2"], &[1.0, 2.0]),
        // A corner that no `abs` announces, and a branch that has no value where it is not taken.
        (3.0, &["-sqrt((V - 1)^2)", "ln(1 + V)"], &[1.0, 2.0]),
        (
            4.0,
            &["if(V < 1, V, V - (V - 1)^1.5/3)", "V/2"],
            &[2.0, 2.0],
        ),
        // Beside V = 0 the first is 0/0, and its floats are noise.
        (2.0, &["1 - (1 - exp(-V))/V", "V"], &[0.0, 2.0]),
        (3e-9, &["ln(1 + 1e9*V)", "4*ln(1 + 1e9*V)"], &[0.0, 3e-9]),
    ];
    for (budget, revenues, windows) in cases {
        let problem = compile(&free_form(budget, revenues));
        let (answer, best) = (certified(&problem), earned(&problem, windows));
        assert_eq!(answer.concavity, Some(Verdict::Proved), "{revenues:?}");
        assert_all_near(&answer.windows(), windows, 1e-12 * budget);
        for (method, tolerance) in METHODS {
            let found = earned(
                &problem,
                &method.solve(&problem, &Options::default()).unwrap().windows,
            );
            assert!(
                (found - best).abs() <= tolerance * best.abs(),
                "{method:?} on {revenues:?}: {found}, not {best}"
            );
        }
    }
}

#[test]
fn a_tie_is_shared_out_and_reported() {
    let answer = certified(&compile(&free_form(6.0, &["V", "V", "3*ln(1 + V)"])));
    assert_near(answer.stations[2].window, 2.0, 1e-12);
    assert_near(answer.revenue, 4.0 + 3.0 * 3f64.ln(), 1e-13);
    assert!(!answer.windows_determined);
}

#[test]
fn the_price_is_what_one_more_unit_earns() {
    let solve = |budget: f64| {
        certified(&compile(&free_form(
            budget,
            &["3*min(V, 1) + V/10", "2*min(V, 3) + V/2"],
        )))
    };
    for budget in [0.5, 1.0, 2.0, 4.0, 5.0] {
        assert_near(
            solve(budget).price.unwrap(),
            (solve(budget + 1e-3).revenue - solve(budget).revenue) / 1e-3,
            1e-9,
        );
    }
}

#[test]
fn the_solvers_agree_on_random_concave_models() {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..60 {
        let text = RandomPorts::new(&mut rng).text(1.0);
        let problem = compile(&text);
        let answer = certified(&problem);
        assert_eq!(answer.concavity, Some(Verdict::Proved), "{text}");
        for (method, tolerance) in METHODS {
            let solution = method.solve(&problem, &Options::default()).unwrap();
            let gap = (earned(&problem, &solution.windows) / answer.revenue - 1.0).abs();
            assert!(
                solution.converged && gap <= tolerance,
                "{method:?} is {gap:e} off on\n{text}"
            );
        }
    }
}

#[test]
fn the_unit_of_time_and_the_order_of_stations_change_nothing_else() {
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..60 {
        let mut ports = RandomPorts::new(&mut rng);
        let base = certified(&compile(&ports.text(1.0)));
        let mut order: Vec<usize> = (0..ports.stations.len()).collect();
        order.shuffle(&mut rng);
        ports.stations = order.iter().map(|&k| ports.stations[k].clone()).collect();
        for unit in [1.0, 1e-9, 3e7] {
            let other = certified(&compile(&ports.text(unit)));
            assert_near(other.revenue / unit, base.revenue, 1e-12 * base.revenue);
            assert_near(
                other.price.unwrap(),
                base.price.unwrap(),
                1e-8 * base.price.unwrap(),
            );
            for (station, &k) in other
                .stations
                .iter()
                .zip(&order)
                .filter(|_| base.windows_determined)
            {
                assert_near(station.window / unit, base.stations[k].window, 1e-9);
            }
        }
    }
}

fn large(model: &str, n: usize) -> Problem {
    changed(
        &format!("tests/bench/models/{model}.toml"),
        &[&format!("count={n}"), &format!("cycle=0.6*{n}")],
    )
    .compile()
    .unwrap()
}

#[test]
fn large_models_reach_their_independently_computed_optima() {
    for (model, n, revenue) in [
        ("smooth", 1_000, 2464229.37678828),
        ("kinked", 1_000, 2776348.957956139),
        ("smooth", 100_000, 24561728248.574),
        ("kinked", 100_000, 27747467131.2293),
    ] {
        let answer = certified(&large(model, n));
        assert_eq!(
            (&*answer.solver, answer.concavity),
            ("price", Some(Verdict::Proved))
        );
        assert_near(answer.revenue / revenue, 1.0, 1e-12);
    }
}

#[test]
fn price_needs_few_evaluations_whatever_the_formula() {
    for p in [
        "tanh(nu*V)",
        "erf(nu*V)",
        "1 - exp(-(nu*V)^0.7)",
        "min(nu*V, 1)",
        "V/(nu + V)",
    ] {
        let model = changed(
            "tests/bench/models/smooth.toml",
            &["count=20000", "cycle=12000", &format!("p={p}")],
        );
        let solution = Method::Price
            .solve(&model.compile().unwrap(), &Options::default())
            .unwrap();
        assert!(
            solution.converged && solution.evaluations < 15 * 20_000,
            "{p}: {}",
            solution.evaluations
        );
    }
}

#[test]
fn a_sample_that_misjudges_the_price_costs_only_time() {
    // The first station, which is in the sample, would take all of the sample's time at a high price.
    let text = "budget = 6000\n[[station]]\nrevenue = '50*V'\nmax_window = 2000\n[[station]]\ncount = 16000\nrevenue = 'ln(1 + V)'";
    let answer = certified(&compile(text));
    assert_all_near(&answer.windows()[..3], &[2000.0, 0.25, 0.25], 1e-12);
    // The second is not in the sample, which therefore takes the capped stations to be full.
    let capped = "[[station]]\ncount = 8000\nrevenue = '2*ln(1 + V)'\nmax_window = 0.5";
    let text = format!(
        "budget = 9000\n[[station]]\nrevenue = '0'\n[[station]]\nrevenue = '1.6*V'\n{capped}\n[[station]]\ncount = 8000\nrevenue = 'ln(1 + V)'"
    );
    assert_all_near(
        &certified(&compile(&text)).windows()[..3],
        &[0.0, 7000.0, 0.25],
        1e-9,
    );
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            [
                certified(&large("kinked", 20_000)),
                certified(
                    &changed("tests/bench/models/s-shaped.toml", &[])
                        .compile()
                        .unwrap(),
                ),
            ]
        })
    };
    assert!(on(1) == on(3));
}

#[test]
fn rank_declines_a_model_that_is_too_large_for_it() {
    let error = Method::Rank
        .solve(&large("smooth", 10_001), &Options::default())
        .unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("`price`"));
}

#[test]
fn without_verification_nothing_is_claimed() {
    let answer = pollopt::solve(
        &changed(EXAMPLE_2, &[]).compile().unwrap(),
        &Options::default().verify(false),
    )
    .unwrap();
    assert_eq!(
        (
            answer.status,
            answer.concavity,
            answer.bounds,
            answer.cross_check
        ),
        (Status::Feasible, None, None, None)
    );
    assert!(answer.failures.is_empty());
}

#[test]
fn bounds_that_do_not_close_are_not_called_certified() {
    let options = Options::default()
        .gap(1e-17)
        .method(Method::Rank)
        .time_limit(std::time::Duration::ZERO);
    let answer = pollopt::solve(&changed(EXAMPLE_2, &[]).compile().unwrap(), &options).unwrap();
    assert!(answer.status == Status::Optimal && answer.failures[0].contains("did not close"));
}

struct Fixed(&'static str, Vec<f64>);

impl Solver for Fixed {
    fn name(&self) -> &str {
        self.0
    }

    fn solve(&self, _: &Problem, _: &Options) -> pollopt::Result<Solution> {
        Ok(Solution::new(self.1.clone()))
    }
}

#[test]
fn a_users_solver_joins_the_comparison_and_is_judged() {
    let problem = compile(&free_form(3.0, &["-V^2", "-2*V^2"]));
    let solvers = [
        Fixed("right", vec![2.0, 1.0]),
        Fixed("even", vec![1.5, 1.5]),
        Fixed("cheat", vec![0.0, 0.0]),
        Fixed("nan", vec![f64::NAN, 1.0]),
        Fixed("short", vec![3.0]),
    ];
    let others: Vec<&dyn Solver> = solvers.iter().map(|solver| solver as &dyn Solver).collect();
    let comparison = pollopt::compare(&problem, &others, &Options::default()).unwrap();
    let verdicts: Vec<_> = comparison.solvers[5..]
        .iter()
        .map(|row| (row.status, row.agrees))
        .collect();
    assert_eq!(
        verdicts[..2],
        [(Status::Certified, true), (Status::Feasible, false)]
    );
    assert_eq!(verdicts[2..], [(Status::Invalid, false); 3]);
    assert_near(comparison.solvers[6].revenue_gap.unwrap(), 0.75, 1e-12);
    assert!(!comparison.agrees && comparison.solvers[..5].iter().all(|row| row.agrees));
}

#[test]
fn shapes_just_under_one_need_no_search() {
    // The optimal windows of the poorest ports lie below 1e-20, where their slopes are still finite.
    let size = ["count=2000", "cycle=1200"];
    let answer = certified(
        &changed("tests/bench/models/gamma.toml", &size)
            .compile()
            .unwrap(),
    );
    assert_eq!(answer.solver, "price");
    assert!(answer.stations.iter().any(|station| station.window == 0.0));
    let widest = answer
        .stations
        .iter()
        .max_by(|a, b| a.window.total_cmp(&b.window));
    assert_near(answer.price.unwrap() / widest.unwrap().slope, 1.0, 1e-6);
}
