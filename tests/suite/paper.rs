//! The paper's equations, closed forms and tables.

use pollopt::{Agreement, Method, Model, Options, Side, Solver};
use rand::prelude::*;

use crate::common::*;

/// Tables I to III: what is varied, and the windows and revenue from a 40-digit bisection.
const EXACT: [(&str, [f64; 3], f64); 19] = [
    (
        "gain=[3, 3, 3]",
        [2.666666667, 2.666666667, 2.666666667],
        122.328800170,
    ),
    (
        "gain=[3, 3, 2]",
        [2.783696313, 2.783696313, 2.432607374],
        108.791501416,
    ),
    (
        "gain=[3, 3, 1]",
        [2.980908509, 2.980908509, 2.038182981],
        95.445394266,
    ),
    (
        "gain=[3, 3, 0.011]",
        [3.994884991, 3.994884991, 0.010230018],
        83.445510527,
    ),
    (
        "gain=[3, 3, 0.01]",
        [4.000000000, 4.000000000, 0.000000000],
        83.445452386,
    ),
    (
        "gain=[3, 2, 2]",
        [2.902308243, 2.548845878, 2.548845878],
        95.197236795,
    ),
    (
        "gain=[3, 2, 1]",
        [3.102324042, 2.745489966, 2.152185992],
        81.770700329,
    ),
    (
        "gain=[3, 0.01, 0.01]",
        [5.930766909, 1.034616546, 1.034616546],
        42.191774512,
    ),
    (
        "nu=[1, 1, 1]",
        [2.666666667, 2.666666667, 2.666666667],
        122.328800170,
    ),
    (
        "nu=[1, 1, 1.5]",
        [2.895906268, 2.895906268, 2.208187465],
        123.450872811,
    ),
    (
        "nu=[1, 1, 2]",
        [3.055164780, 3.055164780, 1.889670441],
        123.996030375,
    ),
    (
        "nu=[1, 1.5, 1.5]",
        [3.183694906, 2.408152547, 2.408152547],
        124.362073997,
    ),
    (
        "nu=[0, 1.5, 1.5]",
        [4.831551916, 1.584224042, 1.584224042],
        94.866216943,
    ),
    (
        "k=[0.5, 0.5, 0.5]",
        [2.666666667, 2.666666667, 2.666666667],
        122.328800170,
    ),
    (
        "k=[0.5, 0.5, 0.75]",
        [2.556806691, 2.556806691, 2.886386618],
        121.815800982,
    ),
    (
        "k=[0.5, 0.5, 1]",
        [2.478441974, 2.478441974, 3.043116051],
        121.406557513,
    ),
    (
        "k=[0.5, 1, 1]",
        [2.300017254, 2.849991373, 2.849991373],
        120.277812356,
    ),
    (
        "k=[0.01, 0.5, 0.5]",
        [0.872992034, 3.563503983, 3.563503983],
        124.819477148,
    ),
    (
        "k=[0.01, 1, 1]",
        [0.670312068, 3.664843966, 3.664843966],
        123.997553568,
    ),
];

#[test]
fn the_tables_have_their_exact_values() {
    for (change, windows, revenue) in EXACT {
        let problem = changed(EXAMPLE_2, &["gain=3", change]).compile().unwrap();
        let answer = certified(&problem);
        assert_near(answer.revenue, revenue, 2e-9);
        assert_all_near(&answer.windows(), &windows, 2e-9);
        for method in [Method::Rank, Method::Price, Method::Newton, Method::Global] {
            let found = method.solve(&problem, &Options::default()).unwrap().windows;
            assert_all_near(&found, &windows, 2e-9);
            assert_eq!(
                found[2] == 0.0,
                windows[2] == 0.0,
                "{method:?}: a closed port gets exactly 0"
            );
        }
    }
}

