use rand::prelude::*;

use super::{Interval, Sum, kernel, sum};
use crate::expr::{Binary, FUNCTIONS, Function};
use crate::oracle::Real;

/// Floats of every size, with many that are exact, near 1 or near a multiple of π/2.
fn operand(rng: &mut StdRng) -> f64 {
    let size = match rng.random_range(0..6) {
        0 => f64::from(rng.random_range(0..9)) / 2.0,
        1 => 1.0 + rng.random_range(-1e-9..1e-9),
        2 => f64::from(rng.random_range(0..2000)) * std::f64::consts::FRAC_PI_2,
        3 => 10f64.powf(rng.random_range(-320.0..308.0)),
        _ => 10f64.powf(rng.random_range(-3.0..2.0)),
    };
    if rng.random_bool(0.3) { -size } else { size }
}

/// An interval, and a point in it that is often an end.
fn interval(rng: &mut StdRng) -> (Interval, f64) {
    let x = operand(rng);
    let others = [0; 2].map(|_| {
        if rng.random_bool(0.6) {
            x
        } else {
            operand(rng)
        }
    });
    (
        others
            .into_iter()
            .fold(x.into(), |hull: Interval, other| hull.hull(other.into())),
        x,
    )
}

#[test]
fn every_operator_encloses_the_true_value_and_knows_its_domain() {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..2_000 {
        let ((a, x), (b, y)) = (interval(&mut rng), interval(&mut rng));
        let check = |what: &str, enclosure: Interval, truth: &Real| {
            assert!(
                truth.is_within(enclosure.lo, enclosure.hi, 0.0),
                "{what} of {x:e}, {y:e} is outside {enclosure:?}"
            );
        };
        for (op, symbol) in [
            (Binary::Add, '+'),
            (Binary::Sub, '-'),
            (Binary::Mul, '*'),
            (Binary::Div, '/'),
        ] {
            if op == Binary::Div && y == 0.0 {
                assert!(op.enclose(a, b).partial);
            } else {
                check(
                    &symbol.to_string(),
                    op.enclose(a, b),
                    &Real::from(x).op(symbol, &y.into()),
                );
            }
        }
        if let Some(truth) = Real::from(x).pow(&y.into()) {
            check("pow", a.pow(b), &truth);
        }
        assert!(
            a.pow(b).partial || x > 0.0 || (x == 0.0 && y >= 0.0) || (x < 0.0 && y.fract() == 0.0)
        );
        // The oracle forms 1 + x and exp(x) - 1 outright, which loses a very small x.
        let is_checked = |f: &&Function| f.name != "log" && (x == 0.0 || x.abs() > 1e-30);
        for &Function { name, op, .. } in FUNCTIONS.iter().filter(is_checked) {
            match Real::from(x).call(name) {
                Some(truth) => check(name, op.enclose(a), &truth),
                None => assert!(
                    op.enclose(a).partial || x.abs() >= 8.0,
                    "{name}({x}) has no value"
                ),
            }
        }
    }
}

#[test]
fn exact_results_stay_exact() {
    let point = Interval::point;
    assert_eq!(Interval::ONE - Interval::ZERO.exp(), Interval::ZERO);
    assert_eq!(point(0.3) / 0.3, Interval::ONE);
    assert_eq!((point(1.5) * 1.5).sqrt(), point(1.5));
    assert_eq!(Sum::of([1e20, 0.25, -1e20]).short_of(1.0), point(0.75));
    assert!(!(point(1.0) / 3.0).is_point());
}

#[test]
fn a_million_terms_sum_to_the_last_place() {
    let terms = || std::iter::repeat_n(0.1, 1_000_000);
    let (truth, enclosure) = (
        Real::from(0.1).op('*', &1e6.into()),
        Sum::of(terms()).enclosure(),
    );
    assert_eq!(sum(terms()), truth.float());
    assert!(truth.is_within(enclosure.lo, enclosure.hi, 0.0) && enclosure.width() < 1e-10);
}

fn ulps(a: f64, b: f64) -> u64 {
    a.to_bits().abs_diff(b.to_bits())
}

#[test]
fn kernels_are_within_an_ulp_or_two_of_the_correctly_rounded_value() {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..100_000 {
        let x = rng.random_range(-750.0..712.0) * [1.0, 1e-3, 1e-12][rng.random_range(0..3)];
        assert!(ulps(kernel::exp(x), pxfm::f_exp(x)) <= 1, "exp({x})");
        let anywhere = f64::from_bits(rng.random_range(1..f64::MAX.to_bits()));
        for x in [anywhere, rng.random_range(0.5..2.0)] {
            assert!(ulps(kernel::ln(x), pxfm::f_log(x)) <= 2, "ln({x})");
        }
    }
}

#[test]
fn kernels_keep_the_special_values() {
    for x in [
        0.0,
        -0.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
        f64::MAX,
        f64::MIN,
    ] {
        assert_eq!(kernel::exp(x).to_string(), x.exp().to_string(), "exp({x})");
    }
    for x in [
        0.0,
        -0.0,
        1.0,
        -1.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ] {
        assert_eq!(kernel::ln(x).to_string(), x.ln().to_string(), "ln({x})");
    }
}
