//! The formula language, its derivatives, and the formulas that `derive` writes.

use pollopt::{Expr, Side};
use rand::prelude::*;

use crate::common::*;

fn jet(text: &str, x: f64, side: Side) -> [f64; 3] {
    let jet = text
        .parse::<Expr>()
        .unwrap()
        .jet(
            x,
            side,
            &[("ν", 2.0), ("μ", 3.0), ("e", 5.0), ("lambda", 7.0)],
        )
        .unwrap();
    [jet.value, jet.slope, jet.curvature]
}

#[test]
fn the_language_reads_as_specified() {
    for (text, value) in [
        ("-V^2", -9.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("2**V", 8.0),
        ("10 - V - 2", 5.0),
        ("36/V/2", 6.0),
        ("min(V, 2, 7) + max(1, V)", 5.0),
        (
            "if(V <= 3, 1, 2) + if(V < 3, 10, 20) + if(V >= 3, 100, 200) + if(V > 3, 1e3, 2e3)",
            2121.0,
        ),
        ("log(exp(V)) + log10(100) + sqrt(V + 1) + abs(1 - V)", 9.0),
        ("e*lambda + .5", 35.5),
        ("−ν·V × µ ÷ 2", -9.0),
        ("𝑉² + V⁻¹*3 + if(V ≥ 3, 1, 0)", 11.0),
    ] {
        assert_near(jet(text, 3.0, Side::Left)[0], value, 1e-14);
    }
}

#[test]
fn operators_build_what_the_parser_does() {
    let (v, d) = (Expr::window(), Expr::name("d"));
    let built = v
        .clone()
        .at_least(&d)
        .select(1.0 - (-&v / 2).exp(), (&v * &d).pow(1.5).min(d.ln()));
    assert_eq!(
        built,
        "if(V >= d, 1 - exp(-V/2), min((V*d)^1.5, ln(d)))"
            .parse()
            .unwrap()
    );
    assert_ne!(
        built,
        "if(V > d, 1 - exp(-V/2), min((V*d)^1.5, ln(d)))"
            .parse()
            .unwrap()
    );
}

#[test]
fn derivatives_are_one_sided_and_never_nan() {
    const INFINITY: f64 = f64::INFINITY;
    for (text, x, side, expected) in [
        ("abs(V - 1)*V", 1.0, Side::Left, [0.0, -1.0, -2.0]),
        ("abs(V - 1)*V", 1.0, Side::Right, [0.0, 1.0, 2.0]),
        ("if(V < 2, V^2, 3*V - 2)", 2.0, Side::Left, [4.0, 4.0, 2.0]),
        ("if(V < 2, V^2, 3*V - 2)", 2.0, Side::Right, [4.0, 3.0, 0.0]),
        (
            "if(V < 2, V, sqrt(V - 2))",
            1.0,
            Side::Right,
            [1.0, 1.0, 0.0],
        ),
        ("V*sqrt(V)", 0.0, Side::Right, [0.0, 0.0, INFINITY]),
        (
            "1 - exp(-sqrt(V))",
            0.0,
            Side::Right,
            [0.0, INFINITY, -INFINITY],
        ),
        ("-V*ln(V)", 0.0, Side::Right, [0.0, INFINITY, -INFINITY]),
        (
            "1 - ln(1 + ν*V)/(ν*V)",
            0.0,
            Side::Right,
            [0.0, 1.0, -8.0 / 3.0],
        ),
        ("erf(ln(V))", 0.0, Side::Right, [-1.0, 0.0, 0.0]),
        ("V + exp(-3/V)", 0.0, Side::Right, [0.0, 1.0, 0.0]),
        ("sqrt(1 - V)", 1.0, Side::Left, [0.0, -INFINITY, -INFINITY]),
    ] {
        let found = jet(text, x, side);
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(&a, b)| a == b || (a - b).abs() < 1e-12),
            "{text}: {found:?}"
        );
    }
}

