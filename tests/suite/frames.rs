//! Whole slots, skipped stations and several wavelengths, against published values and textbook recursions.

use std::time::Duration;

use pollopt::{Answer, ErrorKind, Expr, Method, Model, Options, Regime, Station, Status};
use rand::prelude::*;

use crate::common::{EXAMPLE_2, assert_near, changed, compile, solved};

const WAVELENGTHS: &str = "models/wavelengths.toml";

#[track_caller]
fn solved_text(text: &str) -> Answer {
    solved(&text.parse().unwrap())
}

#[track_caller]
fn assert_refused(text: &str, kind: ErrorKind, words: &str) {
    let problem = text.parse::<Model>().and_then(|model| model.compile());
    let error = problem
        .and_then(|problem| pollopt::solve(&problem, &Options::default()))
        .unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(words),
        "{error}"
    );
}

fn slots(answer: &Answer) -> Vec<u64> {
    answer
        .stations
        .iter()
        .map(|station| station.slots.unwrap())
        .collect()
}

/// The paper's revenue at its Example 2.
fn example_2(gain: f64, window: f64) -> f64 {
    let p = 1.0 - (-window).exp();
    gain * ((14.0 - window) * p / (0.5 + 0.5 * p) + window)
}

#[test]
fn slots_of_a_tenth_fill_the_budget_as_typed() {
    let answer = solved(&changed(EXAMPLE_2, &["slot=0.1"]));
    let splits = (0..=80).flat_map(|a| (0..=80 - a).map(move |b| [a, b, 80 - a - b]));
    let revenue = |counts: &[u64; 3]| {
        (0..3)
            .map(|k| example_2(3.0 - k as f64, counts[k] as f64 / 10.0))
            .sum::<f64>()
    };
    let best = splits
        .max_by(|a, b| revenue(a).total_cmp(&revenue(b)))
        .unwrap();
    assert_eq!(slots(&answer), best);
    assert_eq!(answer.windows(), best.map(|count| count as f64 / 10.0));
    assert_near(answer.revenue, revenue(&best), 1e-12);
    assert_eq!((&*answer.solver, answer.idle), ("price", Some(0.0)));
    assert_near(answer.without_slots.unwrap().revenue, 81.770700329, 1e-9);
}

#[test]
fn less_than_a_slot_may_be_left_over() {
    let answer = solved(&changed(EXAMPLE_2, &["slot=0.7"]));
    assert_eq!(slots(&answer).iter().sum::<u64>(), 11);
    assert_near(answer.idle.unwrap(), 0.3, 1e-14);
}

#[test]
fn a_billion_slots_need_no_table() {
    for slot in ["slot=1e-4", "slot=1e-6", "slot=8e-9"] {
        assert_near(
            solved(&changed(EXAMPLE_2, &[slot])).revenue,
            81.770700329,
            1e-7,
        );
    }
    let s_shaped = solved(&changed("models/erlang.toml", &["slot=1e-8"]));
    assert_near(
        s_shaped.revenue,
        solved(&changed("models/erlang.toml", &[])).revenue,
        1e-6,
    );
}

#[test]
fn seats_follow_the_method_of_equal_proportions() {
    // Balinski and Young's example.
    let mut model = Model::with_budget(26.0)
        .slot(1.0)
        .minimize(Expr::name("people").pow(2) / Expr::window());
    for people in [9061, 7179, 5259, 3319, 1182] {
        model = model.station(Station::new().define("people", people));
    }
    assert_eq!(slots(&solved(&model)), [9, 7, 6, 3, 1]);
    let by_search = pollopt::solve(
        &model.compile().unwrap(),
        &Options::default().method(Method::Global),
    )
    .unwrap();
    assert_eq!(
        (slots(&by_search), by_search.status),
        (vec![9, 7, 6, 3, 1], Status::Certified)
    );
}

#[test]
fn a_formula_needs_values_only_at_whole_slots() {
    let stations = "[[station]]\ncount = 2\nrevenue = \"i*V + 1/(V - 1.5)\"\n";
    assert_refused(&format!("budget = 3\n{stations}"), ErrorKind::Domain, "1.5");
    let answer = solved_text(&format!("budget = 3\nslot = 1\n{stations}"));
    assert_eq!(slots(&answer), [0, 3]);
    assert_near(answer.revenue, 6.0, 1e-14);
    assert_eq!((answer.without_slots, answer.concavity), (None, None));
    assert_refused(
        &format!("budget = 3\nslot = 0.5\n{stations}"),
        ErrorKind::Domain,
        "1.5",
    );
}