#[test]
fn nine_printed_rows_are_known_to_differ_and_only_by_their_own_tolerance() {
    let texts = files("models/paper", "toml")
        .into_iter()
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect::<Vec<_>>();
    let verify = |keep: fn(&&str) -> bool| {
        let models: Vec<Model> = texts
            .iter()
            .map(|text| {
                text.lines()
                    .filter(keep)
                    .collect::<Vec<_>>()
                    .join("\n")
                    .parse()
                    .unwrap()
            })
            .collect();
        pollopt::verify(&models, &Options::default()).unwrap()
    };
    let off = [
        "I, row 2",
        "I, row 6",
        "I, row 7",
        "II, row 2",
        "III, row 2",
        "III, row 3",
        "III, row 4",
        "III, row 5",
        "III, row 6",
    ];
    let runs = [
        (verify(|_| true), Agreement::KnownDifference),
        (
            verify(|line| !line.starts_with("tolerance")),
            Agreement::Differs,
        ),
    ];
    for (verification, expected) in runs {
        assert_eq!(verification.cases.len(), 7 + 19);
        assert_eq!(verification.agrees, expected == Agreement::KnownDifference);
        for case in verification.cases {
            let is_off = off.contains(&case.name.trim_start_matches("Table "));
            assert_eq!(
                case.agreement,
                if is_off { expected } else { Agreement::Matches },
                "{}",
                case.name
            );
        }
    }
}

#[test]
fn a_figure_is_judged_by_the_places_that_were_typed() {
    let base = std::fs::read_to_string(EXAMPLE_2).unwrap();
    for (figure, agrees) in [
        ("81.8", true),
        ("81.77070", true),
        ("81.770710", false),
        ("82", false),
        ("8.177e1", true),
        ("81.79", false),
    ] {
        let model = format!("{base}[[case]]\nrevenue = {figure}")
            .parse()
            .unwrap();
        assert_eq!(
            pollopt::verify(&[model], &Options::default())
                .unwrap()
                .agrees,
            agrees,
            "{figure}"
        );
    }
}

/// Example 1 by the paper's closed forms: the case, and the first window unless it is not determined.
pub fn example_1(
    [first, second]: [f64; 2],
    cycle: f64,
    switching: f64,
    d: f64,
) -> (usize, Option<f64>) {
    let budget = cycle - switching;
    let shared = (first * (budget + d + switching) + second * (budget - d - switching))
        / (2.0 * (first + second));
    let (scarce, limited) = (
        (d + 2.0 * switching - cycle) / (cycle + d),
        (3.0 * d + 2.0 * switching - cycle) / (cycle - d),
    );
    match () {
        () if budget < d && first / second <= scarce => (1, Some(0.0)),
        () if budget < d && second / first <= scarce => (2, Some(budget)),
        () if budget < d => (3, Some(shared)),
        () if budget >= 2.0 * d => (7, None),
        () if first / second >= limited => (5, Some(d)),
        () if second / first >= limited => (6, Some(budget - d)),
        () => (4, Some(shared)),
    }
}

#[test]
fn example_1_follows_its_closed_forms() {
    let (mut rng, mut seen) = (StdRng::seed_from_u64(1), [0; 7]);
    for _ in 0..400 {
        let [a, b, d, switchover] = [0; 4].map(|_| rng.random_range(0.5..4.0));
        let cycle = 2.0 * switchover + d * rng.random_range(0.05..2.4);
        let changes = [
            format!("gain=[{a},{b}]"),
            format!("d={d}"),
            format!("switchover={switchover}"),
            format!("cycle={cycle}"),
        ];
        let answer = certified(
            &changed(
                "models/paper/example1.toml",
                &changes.each_ref().map(|change| &**change),
            )
            .compile()
            .unwrap(),
        );
        let (case, window) = example_1([a, b], cycle, 2.0 * switchover, d);
        seen[case - 1] += 1;
        assert_eq!(answer.windows_determined, window.is_some());
        let windows = window.map_or([d, d], |x| [x, cycle - 2.0 * switchover - x]);
        assert_near(
            answer.revenue,
            [a, b]
                .iter()
                .zip(windows)
                .map(|(gain, x)| gain * x * (cycle + d - x) / d)
                .sum(),
            1e-11,
        );
        match window {
            Some(_) => assert_all_near(&answer.windows(), &windows, 1e-11),
            None => assert!(answer.windows().iter().all(|&x| x >= d)),
        }
    }
    assert!(seen.iter().all(|&count| count >= 10), "{seen:?}");
}

