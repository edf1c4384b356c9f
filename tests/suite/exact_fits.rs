//! What fits the budget as typed fits, and what does not, does not, however its numbers are rounded.

use pollopt::{ErrorKind, Method, Model, Options, Status};
use rand::prelude::*;

use crate::common::*;

#[test]
fn decimal_steps_are_the_knapsack_of_their_whole_numbers() {
    const TESTS: [&str; 4] = ["V @ n*D", "V/D @ n", "V - n*D @ 0", "V @ d"];
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..240 {
        let (unit, strict) = (*[1, 7, 3, 11].choose(&mut rng).unwrap(), round % 2 == 1);
        let test = TESTS[round / 2 % 4].replace('@', if strict { ">" } else { ">=" });
        let items: Vec<(u32, u32)> = (0..rng.random_range(2..6))
            .map(|_| (rng.random_range(1..6), rng.random_range(1..20)))
            .collect();
        let capacity: u32 = rng.random_range(1..12);
        let tenths = |count: u32| f64::from(count) / 10.0;
        let switching = 23 * items.len() as u32 * u32::from(round % 3 == 0);
        let mut text = format!(
            "cycle = {:?}\n[defaults]\nD = {}\nswitchover = {}\nrevenue = 'if({test}, worth, 0)'\n",
            tenths(capacity * unit + switching),
            tenths(unit),
            tenths(switching / items.len() as u32)
        );
        for (size, worth) in &items {
            text += &format!(
                "[[station]]\nn = {size}\nd = {}\nworth = {worth}\n",
                tenths(size * unit)
            );
        }
        let worth_of = |subset: u32| {
            let taken = || {
                items
                    .iter()
                    .enumerate()
                    .filter(move |(k, _)| subset >> k & 1 == 1)
                    .map(|(_, item)| item)
            };
            let size: u32 = taken().map(|item| item.0).sum();
            (size + u32::from(strict) <= capacity).then(|| taken().map(|item| item.1).sum::<u32>())
        };
        let best = (0..1 << items.len()).filter_map(worth_of).max().unwrap();
        let answer = pollopt::solve(&compile(&text), &Options::default()).unwrap();
        assert!(answer.failures.is_empty(), "{:?}\n{text}", answer.failures);
        assert_eq!(answer.revenue, f64::from(best), "{text}");
    }
}

#[test]
fn a_delay_line_is_certified_although_its_steps_are_no_floats() {
    let loops = (1..=12).rev().fold("12".to_string(), |rest, k| {
        format!("if(V < {k}*D, {}, {rest})", k - 1)
    });
    let model = changed(EXAMPLE_2, &["D=0.7", &format!("p=1 - exp(-nu*D*{loops})")]);
    // The revenue is straight between the steps, so all ports but one are on a step.
    let earns = |gain: f64, tenths: i32| {
        let (x, p) = (
            f64::from(tenths) / 10.0,
            -(-0.7 * f64::from(tenths / 7)).exp_m1(),
        );
        gain * ((14.0 - x) * p / (0.5 + 0.5 * p) + x)
    };
    let splits = (0..=80).flat_map(|a| {
        (0..=80 - a).map(move |b| earns(3.0, a) + earns(2.0, b) + earns(1.0, 80 - a - b))
    });
    assert_near(
        certified(&model.compile().unwrap()).revenue,
        splits.fold(0.0, f64::max),
        1e-12,
    );
}

#[test]
fn steps_that_face_each_other_share_the_rounding() {
    let opposed = free_form(0.3, &["if(V > 0.1, 1, 0)", "if(V < 0.2, 1, 0)"]);
    assert_eq!(certified(&compile(&opposed)).revenue, 2.0);
    let both_short = free_form(0.3, &["if(V < 0.1, 1, 0)", "if(V <= 0.2, 2, 0)"]);
    assert_eq!(certified(&compile(&both_short)).revenue, 2.0);
    let both_at_most = free_form(0.8, &["if(V <= 0.1, 1, 0)", "if(V <= 0.7, 2, 0)"]);
    assert_eq!(certified(&compile(&both_at_most)).revenue, 3.0);
}

#[test]
fn windows_that_pass_their_steps_only_by_rounding_get_no_credit() {
    let problem = compile(&free_form(0.8, &["if(V > 0.7, 2, 0)", "if(V > 0.1, 1, 0)"]));
    let judged = pollopt::certify(
        &problem,
        &[0.7f64.next_up(), 0.1f64.next_up()],
        &Options::default(),
    )
    .unwrap();
    assert_eq!((judged.revenue, judged.status), (2.0, Status::Certified));
}

