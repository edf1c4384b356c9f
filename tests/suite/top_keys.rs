//! `minimize`, `idle` and `weight`, against closed forms.

use pollopt::{
    Axis, Expr, Method, Model, ModelReader, Options, Problem, SimulationPlan, Solution, Solver,
    Station, Status,
};

use crate::common::*;

/// Strata with a spread `s` and a cost `c` for each sample.
const STRATA: &str = "budget = 450\nweight = 'c'\nminimize = 's^2/V'\n\
    [[station]]\ns = 180\nc = 9\n[[station]]\ns = 126\nc = 25\n[[station]]\ns = 76\nc = 0.3\n";
/// Each revenue peaks at V = `top`.
const PEAKS: &str = "budget = 100\nidle = true\n[defaults]\nrevenue = 'g*(2*top*V - V^2)'\n\
    [[station]]\ng = 1\ntop = 12.3\n[[station]]\ng = 2\ntop = 9\nmax_window = 8\n[[station]]\ng = 3\ntop = -1\n";
/// What `PEAKS` earns at 12.3, 8 and 0.
const AT_THE_PEAKS: f64 = 12.3 * 12.3 + 2.0 * 80.0;

fn with(text: &str, changes: &[&str]) -> pollopt::Result<Model> {
    let reader = changes
        .iter()
        .fold(ModelReader::new(), |reader, change| reader.set(change));
    reader.read("model", text.as_bytes())
}

fn problem_with(text: &str, changes: &[&str]) -> Problem {
    with(text, changes).unwrap().compile().unwrap()
}

fn refusal(text: &str, changes: &[&str]) -> String {
    with(text, changes)
        .and_then(|model| model.compile())
        .unwrap_err()
        .to_string()
}

#[track_caller]
fn every_solver_finds(problem: &Problem, windows: &[f64], revenue: f64) {
    let scale = windows.iter().copied().fold(0.0, f64::max);
    for &method in Method::ALL {
        let answer = pollopt::solve(problem, &Options::default().method(method)).unwrap();
        assert_eq!(answer.status, Status::Certified, "{method:?}");
        assert_near(answer.revenue, revenue, 1e-8 * revenue.abs());
        let precision = if method == Method::Lp { 1e-4 } else { 1e-7 };
        assert_all_near(&answer.windows(), windows, precision * scale);
        assert!(answer.bounds.unwrap().upper >= revenue - 1e-14 * revenue.abs());
    }
}

#[test]
fn samples_follow_neymans_allocation() {
    let strata = [(180.0, 9.0), (126.0, 25.0), (76.0, 0.3f64)];
    let total: f64 = strata.iter().map(|(s, c)| s * c.sqrt()).sum();
    let samples = strata.map(|(s, c)| 450.0 * s / c.sqrt() / total);
    let variance = total * total / 450.0;
    let problem = compile(STRATA);
    every_solver_finds(&problem, &samples, -variance);

    let answer = certified(&problem);
    assert_near(answer.cost.unwrap(), variance, 1e-9);
    assert_near(answer.price.unwrap(), variance / 450.0, 1e-9);
    assert_near(answer.stations[1].slope, 25.0 * variance / 450.0, 1e-8);
    assert_near(
        answer.stations[1].cost.unwrap(),
        126.0 * 126.0 / samples[1],
        1e-8,
    );
    assert_eq!((answer.stations[1].weight, answer.idle), (Some(25.0), None));
    assert_eq!(problem.stations().nth(1).unwrap().range(), 0.0..=18.0);
}

#[test]
fn generators_run_at_one_marginal_cost() {
    let problem = changed("models/least-cost.toml", &[]).compile().unwrap();
    every_solver_finds(&problem, &[400.0, 250.0, 50.0], -6775.0);
    assert_near(certified(&problem).price.unwrap(), -10.0, 1e-12);
    let formulas = &pollopt::derive(&problem).unwrap().families[0];
    let cost = formulas.cost.as_ref().unwrap();
    assert_eq!(cost.value.text, "no_load + linear*V + quadratic*V^2");
    assert_eq!(cost.curvature.text, "2*quadratic");
}

