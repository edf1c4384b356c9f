//! The special functions in whole models. The expected numbers are from mpmath.

use pollopt::{Expr, Model, Options, Side, Verdict};

use crate::common::*;

const GAMMA_RETRIALS: &str = "models/gamma-retrials.toml";

#[test]
fn methods_build_what_the_parser_does() {
    let tails = Expr::window().log2().atan().erfc().logistic().normcdf();
    let gammas = Expr::name("gamma").gamma().lgamma().factorial().normpdf();
    let text = "gammainc(normpdf(factorial(lgamma(gamma(gamma)))), \
                pow(normcdf(logistic(erfc(atan(log2(V))))), 2))";
    assert_eq!(gammas.gammainc(tails.pow(2)), text.parse().unwrap());
}

#[test]
fn gamma_retrials_are_proved_concave_up_to_a_shape_of_one() {
    for shape in ["0.01", "0.6", "1", "i/3"] {
        let model = changed(GAMMA_RETRIALS, &[&format!("shape={shape}"), "nu=i"]);
        let answer = certified(&model.compile().unwrap());
        assert_eq!(answer.concavity, Some(Verdict::Proved), "{shape}");
    }
    for shape in ["1.01", "2.5", "0.5*i", "300"] {
        let model = changed(GAMMA_RETRIALS, &[&format!("shape={shape}"), "nu=shape"]);
        let answer = certified(&model.compile().unwrap());
        assert_eq!(answer.concavity, Some(Verdict::Violated), "{shape}");
    }
}

#[test]
fn gamma_retrials_have_the_optimum_that_a_grid_and_newtons_method_find() {
    for (shape, windows, revenue) in [
        (
            "shape=0.6",
            [3.06459527, 2.73837048, 2.19703425],
            83.1133570355696,
        ),
        (
            "shape=2.5",
            [3.29841351, 2.80043492, 1.90115157],
            69.7407311272084,
        ),
    ] {
        let answer = certified(&changed(GAMMA_RETRIALS, &[shape]).compile().unwrap());
        assert_all_near(&answer.windows(), &windows, 1e-6);
        assert_near(answer.revenue, revenue, 1e-10);
    }
}

#[test]
fn values_survive_large_arguments_and_far_tails() {
    for (text, x, expected) in [
        ("gammainc(5000, V)", 5050.0, 0.760984674759825),
        ("gammainc(1e5, V)", 100300.0, 0.828636311251208),
        ("ln(1 - gammainc(2.5, V))", 900.0, -890.079424522295),
        ("ln(normcdf(-V))", 60.0, -1805.01356068057),
        ("V^300/factorial(300)/exp(V)", 300.0, 0.0230265461491874),
        ("gammainc(0.5, V)", 1e300, 1.0),
        ("ln(logistic(-V))", 900.0, -900.0),
    ] {
        let jet = text.parse::<Expr>().unwrap().jet(x, Side::Right, &[]);
        assert_near(jet.unwrap().value / expected, 1.0, 1e-11);
    }
}

#[test]
fn the_slope_of_gammainc_at_zero_follows_the_shape() {
    let formula: Expr = "gammainc(a, 2*V)".parse().unwrap();
    for (shape, slope) in [(0.5, f64::INFINITY), (1.0, 2.0), (1.5, 0.0)] {
        let jet = formula.jet(0.0, Side::Right, &[("a", shape)]).unwrap();
        assert_eq!([jet.value, jet.slope], [0.0, slope], "{shape}");
    }
}

#[test]
fn an_argument_outside_the_domain_is_named() {
    for (revenue, message) in [
        (
            "gammainc(0, V)",
            "the shape of `gammainc` is 0, and must be above 0",
        ),
        ("gammainc(2e6, V)", "at most 1000000"),
        ("gammainc(2, V - 1)", "it takes `gammainc` at -"),
        ("gammainc(V, 1)", "may not depend on the window"),
        ("gammainc(V)", "`gammainc` takes two arguments"),
        ("gamma(V - 1.5)", "which must be above 0"),
        (
            "V*factorial(-2)",
            "`factorial` of -2, which must be above -1",
        ),
        ("gamma(V)", "V = 0"),
    ] {
        let model = free_form(3.0, &[revenue, "V"]).parse::<Model>();
        let error = model.and_then(|model| model.compile()).unwrap_err();
        assert!(error.to_string().contains(message), "{revenue}: {error}");
    }
}

#[test]
fn the_gamma_function_of_the_window_is_solved_and_derived() {
    // Equal slopes of a strictly concave revenue need equal windows, and ln Γ(3) is ln 2.
    let problem = compile(&free_form(6.0, &["-lgamma(V)", "-lgamma(V)"]));
    let answer = pollopt::solve(&problem, &Options::default()).unwrap();
    assert_eq!(answer.concavity, Some(Verdict::Proved));
    assert_near(certified(&problem).revenue, -4f64.ln(), 1e-12);

    let family = pollopt::derive(&problem).unwrap().families.remove(0);
    assert_eq!(family.slope.text, "-digamma(V)");
    assert_eq!(family.curvature.text, "-polygamma(1, V)");
    assert_eq!(family.curvature.latex, r"-\psi^{(1)}\left(V\right)");
}