#[test]
fn a_window_steps_off_a_drop_at_the_end_of_its_range() {
    for (revenues, best) in [
        (["if(V > 0, V, -1)"; 2], 6.0),
        (["if(V > 0, 1, 0) + 0.1*V", "V"], 7.0),
        (["if(V < 6, 2*V, 0)", "V"], 12.0),
        (["if(V > 0, 1 - sqrt(V), 0)", "V"], 7.0),
    ] {
        let problem = compile(&free_form(6.0, &revenues));
        assert_near(certified(&problem).revenue, best, 1e-11);
        let on_the_drop = if best == 12.0 { [6.0, 0.0] } else { [0.0, 6.0] };
        assert_eq!(
            pollopt::certify(&problem, &on_the_drop, &Options::default())
                .unwrap()
                .status,
            Status::Feasible
        );
    }
    let problem = compile(&free_form(6.0, &["if(V > 0, V, -1)"; 2]));
    for method in [Method::Rank, Method::Price, Method::Newton, Method::Lp] {
        let answer = pollopt::solve(&problem, &Options::default().method(method)).unwrap();
        assert!(
            answer.status == Status::Certified && answer.failures.is_empty(),
            "{method:?}: {answer:?}"
        );
    }
}

#[test]
fn limits_may_pass_the_budget_only_by_the_rounding_of_what_was_typed() {
    let outcome = |time: &str, station: &str| {
        let text = format!(
            "{time}\n[defaults]\nrevenue = 'V'\n[[station]]\n{station}\n[[station]]\nmax_window = 0"
        );
        text.parse::<Model>()
            .unwrap()
            .compile()
            .map(drop)
            .map_err(|error| error.kind())
    };
    for time in ["budget = 1", "cycle = 1000000000001"] {
        for limit in ["min_window = 1.000001", "max_window = 0.999999"] {
            assert_eq!(
                outcome(time, &format!("switchover = 1e12\n{limit}")),
                Err(ErrorKind::Infeasible)
            );
        }
    }
    assert_eq!(
        outcome("cycle = 1e12", "switchover = 1000000000000.001"),
        Err(ErrorKind::Infeasible)
    );
    assert_eq!(
        outcome(
            "cycle = 1000000.3",
            "switchover = 1000000.2\nmin_window = 0.1\nmax_window = 0.1"
        ),
        Ok(())
    );
}

#[test]
fn tests_that_flip_together_are_never_both_counted() {
    for threshold in ["6", "60*0.1"] {
        let either = format!("if(V >= {threshold}, 4, 0) + if(V < {threshold}, 3, 0)");
        let problem = compile(&free_form(8.0, &["if(V <= 2, 1, 0)", &either]));
        assert_eq!(certified(&problem).revenue, 5.0);
    }
}

/// Checks the certified optimum of some stations, each given as its lines. `d` is a decimal that is no float.
#[track_caller]
fn assert_optimum(budget: f64, d: f64, stations: &[&str], optimum: f64) {
    let mut text = format!("budget = {budget}\n[defaults]\nd = {d}\n");
    for station in stations {
        text += &format!("[[station]]\n{}\n", station.replace("; ", "\n"));
    }
    let revenue = certified(&compile(&text)).revenue;
    assert!((revenue - optimum).abs() < 1e-9, "{revenue}\n{text}");
}

#[test]
fn a_window_among_the_floats_that_round_to_a_step_gains_nothing_by_it() {
    let pair = [
        "revenue = 'if(V >= 3*d, 3, 0)'",
        "revenue = 'if(V > 0.7, 4, 0)'",
    ];
    assert_optimum(1.0, 0.1, &pair, 4.0);
    let pair = [
        "revenue = 'if(V >= 6*d, 3, 0)'",
        "revenue = 'if(V > 6*d, 4, 0)'",
    ];
    assert_optimum(8.4, 0.7, &pair, 4.0);
    let pair = [
        "revenue = 'if(V/6 >= d, 4, 0)'",
        "revenue = 'if(V > 1.5, 5, 0)'",
    ];
    assert_optimum(3.3, 0.3, &pair, 5.0);
    assert_optimum(
        0.6,
        0.1,
        &["count = 2; revenue = 'if(V > 3*d, 1, 0) + 0.1*V'"],
        1.06,
    );
    assert_optimum(
        30.0,
        0.1,
        &["count = 100; revenue = 'if(V > 3*d, 1, 0)'"],
        99.0,
    );
}

#[test]
fn a_limit_that_is_typed_as_a_step_is_on_it() {
    let forced = "count = 2; min_window = 0.3; revenue = '1 + if(V >= 3*d, 4, 0)'";
    assert_optimum(0.6, 0.1, &[forced], 10.0);
    let forced = "count = 2; min_window = '5*d'; revenue = '1 + if(V >= 5*d, 4, 0)'";
    assert_optimum(1.0, 0.1, &[forced], 10.0);
    for (station, optimum) in [
        ("min_window = 0.3; revenue = 'if(V < 3*d, 3, 0)'", 0.7),
        ("min_window = '3*d'; revenue = 'if(V <= 3*d, 3, 0)'", 3.7),
        (
            "min_window = 0.3; max_window = 0.3; revenue = 'if(V >= 3*d, 3, 0)'",
            3.7,
        ),
    ] {
        assert_optimum(1.0, 0.1, &[station, "revenue = 'V'"], optimum);
    }
    let twice = "max_window = 6.6; revenue = 'if(V >= 6.6, 2, 0) + if(V >= 6*d, 4, 0)'";
    assert_optimum(8.8, 1.1, &["revenue = 'if(V < 1, 1, 0)'", twice], 6.0);
}

