//! A large family has its 0/0 at V = 0 cancelled. It must stay the model that was typed.

use pollopt::{ErrorKind, Model, Options, Side, Verdict};

use crate::common::*;

const COUNT: usize = 40;

fn family(lines: &str) -> String {
    format!("budget = 60\n[[station]]\ncount = {COUNT}\nnu = '0.5 + i/20'\nx = 'nu*V'\n{lines}\n")
}

fn rate(index: usize) -> f64 {
    0.5 + (index + 1) as f64 / 20.0
}

#[test]
fn revenues_keep_their_values_their_limits_and_their_slopes() {
    // Each formula in x and nu, with its value and its slope in x at 0.
    type Case = (&'static str, fn(f64, f64) -> f64, fn(f64) -> [f64; 2]);
    let cases: [Case; 11] = [
        (
            "(1 - exp(-x))/x",
            |x, _| -(-x).exp_m1() / x,
            |_| [1.0, -0.5],
        ),
        (
            "1/x - exp(-x)/x",
            |x, _| -(-x).exp_m1() / x,
            |_| [1.0, -0.5],
        ),
        (
            "if(V > 0, -expm1(-x)*x^-1, 1)",
            |x, _| -(-x).exp_m1() / x,
            |_| [1.0, -0.5],
        ),
        ("x/(exp(x) - 1)", |x, _| x / x.exp_m1(), |_| [1.0, -0.5]),
        (
            "(x - 1 + exp(-x))/x^2",
            |x, _| (x + (-x).exp_m1()) / (x * x),
            |_| [0.5, -1.0 / 6.0],
        ),
        (
            "(ln(2 + x) - ln(2))/x",
            |x, _| (x / 2.0).ln_1p() / x,
            |_| [0.5, -0.125],
        ),
        (
            "(x - log1p(x))/x^2",
            |x, _| (x - x.ln_1p()) / (x * x),
            |_| [0.5, -1.0 / 3.0],
        ),
        (
            "(sqrt(4 + x) - 2)/x",
            |x, _| 1.0 / ((4.0 + x).sqrt() + 2.0),
            |_| [0.25, -1.0 / 64.0],
        ),
        (
            "(1 - 1/(1 + x)^3)/x",
            |x, _| (1.0 - (1.0 + x).powi(-3)) / x,
            |_| [3.0, -6.0],
        ),
        (
            "(1 - exp(-x)*(1 + 2*x))/x",
            |x, _| (1.0 - (-x).exp() * (1.0 + 2.0 * x)) / x,
            |_| [-1.0, 1.5],
        ),
        (
            "(1 - (1 + x)^(-nu))/x",
            |x, nu| (1.0 - (1.0 + x).powf(-nu)) / x,
            |nu| [nu, -nu * (nu + 1.0) / 2.0],
        ),
    ];
    for (formula, value, at_zero) in cases {
        let problem = compile(&family(&format!("revenue = '{formula}'")));
        for (index, station) in problem.stations().enumerate() {
            let nu = rate(index);
            for window in [0.01, 0.3, 2.0, 60.0] {
                assert_near(station.revenue(window), value(nu * window, nu), 1e-11);
            }
            // As typed, floats have no digits left here.
            let [limit, slope] = at_zero(nu);
            for window in [0.0, 1e-300, 1e-15] {
                let jet = station.jet(window, Side::Right);
                assert_all_near(&[jet.value, jet.slope], &[limit, nu * slope], 1e-11);
            }
        }
    }
}

#[test]
fn a_family_has_the_optimum_of_its_stations_as_typed() {
    for p in [
        "1 - (1 - exp(-x))/x",
        "1 - ln(1 + x)/x",
        "1 - x/(exp(x) - 1)",
    ] {
        let together = certified(&compile(&family(&format!(
            "gain = 'i^2'\nq = 0.5\np = '{p}'"
        ))));
        assert_eq!(together.concavity, Some(Verdict::Proved));
        assert_eq!(together.stations[0].window, 0.0);

        // A number in the formula gives each station a family of its own.
        let alone = |index: usize| {
            format!(
                "[[station]]\ngain = 'i^2'\nq = 0.5\nx = '{}*V'\np = '{p}'\n",
                rate(index)
            )
        };
        let stations: String = (0..COUNT).map(alone).collect();
        let apart = certified(&compile(&format!("budget = 60\n{stations}")));
        assert_near(together.revenue, apart.revenue, 1e-12 * apart.revenue);
        assert_all_near(&together.windows(), &apart.windows(), 1e-8);
    }
}

#[test]
fn cancelling_proves_nothing_that_is_false() {
    // It starts as x²/6.
    let problem = compile(&family(
        "gain = 1\nq = 0.5\np = '1 - (2 - exp(-x)*(2 + x))/x'",
    ));
    let check = pollopt::check(&problem, &Options::default()).unwrap();
    assert_eq!(check.concavity, Verdict::Violated);
}

#[test]
fn cancelling_gives_no_formula_a_value_that_it_lacks() {
    for revenue in [
        // The factor that cancels is 0 for one station.
        "(1 - exp(-(i - 7)*V))/((i - 7)*V)",
        // So is the one that is left, inside the range.
        "(1 - exp(-x))*(V - 3)^2/(x*(V - 3)^3)",
        "(sqrt(2 - V)*V)/(sqrt(2 - V)*V)",
        "(1 - exp(-x))/x^2",
    ] {
        let model: Model = family(&format!("revenue = '{revenue}'")).parse().unwrap();
        assert_eq!(
            model.compile().unwrap_err().kind(),
            ErrorKind::Domain,
            "{revenue}"
        );
    }
}

#[test]
fn a_family_that_cancelling_would_harm_is_left_as_typed() {
    for (revenue, at_zero, at_one) in [
        // The limit stands in at 0, where 0^V alone is 1.
        ("10*0^V - (1 - exp(-V))/V*nu", -1.0, (-1f64).exp_m1()),
        // Two remainders of about 1/V would have to cancel.
        (
            "nu*ln((exp(-V) - exp(-3*V))/V)",
            2f64.ln(),
            ((-1f64).exp() - (-3f64).exp()).ln(),
        ),
    ] {
        let problem = compile(&family(&format!("revenue = '{revenue}'")));
        let station = problem.stations().next().unwrap();
        let earned = [0.0, 1.0].map(|window| station.revenue(window) / rate(0));
        assert_all_near(&earned, &[at_zero, at_one], 1e-9);
        assert!(station.revenue(60.0).is_finite());
    }
    // The remainder would overflow for some stations.
    let mixed = family("revenue = 'ln(1 + (exp(200*(nu - 1.01)*V) - 1)/V*(nu - 1.01))'");
    let last = compile(&mixed).stations().last().unwrap().revenue(60.0);
    let excess = rate(COUNT - 1) - 1.01;
    assert_near(last, 200.0 * excess * 60.0 + (excess / 60.0).ln(), 1e-6);
}