#[test]
fn weighted_water_fills_to_one_level_and_rank_goes_by_slope_per_unit_of_budget() {
    // V = level/w − noise, so at a level of 2 the first channel stays closed although it is steepest.
    let channel = |noise: f64, w: f64| Station::new().define("noise", noise).define("w", w);
    let model = Model::with_budget(2.5)
        .weight(Expr::name("w"))
        .defaults(Station::new().revenue((Expr::name("noise") + Expr::window()).ln() + 1.0))
        .station(channel(0.25, 10.0))
        .station(channel(0.5, 2.0))
        .station(channel(1.0, 0.5));
    let problem = model.compile().unwrap();
    every_solver_finds(
        &problem,
        &[0.0, 0.5, 3.0],
        3.0 + 0.25f64.ln() + 1f64.ln() + 4f64.ln(),
    );
    let answer = pollopt::solve(&problem, &Options::default().trace(true)).unwrap();
    let ranking = answer.trace.unwrap().ranking;
    assert_eq!(
        ranking,
        [("3".into(), 2.0), ("2".into(), 1.0), ("1".into(), 0.4)]
    );
}

#[test]
fn time_past_the_peaks_is_left_idle() {
    let problem = compile(PEAKS);
    every_solver_finds(&problem, &[12.3, 8.0, 0.0], AT_THE_PEAKS);
    let answer = certified(&problem);
    assert_near(answer.idle.unwrap(), 79.7, 1e-9);
    assert_eq!((answer.price, answer.cost), (Some(0.0), None));
    assert!(answer.windows_determined && answer.warnings.is_empty());

    let tight = certified(&problem_with(PEAKS, &["budget=10"]));
    assert_eq!(tight.idle, Some(0.0));
    // (12.3 − λ/2) + (9 − λ/4) = 10.
    assert_near(tight.price.unwrap(), 11.3 / 0.75, 1e-9);

    let charged = format!(
        "idle = true\n{}",
        free_form(5.0, &["V/10 - if(V > 0, 3, 0)"])
    );
    assert_eq!(certified(&compile(&charged)).price, Some(0.0));

    let level = format!("idle = true\n{}", free_form(9.0, &["min(V, 1)", "V - V^2"]));
    assert!(!certified(&compile(&level)).windows_determined);
}

#[test]
fn a_vast_idle_budget_loosens_no_certificate() {
    let problem = problem_with(PEAKS, &["budget=1e12"]);
    assert_near(certified(&problem).revenue, AT_THE_PEAKS, 1e-6);
    for windows in [[0.0; 3], [12.0, 8.0, 0.0]] {
        let certificate = pollopt::certify(&problem, &windows, &Options::default()).unwrap();
        assert_eq!(certificate.status, Status::Feasible, "{windows:?}");
    }
}

#[test]
fn certify_keeps_idle_time_and_counts_weights() {
    let options = Options::default();
    let short = pollopt::certify(&compile(PEAKS), &[12.0, 8.0, 0.0], &options).unwrap();
    assert_eq!(
        (&short.windows[..], short.idle),
        (&[12.0, 8.0, 0.0][..], Some(80.0))
    );
    assert_near(short.shortfall, 0.09, 1e-6);
    // All slopes are negative here, which would be optimal if the time had to be used.
    let past = pollopt::certify(&compile(PEAKS), &[70.0, 8.0, 22.0], &options).unwrap();
    assert!(past.bounds.upper >= AT_THE_PEAKS && past.status == Status::Feasible);

    let even = pollopt::certify(&compile(STRATA), &[15.0, 6.0, 550.0], &options).unwrap();
    assert_near(even.unused_budget, 0.0, 1e-12);
    let error = pollopt::certify(&compile(STRATA), &[15.0, 6.0, 429.0], &options).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("times their weights, sum to 413.7"),
        "{error}"
    );
}

#[test]
fn weighted_steps_fit_as_typed() {
    for idle in [false, true] {
        let revenue = |test: &str| {
            let text = format!(
                "budget = 0.7\nidle = {idle}\nweight = 'w'\n[defaults]\nrevenue = 'if(V {test} d, g, 0)'\n\
                 [[station]]\nw = 0.001\nd = 100\ng = 1\n[[station]]\nw = 3\nd = 0.1\ng = 2\n\
                 [[station]]\nw = 1000\nd = 0.0003\ng = 4\n"
            );
            certified(&compile(&text)).revenue
        };
        assert_eq!((revenue(">="), revenue(">")), (7.0, 6.0), "idle = {idle}");
    }
}