#[test]
fn a_step_that_the_other_limits_put_out_of_reach_is_given_up() {
    let at_limit = "min_window = 2; revenue = 'if(V > 2, 2, 0) - 0.1*V'";
    assert_optimum(3.0, 0.1, &["revenue = 'if(V > 1, 2, 0)'", at_limit], 1.8);
    let idle = "min_window = 0.1; revenue = 'if(V > 0.6, 2, 0)'";
    assert_optimum(0.4, 0.1, &["revenue = 'if(V >= 0.4, 2, 0)'", idle], 0.0);
}

#[test]
fn tests_tied_to_different_sides_of_one_window_are_read_as_typed() {
    let past_step = "revenue = 'if(V > 3.5, 1, 0)'";
    let dip = "revenue = 'if(V < 2.1, 1, 0) + if(V > 3*d, 5, 0)'";
    assert_optimum(5.6, 0.7, &[dip, past_step], 5.0);
    let stairs = "revenue = 'if(V/6 >= d, 4, 0) + if(V > 0.6, 4, 0)'";
    assert_optimum(1.0, 0.1, &[stairs, "revenue = 'if(V >= 0.4, 3, 0)'"], 8.0);

    // As typed, V = 0.07 passes both tests and earns 4. No float does.
    let spike = free_form(0.1, &["if(V >= 0.07, 3, 0) + if(V*V <= 0.0049, 1, 0)", "0"]);
    let answer = pollopt::solve(&compile(&spike), &Options::default()).unwrap();
    assert!(answer.bounds.unwrap().upper >= 4.0, "{answer:?}");
}

#[test]
fn a_test_that_comes_to_rest_at_its_threshold_is_read_as_typed() {
    let past_one = "revenue = 'if(max(V - 1, 0) > 0, 1, 0)'";
    assert_optimum(2.0, 0.1, &[past_one, past_one], 1.0);
    let first_step = "revenue = 'ceil(max(0, V - 1))'; max_window = 1.5";
    assert_optimum(2.0, 0.1, &[first_step, first_step], 1.0);
    assert_optimum(2.0, 0.1, &["revenue = 'floor(min(V, 1))'", past_one], 1.0);
    // Its argument comes to rest a rounding above the step.
    assert_optimum(
        1.0,
        0.1,
        &["revenue = 'floor(min(V, d)*10)'", "revenue = 'd*V'"],
        1.09,
    );
    assert_optimum(2.1, 0.7, &["revenue = 'ceil(max(V/d, 3))'"], 3.0);
    let touching = "revenue = 'if(abs(V - 0.1) <= 0, 1, 0)'";
    let text =
        format!("cycle = 4.1\n[[station]]\nswitchover = 4\n{touching}\n[[station]]\nrevenue = 0");
    assert_eq!(certified(&compile(&text)).revenue, 1.0);
}

#[test]
fn a_strict_step_that_is_not_listed_is_not_passed_by_rounding() {
    // The second needs half of the budget, so the first cannot pass its 2,500th step.
    let problem = compile(&free_form(5000.0, &["ceil(V)", "if(V >= 2500, 2500.5, 0)"]));
    let options = Options::default().time_limit(std::time::Duration::ZERO);
    let lower = |first: f64| {
        pollopt::certify(&problem, &[first, 2500.0], &options)
            .unwrap()
            .bounds
            .lower
    };
    assert_eq!(lower(2500.0), 5000.5);
    assert_eq!(lower(2500f64.next_up()), 5000.5);
}

#[test]
fn a_range_that_only_rounding_leaves_open_is_on_its_step() {
    let text =
        "cycle = 1\n[[station]]\nrevenue = 'floor(V/0.1)'\nswitchover = 0.7\nmin_window = 0.3";
    assert_eq!(certified(&compile(text)).revenue, 3.0);
}

#[test]
fn a_step_that_is_at_zero_as_typed_is_at_zero() {
    let best = |revenue: &str| {
        let text =
            format!("budget = 0.5\nidle = true\n[[station]]\nd = 0.1\nrevenue = '{revenue}'");
        certified(&compile(&text)).revenue
    };
    assert_eq!(best("-floor((V + 0.3)/0.1)"), -3.0);
    assert_eq!(best("ceil((2.1 - V)/0.7)"), 3.0);
    assert_eq!(best("if(V + 0.3 < 3*d, 1, 0)"), 0.0);
    assert_eq!(best("if(V + 1 == 1, 1, 0)"), 1.0);
    // A guard is not tied at 0, however near it is.
    assert_eq!(best("if(V < 1e-300, 1, 0)"), 1.0);
}

#[test]
fn windows_on_a_step_that_is_only_grazed_still_fit() {
    let text = "budget = 4\n[[station]]\ncount = 2\nmin_window = 1\nrevenue = 'ceil((V - 3)*(V - 1)) - 1/V'";
    let options = Options::default().time_limit(std::time::Duration::from_millis(100));
    let answer = pollopt::solve(&compile(text), &options).unwrap();
    assert_ne!(answer.status, Status::Invalid);
    assert_near(answer.windows().iter().sum(), 4.0, 1e-11);
}