#[test]
fn derived_formulas_parse_back_and_equal_the_automatic_derivatives() {
    let mut rng = StdRng::seed_from_u64(1);
    for path in files("models", "toml") {
        let problem = changed(path.to_str().unwrap(), &[]).compile().unwrap();
        // A queue's revenue has no formula.
        if path.ends_with("queues.toml") {
            continue;
        }
        let family = pollopt::derive(&problem).unwrap().families.remove(0);
        let station = problem.stations().next().unwrap();
        // The first station's numbers, from the file's own lines.
        let text = std::fs::read_to_string(&path).unwrap();
        let first = text.split("[[station]]").take(2).flat_map(str::lines);
        let numbers = first
            .filter_map(|line| line.split('#').next()?.split_once(" = "))
            .filter_map(|(key, x)| Some((key, x.trim().parse().ok()?)));
        let mut values: Vec<(&str, f64)> = [("gain", 3.0), ("C", problem.cycle()), ("i", 1.0)]
            .into_iter()
            .chain(numbers)
            .collect();
        values.reverse();
        let x = station.range().end() * rng.random_range(0.05..0.6);
        // A list has no value, so it is written into the formulas that use it.
        let (lists, parts): (Vec<_>, Vec<_>) = family
            .parts
            .iter()
            .partition(|part| part.text.starts_with('['));
        let value = |text: &str, values: &[(&str, f64)]| {
            let with_lists = lists.iter().fold(text.to_string(), |text, list| {
                text.replace(&format!(", {}", list.name), &format!(", {}", list.text))
            });
            with_lists
                .parse::<Expr>()
                .unwrap()
                .jet(x, Side::Right, values)
                .unwrap()
                .value
        };
        for part in parts {
            values.insert(0, (&part.name, value(&part.text, &values)));
        }
        let jet = station.jet(x, Side::Right);
        let found = [&family.revenue, &family.slope, &family.curvature]
            .map(|formula| value(&formula.text, &values));
        assert_all_near(&found, &[jet.value, jet.slope, jet.curvature], 1e-11);
        assert!(
            family.slope.text.len() < 70 && family.curvature.text.len() < 220,
            "{family:#?}"
        );
    }
}

#[test]
fn derived_formulas_are_right_for_random_revenues() {
    let (mut rng, mut checked) = (StdRng::seed_from_u64(2), 0);
    while checked < 100 {
        let formula = crate::oracle::Formula::random(&mut rng, 3);
        let text =
            format!("budget = 1.3\n[[station]]\nmin_window = 1.3\na = 0.8\nrevenue = '{formula}'");
        let (Ok(problem), Some(truth)) = (
            text.parse::<pollopt::Model>().unwrap().compile(),
            formula.jet(1.3, 0.8),
        ) else {
            continue;
        };
        let family = pollopt::derive(&problem).unwrap().families.remove(0);
        for (derived, truth) in [family.slope, family.curvature].iter().zip(&truth[1..]) {
            // The derivatives of `lgamma` are printed, but cannot be typed.
            if derived.text.contains("digamma") || derived.text.contains("polygamma") {
                continue;
            }
            // A power of a part that is 0 throughout has a derivative of the form 0·∞.
            if let Ok(found) =
                derived
                    .text
                    .parse::<Expr>()
                    .unwrap()
                    .jet(1.3, Side::Right, &[("a", 0.8)])
            {
                assert!(
                    truth.is_within(found.value, found.value, 1e-9),
                    "{formula}: {}",
                    derived.text
                );
                checked += 1;
            }
        }
    }
}

/// The error for Example 2 with one change.
fn refusal(change: &str) -> pollopt::Error {
    let model = pollopt::ModelReader::new().set(change).file(EXAMPLE_2);
    model.and_then(|model| model.compile()).unwrap_err()
}

#[test]
fn only_a_defined_name_before_a_bracket_is_taken_for_a_product() {
    for (change, hint) in [
        ("p=foo(V)", "the functions are exp, expm1, ln,"),
        ("p=asin(V)", "the functions are"),
        ("p=sqr(V)", "did you mean `sqrt`?"),
        ("p=nu(1 - V)", "`nu*(…)`"),
        ("p=V(1 - V)", "`V*(…)`"),
    ] {
        let error = refusal(change);
        assert!(error.diagnostic().hint().unwrap().contains(hint), "{error}");
    }
}

#[test]
fn a_formula_without_a_value_is_blamed_at_a_real_window() {
    for change in ["r=abs(V/0)", "r=min(V/0, max(-1, V/V))"] {
        let error = refusal(change).to_string();
        let (_, rest) = error.split_once("no finite value at V = ").unwrap();
        let (window, _) = rest.split_once(": it divides by zero").unwrap();
        assert!(
            (0.0..=8.0).contains(&window.parse::<f64>().unwrap()),
            "{error}"
        );
    }
}