#[test]
fn stations_that_differ_only_in_weight_are_not_identical() {
    // Only the later station can afford the step, so their windows must not be kept in falling order.
    let text = "budget = 5\nweight = 'w'\n[defaults]\nrevenue = 'if(V >= 2, 10, 0) + V'\nmax_window = 2.25\n\
        [[station]]\nw = 2.2\n[[station]]\nw = 1\n";
    assert_near(certified(&compile(text)).revenue, 10.0 + 2.25 + 1.25, 1e-7);
}

#[test]
fn many_weighted_stations_are_screened() {
    // V = level/w − 1 below the cap, at a level of 3.
    let kinds = "[[station]]\nw = 0.5\n[[station]]\nw = 2\n[[station]]\nw = 5\n";
    let text = format!(
        "budget = 10000\nidle = true\nweight = 'w'\n[defaults]\ncount = 5000\nrevenue = 'ln(1 + V)'\nmax_window = 2\n{kinds}"
    );
    let windows = certified(&compile(&text)).windows();
    assert_all_near(
        &[windows[0], windows[5000], windows[10_000]],
        &[2.0, 0.5, 0.0],
        1e-9,
    );
}

#[test]
fn a_solver_of_ones_own_sees_weights_and_idle_time() {
    struct HalfShares;
    impl Solver for HalfShares {
        fn name(&self) -> &str {
            "half"
        }

        fn solve(&self, problem: &Problem, _: &Options) -> pollopt::Result<Solution> {
            let time = problem.budget() / if problem.allows_idle() { 6.0 } else { 3.0 };
            Ok(Solution::new(
                problem
                    .stations()
                    .map(|station| time / station.weight())
                    .collect(),
            ))
        }
    }
    let problem = problem_with(STRATA, &["idle=true"]);
    let comparison = pollopt::compare(&problem, &[&HalfShares], &Options::default()).unwrap();
    let (own, built_in) = comparison.solvers.split_last().unwrap();
    assert!(comparison.minimizes && built_in.iter().all(|row| row.agrees) && !own.agrees);
    assert_near(own.idle.unwrap(), 225.0, 1e-9);
}

#[test]
fn derivatives_match_finite_differences() {
    let models = [
        with(STRATA, &["2.min_window=9"]),
        with(STRATA, &["weight=c*s/100"]),
        with(PEAKS, &["weight=2"]),
        with(PEAKS, &["weight=2", "budget=20"]),
    ];
    for model in models.map(Result::unwrap) {
        let found =
            pollopt::sensitivity(&model.compile().unwrap(), &[], &Options::default()).unwrap();
        assert!(found.parameters.len() > 6);
        for parameter in found.parameters {
            let step = 1e-5 * parameter.value.abs();
            let [below, above] = [-step, step].map(|change| {
                let mut model = model.clone();
                model
                    .set(&parameter.name, parameter.value + change)
                    .unwrap();
                certified(&model.compile().unwrap())
            });
            let assert_rate = |found: f64, below: f64, above: f64| {
                let rate = (above - below) / (2.0 * step);
                assert_near(found, rate, 1e-5 * (1.0 + rate.abs()));
            };
            assert_rate(parameter.revenue.unwrap(), below.revenue, above.revenue);
            assert_eq!(
                parameter.cost,
                below.cost.and(parameter.revenue).map(|rate| -rate)
            );
            for (k, &rate) in parameter.windows.unwrap().iter().enumerate() {
                assert_rate(rate, below.stations[k].window, above.stations[k].window);
            }
        }
    }
}

#[test]
fn the_keys_can_be_set_swept_and_verified() {
    let two = "budget = 4\n[[station]]\ncount = 2\na = 1\n";
    let cost = |changes: &[&str]| certified(&problem_with(two, changes)).cost.unwrap();
    assert_near(cost(&["minimize=a + (V - 1)^2"]), 4.0, 1e-12);
    assert_near(cost(&["minimize=a + (V - 1)^2", "idle=true"]), 2.0, 1e-12);
    assert_near(cost(&["minimize=a + (V - 1)^2", "weight=4"]), 2.5, 1e-12);

    let model = with(two, &["minimize=a + (V - 1)^2"]).unwrap();
    let axes = [
        Axis::list("idle", [0.0, 1.0]),
        Axis::list("weight", [1.0, 4.0]),
    ];
    let sweep = pollopt::sweep(&model, &axes, &Options::default()).unwrap();
    let revenues: Vec<f64> = sweep
        .points
        .iter()
        .map(|point| point.revenue.unwrap())
        .collect();
    assert_all_near(&revenues, &[-4.0, -2.5, -2.0, -2.5], 1e-12);

    let cases = "[[case]]\nset = { minimize = 'a + (V - 1)^2', idle = true }\ncost = 2\n\
        [[case]]\nset = { minimize = 'a*V^2', weight = 2 }\ncost = 3\n";
    let verification = pollopt::verify(
        &[format!("{two}{cases}").parse().unwrap()],
        &Options::default(),
    )
    .unwrap();
    let agreements: Vec<_> = verification
        .cases
        .iter()
        .map(|case| case.agreement)
        .collect();
    assert_eq!(
        agreements,
        [pollopt::Agreement::Matches, pollopt::Agreement::Differs]
    );
}