#[test]
fn a_slot_that_is_on_a_step_as_typed_is_on_it() {
    let best = |test: &str| {
        let text = format!(
            "budget = 0.6\nslot = 0.1\n[[station]]\ncount = 2\nd = 0.1\nrevenue = \"{test}\"\n"
        );
        solved_text(&text).revenue
    };
    assert_eq!(best("if(V >= 3*d, 1, 0)"), 2.0);
    assert_eq!(best("if(V > 3*d, 1, 0)"), 1.0);
    assert_eq!(best("floor(V/d)"), 6.0);
    // No float passes these.
    assert_eq!(best("if(V == 3*d, 1, 0)"), 2.0);
    assert_eq!(best("if(V >= 3*d and V <= 0.3, 1, 0)"), 2.0);
    // Nor is a threshold that was typed a little further on.
    assert_eq!(best("if(V >= 0.3 + 1e-13, 1, 0)"), 1.0);
}

#[test]
fn a_threshold_with_an_offset_is_on_its_slot() {
    // Each station passes with the slots that it gets from an even split, and not with fewer.
    for (slots, offset) in (1..8).flat_map(|slots| (1..40).map(move |k| (slots, 7 * k))) {
        let [cycle, s, t] = [2 * slots, offset, slots + offset].map(|n| f64::from(n) / 10.0);
        for (test, passing) in [(">=", 2.0), (">", 1.0)] {
            let text = format!(
                "cycle = {cycle}\nslot = 0.1\n[[station]]\ncount = 2\nrevenue = \"if(V + {s} {test} {t}, 1, 0)\"\n"
            );
            assert_eq!(solved_text(&text).revenue, passing, "{text}");
        }
    }
    for test in ["C - V >= 7.7", "V <= C - 7.7"] {
        let text = format!(
            "cycle = 8\nslot = 0.1\n[[station]]\nrevenue = \"if({test}, 10*V, 0)\"\n[[station]]\nrevenue = 0\n"
        );
        assert_near(solved_text(&text).revenue, 3.0, 1e-12);
    }
}

/// The optimum of one station, given as its lines, beside one that earns `rate` for each unit of time.
fn beside_a_line(lines: &str, rate: f64) -> f64 {
    let text =
        format!("cycle = 8\nslot = 0.1\n[[station]]\n{lines}\n[[station]]\nrevenue = '{rate}*V'");
    solved_text(&text).revenue
}

#[test]
fn a_jump_that_only_a_slot_reaches_escapes_no_proof_of_concavity() {
    for (lines, optimum) in [
        (
            "revenue = 'if(V >= C - 7.6, 10, 0)'\nmax_window = 0.4",
            17.6,
        ),
        ("revenue = 'if(V >= C - 7.6 and V <= 0.4, 10, 0)'", 17.6),
        (
            "revenue = 'if(V <= C - 7.7, 10, 0) + 2*V'\nmin_window = 0.3\nmax_window = 1",
            18.3,
        ),
        (
            "revenue = 'if(V >= 3*d and V <= 0.3, 10 + sqrt(V - 3*d), 0)'\nd = 0.1",
            17.7,
        ),
    ] {
        assert_near(beside_a_line(lines, 1.0), optimum, 1e-7);
    }
}

#[test]
fn no_slots_at_all_can_be_on_a_step() {
    assert_near(
        beside_a_line("revenue = 'floor((V + 0.3)/0.1)'", 20.0),
        163.0,
        1e-9,
    );
    let tied = "revenue = 'if(V + 0.1 + 0.2 <= 0.3, 10, 0)'";
    assert_near(beside_a_line(tied, 1.0), 18.0, 1e-9);
    let guard = "revenue = 'if(V >= 1e-300, 0, 10)'";
    assert_near(beside_a_line(guard, 1.0), 18.0, 1e-9);
}

