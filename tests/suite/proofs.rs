//! Concavity proofs, witnesses and certificates, against the oracle and against known shapes.

use std::time::Duration;

use pollopt::{CheckMethod, Model, Options, Proof, StationCheck, Status, Verdict};
use rand::prelude::*;

use crate::common::*;
use crate::oracle::{Formula, Real};

fn check(text: &str) -> StationCheck {
    pollopt::check(&compile(text), &Options::default())
        .unwrap()
        .stations
        .remove(0)
}

/// How far the formula is below its chord at the middle window, where it has values at all three.
fn dip(formula: &Formula, a: f64, windows: [f64; 3]) -> Option<Real> {
    let [x, y, z] = windows.map(Real::from);
    let chord = formula
        .at(&x, a)?
        .op('*', &z.op('-', &y))
        .op('+', &formula.at(&z, a)?.op('*', &y.op('-', &x)));
    Some(chord.op('/', &z.op('-', &x)).op('-', &formula.at(&y, a)?))
}

/// Whether the formula has a window in it, so that it is not rounded to a float as a whole.
fn varies(formula: &Formula) -> bool {
    formula.to_string().contains('V')
}

#[test]
fn nothing_proved_fails_a_chord_test_and_every_witness_dips() {
    let (mut rng, mut seen) = (
        StdRng::seed_from_u64(1),
        std::collections::BTreeMap::<_, usize>::new(),
    );
    for round in 0..1_500 {
        let formula = Formula::random(&mut rng, 2 + round % 2);
        // Two stations, so that proofs over a box of parameters are tested as well.
        let (low, names) = (
            *[0.0, 0.0, 0.5, 1.0].choose(&mut rng).unwrap(),
            [0.6, *[0.6, 2.0].choose(&mut rng).unwrap()],
        );
        let text = format!(
            "budget = 3\n[defaults]\nmin_window = {low}\nrevenue = '{formula}'\n[[station]]\na = {}\n[[station]]\na = {}",
            names[0], names[1]
        );
        let Some(problem) = text
            .parse::<Model>()
            .unwrap()
            .compile()
            .ok()
            .filter(|_| varies(&formula))
        else {
            continue;
        };
        for (station, a) in pollopt::check(&problem, &Options::default().samples(64))
            .unwrap()
            .stations
            .iter()
            .zip(names)
        {
            *seen.entry((station.concavity, station.proof)).or_default() += 1;
            if let Some(dip) = station
                .witness
                .and_then(|witness| dip(&formula, a, witness))
            {
                assert!(
                    dip > 0.0.into(),
                    "{formula} has a false witness, {:?}",
                    station.witness
                );
            }
            let grid: Vec<f64> = [
                0.0, 1e-9, 0.2, 0.3, 0.5, 0.6, 0.9, 1.0, 1.1, 1.5, 1.9, 2.0, 2.4, 3.0,
            ]
            .into_iter()
            .filter(|&x| x >= low)
            .collect();
            for windows in grid
                .windows(3)
                .filter(|_| station.concavity == Verdict::Proved)
            {
                let is_concave = dip(&formula, a, windows.try_into().unwrap())
                    .is_none_or(|dip| dip <= 1e-60.into());
                assert!(
                    is_concave,
                    "{formula} with a = {a} is proved by {:?}, but dips at {windows:?}",
                    station.proof
                );
            }
        }
    }
    for kind in [
        (Verdict::Proved, Some(Proof::Composition)),
        (Verdict::Proved, Some(Proof::Subdivision)),
        (Verdict::Violated, None),
    ] {
        assert!(seen[&kind] > 50, "{seen:?}");
    }
}

#[test]
fn no_allocation_found_by_brute_force_beats_an_upper_bound() {
    let (mut rng, mut solved, mut closed) = (StdRng::seed_from_u64(2), 0, 0);
    while solved < 200 {
        let formulas = [0; 2].map(|_| Formula::random(&mut rng, 3));
        let text = format!(
            "budget = 3\n[defaults]\na = 1.2\n[[station]]\nrevenue = '{}'\n[[station]]\nrevenue = '{}'",
            formulas[0], formulas[1]
        );
        let Some(problem) = text
            .parse::<Model>()
            .unwrap()
            .compile()
            .ok()
            .filter(|_| formulas.iter().all(varies))
        else {
            continue;
        };
        let answer = pollopt::solve(
            &problem,
            &Options::default().time_limit(Duration::from_millis(300)),
        )
        .unwrap();
        let earns = |x: f64| {
            Some(formulas[0].at(&x.into(), 1.2)?.op(
                '+',
                &formulas[1].at(&Real::from(3.0).op('-', &x.into()), 1.2)?,
            ))
        };
        let found = answer.stations[0].window;
        let nearby =
            [-1e-3, -1e-6, -1e-9, 0.0, 1e-9, 1e-6, 1e-3].map(|step| (found + step).clamp(0.0, 3.0));
        for x in (0..=48).map(|k| f64::from(k) / 16.0).chain(nearby) {
            let upper = answer.bounds.unwrap().upper;
            assert!(
                earns(x).is_none_or(|revenue| revenue.is_within(f64::NEG_INFINITY, upper, 1e-60)),
                "V = {x} beats {upper} in\n{text}"
            );
        }
        solved += 1;
        closed += usize::from(answer.status == Status::Certified);
    }
    assert!(closed > 170, "only {closed} were certified");
}