#[test]
fn a_name_that_the_stations_have_stays_theirs() {
    let own = "budget = 4\n[defaults]\nrevenue = 'weight*idle*sqrt(V)'\nweight = 1\nidle = 1\n[[station]]\ncount = 4\n";
    let answer = certified(&problem_with(own, &["weight=2", "idle=3"]));
    assert_near(answer.revenue, 24.0, 1e-12);
    assert_eq!((answer.idle, answer.stations[0].weight), (None, None));

    let both = certified(&problem_with(
        &format!("weight = 'weight'\n{own}"),
        &["weight=4"],
    ));
    assert_all_near(&both.windows(), &[0.25; 4], 1e-12);

    let used_later = problem_with(&free_form(4.0, &["V"]), &["weight=2", "revenue=weight*V"]);
    assert_near(certified(&used_later).revenue, 8.0, 1e-12);

    let unused = compile(&(free_form(4.0, &["V", "V"]) + "weight = 2\n"));
    assert!(
        unused.warnings()[0]
            .to_string()
            .contains("`weight = \"weight\"` at the top")
    );
}

#[test]
fn mistakes_are_refused_in_the_keys_own_words() {
    for (change, words) in [
        ("2.c=0", "station 2: `weight` must be positive, not 0"),
        ("weight=-c", "station 1: `weight` must be positive, not -9"),
        ("weight=1e99", "`weight` must lie between"),
        ("c=1 + V", "`weight` may not depend on the window"),
        ("weight=cc", "unknown name `cc` in `weight`"),
        ("weight=[1, 2, 3]", "`weight` takes one value"),
        ("minimize=s*W", "unknown name `W` in `minimize`"),
        ("minimize=s*ln(V - 1)", "`minimize` has no finite value"),
        ("minimize=s*ln(V)", "`minimize` has no finite value"),
        ("revenue=V", "give `minimize` or `revenue`, not both"),
        ("idle=2", "`idle` must be `true` or `false`"),
        (
            "min_window=14",
            "times their weights, sum to 480.2, more than",
        ),
        ("max_window=1", "`idle = true`"),
    ] {
        let error = refusal(STRATA, &[change]);
        assert!(error.contains(words), "{change}: {error}");
    }
    assert!(refusal(STRATA, &["2.c=0"]).contains("model:2:"));
    assert!(refusal("budget = 1\n[defaults]\nidle = true", &[]).contains("at the top"));

    let overspent = certified(&problem_with(PEAKS, &["idle=false"]));
    assert!(overspent.warnings[0].to_string().contains("`idle = true`"));
}

#[test]
fn a_simulation_takes_weights_and_idle_time_but_no_cost() {
    let run = |changes: &[&str], windows: [f64; 3]| {
        let plan = SimulationPlan::default().cycles(3_000).windows(windows);
        pollopt::simulate(
            &changed(EXAMPLE_2, changes).compile().unwrap(),
            &plan,
            &Options::default(),
        )
    };
    let revenue = run(&["weight=2", "idle=true"], [1.0; 3]).unwrap().revenue;
    assert_near(revenue.mean, revenue.formula, 3.0 * revenue.half_width);
    for (change, windows, words) in [
        ("weight=2", [3.0, 3.0, 2.0], "times their weights"),
        ("weight=0.25", [30.0, 1.0, 1.0], "longer than the cycle"),
        ("minimize=gain*(1 - p)", [3.0, 3.0, 2.0], "`minimize`"),
    ] {
        let error = run(&[change], windows).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let stretched = changed(EXAMPLE_2, &["weight=0.25"]).compile().unwrap();
    assert!(
        stretched.warnings()[0]
            .to_string()
            .contains("longer than the cycle")
    );
}