#[test]
fn the_last_of_hundreds_of_tests_is_read_as_typed() {
    let lines =
        "revenue = 'sum(k, 1, 450, if(V >= k*0.01, 1, 0))'\nmin_window = 4.1\nmax_window = 4.2";
    assert_near(beside_a_line(lines, 100.1), 410.0 + 390.39, 1e-9);
}

#[test]
fn a_large_weight_does_not_blur_a_threshold() {
    let text = "budget = 5e11\nslot = 1\nweight = 1e11\n[[station]]\nrevenue = 'if(V >= 3.0004, 10, 0)'\n[[station]]\nrevenue = 'V'";
    assert_eq!(slots(&solved_text(text)), [4, 1]);
}

#[test]
fn a_test_of_equality_is_met_among_many_slots() {
    for test in [
        "V == 703*d",
        "V >= 703*d and V <= 70.3",
        "V + 100.1 == 170.4",
    ] {
        let text = format!(
            "cycle = 100\nslot = 0.1\n[[station]]\nd = 0.1\nrevenue = \"if({test}, 1, 0)\"\n[[station]]\nrevenue = \"V/1000\"\n"
        );
        assert_eq!(slots(&solved_text(&text)), [703, 297], "{test}");
    }
}

#[test]
fn the_last_of_thousands_of_steps_is_reached() {
    let text = "cycle = 250\nslot = 0.1\n[[station]]\nrevenue = \"floor(V/0.1)\"\n[[station]]\nrevenue = \"V\"\n";
    assert_eq!(solved_text(text).revenue, 2500.0);
}

#[test]
fn too_few_slots_for_a_logarithm_each_are_no_frame() {
    let text = "cycle = 1\nslot = 1\n[[station]]\ncount = 2\nrevenue = \"ln(V)\"\n";
    assert_refused(text, ErrorKind::Infeasible, "earns a finite amount");
}

#[test]
fn a_huge_loss_is_still_an_option() {
    let text = "cycle = 1\nslot = 1\n[[station]]\nrevenue = \"-1e201*(1 + V^2)\"\n[[station]]\nrevenue = \"V^2\"\n";
    assert_eq!(slots(&solved_text(text)), [0, 1]);
}

#[test]
fn a_port_that_is_not_worth_its_switchover_is_skipped() {
    let answer = solved(&changed(EXAMPLE_2, &["gain=[3,3,0.02]", "skip=true"]));
    assert_eq!(answer.assignment(), [Some(1), Some(1), None]);
    assert_eq!(answer.stations[2].regime, Regime::Skipped);
    assert_near(answer.revenue, 2.0 * example_2(3.0, 5.0), 1e-11);
    assert_eq!(answer.budget, 10.0);
}

#[test]
fn a_station_with_its_own_wavelength_earns_all_that_arrives() {
    let model = changed(EXAMPLE_2, &[]).wavelengths(4).dedicated(true);
    let answer = solved(&model);
    assert_near(answer.revenue, 14.0 * 6.0, 1e-9);
    assert_eq!(answer.assignment(), [1, 2, 3].map(Some));
    assert_eq!(answer.wavelengths[3].idle, Some(14.0));
    assert_near(
        solved(&model.dedicated(false)).revenue,
        example_2(6.0, 12.0),
        1e-9,
    );
}

#[test]
fn nearly_identical_ports_do_not_take_each_others_place_for_ever() {
    // With n equal ports served, each has a window of 100/n - 0.5.
    let earned = |n: f64| n * (1.0 - (0.5 - 100.0 / n).exp());
    let optimum = (1..200).map(|n| earned(n.into())).fold(0.0, f64::max);
    for scale in ["1", "1 + 1e-7*sin(i)"] {
        let station =
            format!("count = 200\nswitchover = 0.5\nrevenue = \"({scale})*(1 - exp(-V))\"");
        let answer = solved_text(&format!(
            "cycle = 100\nskip = true\n[[station]]\n{station}\n"
        ));
        assert_near(answer.revenue, optimum, 1e-5);
    }
}