#[test]
fn the_bounds_on_a_forced_window_enclose_the_true_value() {
    let (mut rng, mut checked) = (StdRng::seed_from_u64(3), 0);
    while checked < 300 {
        let (formula, x) = (Formula::random(&mut rng, 3), rng.random_range(0.1..4.0));
        let text =
            format!("budget = {x}\n[[station]]\nmin_window = {x}\na = 0.7\nrevenue = '{formula}'");
        let (Ok(problem), Some(truth), true) = (
            text.parse::<Model>().unwrap().compile(),
            formula.at(&x.into(), 0.7),
            varies(&formula),
        ) else {
            continue;
        };
        let bounds = pollopt::certify(&problem, &[x], &Options::default())
            .unwrap()
            .bounds;
        assert!(
            truth.is_within(bounds.lower, bounds.upper, 1e-60),
            "{formula} at {x}: {bounds:?}"
        );
        checked += 1;
    }
}

#[test]
fn each_route_to_a_proof_is_named() {
    let ports = |p: &str, q: &str| {
        format!("budget = 1.4\n[[station]]\nswitchover = 0.6\ngain = 2\np = '{p}'\nq = '{q}'")
    };
    for (text, proof) in [
        (
            free_form(4.0, &["sqrt(V) - exp(V) + min(ln(V), 1) - abs(V - 2)^1.5"]),
            Proof::Composition,
        ),
        (ports("1 - exp(-sqrt(V))", "0.5"), Proof::Theorem),
        (
            ports("1 - 0.9*exp(-V) - 0.1*exp(-3*V)", "0.5"),
            Proof::Theorem,
        ),
        (ports("if(V <= 0.3, V/0.3, 1)", "0.5"), Proof::Theorem),
        (ports("1 - ln(1 + 1.7*V)/(1.7*V)", "0.5"), Proof::Theorem),
        (ports("1 - exp(-V)", "0.5 + 0.1*exp(-V)"), Proof::Theorem),
        (ports("1 - exp(-V/2)", "exp(-V/2)"), Proof::Subdivision),
        (
            free_form(4.0, &["(3 - V)*if(V < 3, 0, 1)"]),
            Proof::Subdivision,
        ),
        (free_form(1e9, &["V/(1 + V)"]), Proof::Subdivision),
        (
            free_form(4.0, &["if(V < 1.1, V - V^2/(2*1.1), 1.1/2)"]),
            Proof::Subdivision,
        ),
        (
            free_form(4.0, &["if(V > 0, 1 + sqrt(V), 0)"]),
            Proof::Subdivision,
        ),
    ] {
        assert_eq!(check(&text).proof, Some(proof), "{text}");
    }
}

#[test]
fn near_misses_are_refuted() {
    for revenue in [
        "V^1.000001",
        "ln(1 + V) + 1e-3*abs(V - 2)",
        "if(V < 1, V, V + 1e-9)",
        "if(V <= 1, V, V - 1e-9)",
        "if(V > 0, sqrt(V) - 1e-3, 0)",
        "if(V >= 4, 2.001, sqrt(V))",
        "if(V <= 1, 0, sin(V - 1)/(V - 1))",
        "-sqrt(abs(V - 1))",
        "((V - 1)^4)^0.25",
        "min(V, 1)*min(V, 2)",
        "5*(V - 3)*if(V < 3, 0, 1)",
        "V^if(V < 1, 0.5, 0.9)",
    ] {
        let found = check(&free_form(4.0, &[revenue]));
        assert!(
            found.concavity == Verdict::Violated && found.witness.is_some(),
            "{revenue}: {found:?}"
        );
    }
}

#[test]
fn a_derivative_rule_without_a_value_proves_nothing_for_a_family() {
    let text =
        "budget = 1\n[[station]]\ncount = 2\nk = '2 + 3*i'\nrevenue = 'min((V - 3)^max(V, 2), k)'";
    assert_eq!(check(text).concavity, Verdict::Violated);
}

#[test]
fn the_value_at_an_end_is_its_own_if_it_has_one_and_else_the_limit_from_inside() {
    // At V = 0.3 the root is of exactly 0, although its enclosure reaches below that.
    let problem = compile(&free_form(
        0.3,
        &["if(V < 0.3, 0, 5 + sqrt(V^2 - 0.3^2))", "V"],
    ));
    assert!(
        pollopt::certify(&problem, &[0.0, 0.3], &Options::default())
            .unwrap()
            .bounds
            .upper
            >= 5.0
    );
    assert_eq!(
        compile(&free_form(1.0, &["tanh(1/(V - 1))"]))
            .stations()
            .next()
            .unwrap()
            .revenue(1.0),
        -1.0
    );
}