#[test]
fn the_derivatives_are_equations_6_and_7() {
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..200 {
        let [gain, nu, mu, x]: [f64; 4] = [0; 4].map(|_| rng.random_range(0.1..3.0));
        let text = format!(
            "budget = 5\n[[station]]\nswitchover = 2\ngain = {gain}\np = '1 - exp(-{nu}*V)'\nq = '0.9/(1 + {mu}*V)'"
        );
        let jet = compile(&text)
            .stations()
            .next()
            .unwrap()
            .jet(x, Side::Right);
        let (away, e, u) = (7.0 - x, (-nu * x).exp(), 1.0 / (1.0 + mu * x));
        let ([p, dp, d2p], [q, dq, d2q]) = (
            [1.0 - e, nu * e, -nu * nu * e],
            [0.9 * u, -0.9 * mu * u * u, 1.8 * mu * mu * u * u * u],
        );
        let (r, dr) = (p + q - p * q, dp * (1.0 - q) + dq * (1.0 - p));
        let pull = dp * q - p * (1.0 - p) * dq;
        let bracket = -p * dp * dq + (p * (1.0 - p) * d2q - d2p * q) / 2.0 + dr / r * pull;
        assert_near(jet.value, gain * (away * p / r + x), 1e-12);
        assert_near(
            jet.slope,
            gain * (1.0 - p / r + away * pull / (r * r)),
            1e-12,
        );
        assert_near(
            jet.curvature,
            -2.0 * gain * (pull + away * bracket) / (r * r),
            1e-11,
        );
    }
}

#[test]
fn equation_3_equals_equation_4_and_packets_are_conserved() {
    let mut rng = StdRng::seed_from_u64(3);
    for _ in 0..50 {
        let types: Vec<[f64; 3]> = (0..6)
            .map(|_| [0; 3].map(|_| rng.random_range(0.1..3.0)))
            .collect();
        let mut text =
            "cycle = 9\n[defaults]\nswitchover = 1\np = 'tanh(V)'\nq = '0.3 + i/10'\n".to_string();
        for (k, [rate, profit, penalty]) in types.iter().enumerate() {
            text += if k % 2 == 0 { "[[station]]\n" } else { "" };
            text += &format!(
                "[[station.types]]\nrate = {rate}\nprofit = {profit}\npenalty = {penalty}\n"
            );
        }
        let answer = certified(&compile(&text));
        let measures = answer.stations.iter().flat_map(|station| {
            station
                .types
                .iter()
                .map(|measures| (station.window, measures))
        });
        let mut net = 0.0;
        for ((window, measures), [rate, profit, penalty]) in measures.zip(&types) {
            net += profit * measures.served - penalty * measures.lost;
            assert_near(measures.served + measures.lost, rate * 9.0, 1e-12);
            assert_near(
                measures.waiting_at_start - measures.waiting_at_end,
                rate * (9.0 - window),
                1e-12,
            );
        }
        assert_near(answer.net_revenue.unwrap(), net, 1e-11);
    }
}

#[test]
fn rank_admits_in_the_order_of_the_first_slopes_and_stops_by_the_papers_test() {
    let problem = changed(EXAMPLE_2, &["gain=[0.01, 2, 3]"])
        .compile()
        .unwrap();
    let trace = pollopt::solve(&problem, &Options::default().trace(true))
        .unwrap()
        .trace
        .unwrap();
    // M′(0) = Γ(1 + Cν/k)
    assert_eq!(
        trace.ranking,
        [("3".into(), 87.0), ("2".into(), 58.0), ("1".into(), 0.29)]
    );
    let slope = |gain: f64, x: f64| {
        let r = 1.0 - 0.5 * (-x).exp();
        gain * 0.5 * (-x).exp() / r * (1.0 + (14.0 - x) / r)
    };
    assert_eq!(
        trace.admissions.len(),
        3,
        "0.29 is still above the common slope of two"
    );
    for (step, gain) in trace.admissions.iter().zip([3.0, 2.0, 0.01]) {
        assert_near(step.common_slope, slope(gain, step.window), 1e-12);
    }
    let problem = changed(EXAMPLE_2, &["gain=[0.01, 3, 3]"])
        .compile()
        .unwrap();
    let trace = pollopt::solve(&problem, &Options::default().trace(true))
        .unwrap()
        .trace
        .unwrap();
    assert_eq!(trace.admissions.len(), 2);
    assert_near(trace.admissions[1].common_slope, slope(3.0, 4.0), 1e-12);
}