#[test]
fn many_wavelengths_reach_the_pooled_bound_in_slots() {
    // Both are the optima of a mixed-integer program, solved by HiGHS.
    assert_near(
        solved(&changed(WAVELENGTHS, &["slot=0.1"])).revenue,
        481.279944,
        1e-6,
    );
    let larger = changed(WAVELENGTHS, &["slot=0.1", "count=32", "wavelengths=8"]);
    assert_near(solved(&larger).revenue, 898.201665, 1e-6);
}

#[test]
fn set_packing_closes_what_pooling_leaves_open() {
    // By a value for each of the 65,536 subsets, and a recursion over partitions.
    let changes = [
        "wavelengths=6",
        "gain=0.5*i",
        "nu=0.05*i",
        "mu=0.05*i",
        "switchover=0.05*i",
    ];
    assert_near(
        solved(&changed(WAVELENGTHS, &changes)).revenue,
        501.576395,
        1e-5,
    );
}

/// Sizes and worths: uncorrelated, weakly and strongly correlated, and equal.
fn knapsacks(items: usize) -> impl Iterator<Item = Vec<(usize, usize)>> {
    let mut rng = StdRng::seed_from_u64(items as u64);
    (0..4).map(move |kind| {
        let item = |_| {
            let size = rng.random_range(1..=100);
            let worths = [
                rng.random_range(1..=100),
                size + rng.random_range(0..20),
                size + 10,
                size,
            ];
            (size, worths[kind])
        };
        (0..items).map(item).collect()
    })
}

fn by_table(items: &[(usize, usize)], capacity: usize) -> f64 {
    let mut best = vec![0; capacity + 1];
    for &(size, worth) in items {
        for room in (size..=capacity).rev() {
            best[room] = best[room].max(best[room - size] + worth);
        }
    }
    best[capacity] as f64
}

#[test]
fn knapsacks_close_however_they_are_posed() {
    let posings = [
        "skip = true\nidle = true\n[defaults]\nmin_window = \"size\"\nmax_window = \"size\"\nrevenue = \"worth\"",
        "slot = 1\nweight = \"size\"\n[defaults]\nmax_window = 1\nrevenue = \"worth*V\"",
        "[defaults]\nrevenue = \"if(V >= size, worth, 0)\"",
    ];
    for items in knapsacks(300) {
        let capacity = items.iter().map(|item| item.0).sum::<usize>() / 2;
        let entry = |(size, worth): &(usize, usize)| {
            format!("[[station]]\nsize = {size}\nworth = {worth}\n")
        };
        let stations: String = items.iter().map(entry).collect();
        for posing in posings {
            let answer = solved_text(&format!("budget = {capacity}\n{posing}\n{stations}"));
            assert_eq!(answer.revenue, by_table(&items, capacity), "{posing}");
        }
    }
}

/// Stations with fixed windows that must all be served, on wavelengths of 10.
fn bins(sizes: &[u32], wavelengths: usize) -> String {
    let entry =
        |size| format!("[[station]]\nmin_window = {size}\nmax_window = {size}\nrevenue = \"V\"\n");
    format!(
        "budget = 10\nwavelengths = {wavelengths}\n{}",
        String::from_iter(sizes.iter().map(entry))
    )
}

#[test]
fn a_tight_packing_is_found_and_an_impossible_one_refused() {
    assert_eq!(
        solved_text(&bins(&[5, 5, 4, 4, 3, 3, 3, 3], 3)).revenue,
        30.0
    );
    assert_refused(
        &bins(&[6, 6, 6], 2),
        ErrorKind::Infeasible,
        "no way of dividing them",
    );
    assert_refused(
        &bins(&[4, 4, 4, 4, 4, 4, 4], 3),
        ErrorKind::Infeasible,
        "no frame exists",
    );
    assert_refused(
        &bins(&[7, 7, 7], 2),
        ErrorKind::Infeasible,
        "take 21, and 2 wavelengths hold 20",
    );
    assert_refused(
        &bins(&[11, 1], 2),
        ErrorKind::Infeasible,
        "station 1: no frame exists",
    );
}

#[test]
fn no_frame_in_time_is_not_no_frame() {
    // Longest first leaves this packing one over, and there is no time to mend that.
    let problem = compile(&bins(&[5, 5, 4, 4, 3, 3, 3, 3], 3));
    let answer = pollopt::solve(&problem, &Options::default().time_limit(Duration::ZERO)).unwrap();
    assert_eq!(answer.status, Status::Invalid);
    assert!(
        answer.failures[0].contains("no frame was found in time"),
        "{:?}",
        answer.failures
    );
    assert!(answer.bounds.unwrap().upper >= 30.0);
}