#[test]
fn a_pole_behind_a_guard_is_bounded_although_no_float_is_on_it() {
    // No float is 1/3, so no box can be cut exactly where the guard flips.
    let problem = compile(&free_form(
        1.0,
        &["if(3*V <= 1, 0, (3*V - 1)*ln(3*V - 1))", "V"],
    ));
    assert_near(
        certified(&problem).revenue,
        2.0 * std::f64::consts::LN_2,
        1e-8,
    );
}

#[test]
fn the_theorem_needs_each_of_its_conditions() {
    for change in [
        "gain=-1",
        "q=exp(-3*V)",
        "p=(V/8)^2",
        "p=0.5*(1-V/8)",
        "q=1-0.99*(V/8)^4",
        "q=0.01+0.9*(1-exp(-9*V))",
        "r=1/(1+V^3)",
    ] {
        let problem = changed(EXAMPLE_2, &["nu=0.3", change]).compile().unwrap();
        assert_ne!(
            pollopt::check(&problem, &Options::default())
                .unwrap()
                .stations[0]
                .proof,
            Some(Proof::Theorem),
            "{change}"
        );
    }
}

#[test]
fn assumptions_are_judged_apart_from_concavity() {
    let found = check(
        "budget = 1.4\n[[station]]\nswitchover = 0.6\ngain = 2\np = '1 - exp(-V/2)'\nq = 'exp(-V/2)'",
    );
    let assumptions = found.assumptions.unwrap();
    assert_eq!(
        (found.concavity, assumptions.r_increasing),
        (Verdict::Proved, Verdict::Violated)
    );
    let others = [
        assumptions.p_increasing,
        assumptions.p_concave,
        assumptions.q_decreasing,
        assumptions.q_convex,
        assumptions.p_probability,
        assumptions.q_probability,
    ];
    assert_eq!(others, [Verdict::Proved; 6]);
}

#[test]
fn convex_ranges_end_at_the_inflections() {
    let pi = std::f64::consts::PI;
    assert_all_near(
        check(&free_form(10.0, &["sin(V)"])).convex.as_flattened(),
        &[pi, 2.0 * pi, 3.0 * pi, 10.0],
        1e-7,
    );
}

#[test]
fn a_bump_too_narrow_for_samples_is_found_and_holds_the_optimum() {
    let problem = compile(&free_form(
        4.0,
        &[
            "ln(1 + V) + 0.4*exp(-((V - 0.7654321)/1e-7)^2)",
            "ln(1 + V)",
        ],
    ));
    let sampled = Options::default().check_method(CheckMethod::Sample);
    assert_eq!(
        pollopt::check(&problem, &sampled).unwrap().concavity,
        Verdict::Sampled
    );
    assert_eq!(
        pollopt::check(&problem, &Options::default())
            .unwrap()
            .concavity,
        Verdict::Violated
    );
    assert_near(certified(&problem).stations[0].window, 0.7654321, 1e-10);
    // With samples alone RANK runs first, its certificate does not close, and `global` takes over.
    let answer = pollopt::solve(&problem, &sampled).unwrap();
    assert!(
        answer.solver == "global"
            && answer.status == Status::Certified
            && answer.solver_reason.is_some()
    );
    assert_near(answer.stations[0].window, 0.7654321, 1e-10);
    assert_eq!(
        pollopt::solve(&problem, &sampled.method(pollopt::Method::Rank))
            .unwrap()
            .status,
        Status::Feasible
    );
}

#[test]
fn what_cannot_be_decided_is_called_sampled_and_located() {
    // Past V = 2 this is a straight line, which only a trigonometric identity shows.
    let found = check(&free_form(
        3.0,
        &["V - min(V - 2, 0)^2 + max(V - 2, 0)*(sin(2*V) - 2*sin(V)*cos(V))"],
    ));
    assert_eq!((found.concavity, found.witness), (Verdict::Sampled, None));
    assert_all_near(found.open.as_flattened(), &[2.0, 3.0], 1e-6);
}

#[test]
fn any_allocation_can_be_certified() {
    let problem = compile(&free_form(3.0, &["-V^2", "-2*V^2"]));
    let certify = |windows: &[f64]| pollopt::certify(&problem, windows, &Options::default());
    let even = certify(&[1.5, 1.5]).unwrap();
    assert!(even.status == Status::Feasible && (0.75..0.75 + 1e-12).contains(&even.shortfall));
    assert_eq!(certify(&[2.0, 1.0]).unwrap().status, Status::Certified);
    let printed = certify(&[2.0, 0.999]).unwrap();
    assert_near(printed.unused_budget, 1e-3, 1e-12);
    assert!(
        printed.bounds.lower <= -6.0 && -6.0 <= printed.bounds.upper && printed.shortfall < 1e-5
    );
    assert!(
        [&[1.0, 1.0][..], &[4.0, -1.0], &[3.0], &[f64::NAN, 1.0]]
            .iter()
            .all(|windows| certify(windows).is_err())
    );
}
