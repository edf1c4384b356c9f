//! A definition free of the window is its exact value, rounded once.

use pollopt::{Options, Verdict};

use crate::common::*;

/// What `formula` comes to, where `a` is defined as `of_a`.
fn value(formula: &str, of_a: &str) -> f64 {
    let problem = compile(&format!(
        "budget = 1\n[[station]]\nrevenue = 'x*V'\nx = '{formula}'\na = '{of_a}'"
    ));
    problem.stations().next().unwrap().revenue(1.0)
}

#[test]
fn a_constant_that_cancels_keeps_its_digits() {
    // The first terms of each series are exact to a float's last place.
    assert_near(value("(1 - exp(-a))/a", "1e-10"), 1.0 - 5e-11, 2e-16);
    assert_near(value("(1 - exp(-1e-10))/1e-10", "0"), 1.0 - 5e-11, 2e-16);
    assert_near(value("(1 - cos(a))/a^2", "1e-200"), 0.5, 0.0);
    assert_near(value("(1 - a)/1e-10", "exp(-1e-10*i)"), 1.0 - 5e-11, 2e-16);
    assert_near(
        value("1 + erf(a)", "-10") / 2.088_487_583_762_545e-45,
        1.0,
        4e-16,
    );
}

#[test]
fn parts_of_a_constant_may_leave_the_range_of_floats() {
    assert_eq!(value("exp(a + 1)/exp(a)", "5000"), std::f64::consts::E);
    assert_eq!(value("ln(exp(-a))", "5000"), -5000.0);
    assert_eq!(value("tanh(a) + erf(a) + exp(-a)", "1e300"), 2.0);
    assert_eq!(value("min(1/a, 5) + exp(-1/a)", "0"), 5.0);
}

#[test]
fn what_cancels_altogether_is_zero() {
    assert_eq!(value("sqrt(a)^2 - a", "2"), 0.0);
    assert_eq!(value("abs(exp(ln(a)) - a) + max(a/7*7, a)", "3"), 3.0);
}

#[test]
fn a_test_between_constants_is_read_as_typed() {
    assert_eq!(value("if(5*a <= 0.5, 1, 2)", "0.1"), 1.0);
    assert_eq!(value("if(a/3*3 < a, 1, 2)", "1"), 2.0);
}

#[test]
fn the_certificate_and_the_proof_are_about_the_exact_constant() {
    let stations = |revenue: &str, a: &str, nu: f64| {
        compile(&format!(
            "budget = 4\n[[station]]\nrevenue = '{revenue}'\na = '{a}'\nnu = {nu:e}\n[[station]]\nrevenue = 'V/2'"
        ))
    };
    assert_near(
        certified(&stations("a*V", "(1 - exp(-nu))/nu", 1e-10)).revenue,
        3.999_999_999_8,
        1e-15,
    );
    let barely_convex = stations("a*V^2", "exp(nu) - 1 - nu", 1e-8);
    assert_eq!(
        pollopt::check(&barely_convex, &Options::default())
            .unwrap()
            .concavity,
        Verdict::Violated
    );
}

#[test]
fn a_constant_that_no_digits_decide_is_refused_and_never_guessed() {
    assert_near(value("a/ln(1 + exp(a))", "1e9"), 1.0, 1e-12);
    assert_eq!(value("sqrt(1 - (a^2 + 0.8^2)) + 1", "0.6"), 1.0);
    for constant in ["exp(a^2)*(1 - erf(a))", "1/(sqrt(a)^2 - a)"] {
        let text = format!("budget = 1\n[[station]]\nrevenue = 'x*V'\nx = '{constant}'\na = 45");
        // The first is the scaled complement of erf, by its asymptotic series.
        let scaled =
            (1.0 - 1.0 / 4_050.0 + 3.0 / 4_050f64.powi(2)) / 45.0 / std::f64::consts::PI.sqrt();
        if let Ok(problem) = text.parse::<pollopt::Model>().unwrap().compile() {
            assert_near(
                problem.stations().next().unwrap().revenue(1.0),
                scaled,
                1e-11,
            );
        }
    }
}

#[test]
fn a_function_of_an_unimaginably_small_part_takes_no_time() {
    for (constant, expected) in [
        ("exp(exp(-a))", 1.0),
        ("cos(exp(-a))", 1.0),
        ("sin(exp(-a))*exp(a)", 1.0),
    ] {
        assert_eq!(value(constant, "1e8"), expected, "{constant}");
    }
}