#[test]
fn at_the_time_limit_the_bounds_still_hold() {
    let problem = changed(WAVELENGTHS, &["slot=0.1"]).compile().unwrap();
    let answer = pollopt::solve(&problem, &Options::default().time_limit(Duration::ZERO)).unwrap();
    let bounds = answer.bounds.unwrap();
    assert_eq!(answer.status, Status::Feasible);
    assert!(bounds.lower < 481.27994 && 481.27994 < bounds.upper);
    assert!(
        answer.failures[0].contains("time ran out"),
        "{:?}",
        answer.failures
    );
}

#[test]
fn bad_keys_are_refused_with_their_cause() {
    let station = "[[station]]\ncount = 2\nswitchover = 1\nrevenue = \"sqrt(V)\"\n";
    for (top, more, kind, words) in [
        (
            "cycle = 9\nslot = 0",
            "",
            ErrorKind::Value,
            "`slot` must be a positive time",
        ),
        (
            "cycle = 9\nslot = \"d\"",
            "",
            ErrorKind::Value,
            "`slot` must be a number",
        ),
        (
            "cycle = 9\nslot = 1e-13",
            "",
            ErrorKind::Limit,
            "too many slots",
        ),
        (
            "cycle = 9\nwavelengths = 1.5",
            "",
            ErrorKind::Value,
            "a whole number from 1 up",
        ),
        (
            "cycle = 9\nwavelengths = 1e9",
            "",
            ErrorKind::Limit,
            "too many wavelengths",
        ),
        (
            "cycle = 9\nwavelengths = 2\nidle = false",
            "",
            ErrorKind::Value,
            "`idle` cannot be `false`",
        ),
        (
            "cycle = 9\nslot = 1\nweight = 2\nidle = false",
            "",
            ErrorKind::Value,
            "`slot` and `weight` together",
        ),
        (
            "budget = 9\nskip = true",
            "",
            ErrorKind::Value,
            "give the `cycle`",
        ),
        (
            "cycle = 9\nskip = \"V\"",
            "",
            ErrorKind::Value,
            "`skip` may not depend on the window",
        ),
        (
            "cycle = 9",
            "skip = true",
            ErrorKind::Name,
            "`skip` is under a heading",
        ),
        (
            "cycle = 9\nslot = 1",
            "min_window = 1.2\nmax_window = 1.8",
            ErrorKind::Infeasible,
            "no whole number of slots",
        ),
        (
            "cycle = 9\nskip = true",
            "max_window = 3",
            ErrorKind::Infeasible,
            "take only 8 of the cycle",
        ),
        (
            "cycle = 9\nskip = true",
            "min_window = 4\nmax_window = 5",
            ErrorKind::Infeasible,
            "fills the cycle",
        ),
    ] {
        assert_refused(&format!("{top}\n{station}{more}\n"), kind, words);
    }
}

#[test]
fn a_stations_own_slot_stays_a_definition() {
    let model: Model =
        "budget = 2\n[[station]]\ncount = 2\nslot = 1\nrevenue = \"slot*i*sqrt(V)\"\n"
            .parse()
            .unwrap();
    let mut doubled = model.clone();
    doubled.set("slot", 2).unwrap();
    assert_near(solved(&doubled).revenue, 2.0 * 10f64.sqrt(), 1e-12);
    let unused = compile("budget = 2\n[[station]]\ncount = 2\nslot = 1\nrevenue = \"sqrt(V)\"\n");
    assert!(
        unused.warnings()[0]
            .to_string()
            .contains("write `slot = …` at the top")
    );
}

#[test]
fn a_solver_without_discrete_choices_refuses_a_frame() {
    let problem = changed(WAVELENGTHS, &[]).compile().unwrap();
    for method in [Method::Rank, Method::Price, Method::Newton, Method::Lp] {
        let error = pollopt::solve(&problem, &Options::default().method(method)).unwrap_err();
        assert!(error.to_string().contains("`wavelengths`"), "{error}");
    }
}
