use rand::prelude::*;

use super::{
    DoubleWord, Exact, Expanded, Interval, Precise, Remainder, Sum, gamma_kernel, kernel, sum,
};
use crate::expr::{Binary, FUNCTIONS, Function, GammaPart, Unary};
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

/// Checks that `enclosure` holds `truth`, and that it and `floats` are within `share` of that.
#[track_caller]
fn assert_tight(what: &str, truth: &Real, enclosure: Interval, floats: &[f64], share: f64) {
    let nearest = truth.float();
    let tolerance = share * nearest.abs() + 1e-290;
    assert!(
        truth.is_within(enclosure.lo, enclosure.hi, 0.0)
            && !enclosure.partial
            && enclosure.width() <= tolerance
            && floats.iter().all(|x| (x - nearest).abs() <= tolerance),
        "{what} is {nearest:e}, not {enclosure:?} or {floats:?}"
    );
}

#[test]
fn special_functions_keep_their_digits_in_the_tails() {
    let mut rng = StdRng::seed_from_u64(9);
    for (op, range) in [
        (Unary::Erfc, -7.0..27.5),
        (Unary::Logistic, -750.0..50.0),
        (Unary::NormCdf, -39.0..9.0),
        (Unary::NormPdf, -39.0..39.0),
        (Unary::Gamma, 0.0..171.0),
        (Unary::Gamma, 0.0..3.0),
        (Unary::LnGamma, 0.0..3.0),
        (Unary::LnGamma, 0.0..1e6),
        (Unary::LnGamma, 1e290..1e303),
    ] {
        for _ in 0..100 {
            let x = rng.random_range(range.clone());
            let name = op.spelling().name;
            let truth = Real::from(x).call(name).unwrap();
            assert_tight(name, &truth, op.enclose(x.into()), &[], 2e-12);
            assert!(ulps(op.value(x), truth.float()) <= 4, "{name}({x})");
        }
    }
}

#[test]
fn polygamma_encloses_the_differences_of_lgamma() {
    let mut rng = StdRng::seed_from_u64(10);
    for round in 0..120 {
        let (order, x) = (round % 6, 10f64.powf(rng.random_range(-3.0..4.0)));
        let step = Real::from(x * 1e-11);
        let at = |k: u8| {
            let steps = Real::from(f64::from(k) - 0.5 * f64::from(order + 1));
            let argument = steps.op('*', &step).op('+', &x.into());
            argument.call("lgamma").unwrap()
        };
        let mut column: Vec<Real> = (0..order + 2).map(at).collect();
        while column.len() > 1 {
            let quotient = |pair: &[Real]| pair[1].op('-', &pair[0]).op('/', &step);
            column = column.windows(2).map(quotient).collect();
        }
        let op = Unary::Polygamma(order);
        let what = format!("{op:?} at {x}");
        assert_tight(
            &what,
            &column[0],
            op.enclose(x.into()),
            &[op.value(x)],
            1e-14,
        );
    }
}

#[test]
fn the_gamma_distribution_is_tight_for_small_and_large_shapes() {
    let mut rng = StdRng::seed_from_u64(11);
    let mut checked = 0;
    for round in 0..600 {
        let a = match round % 4 {
            0 => f64::from(rng.random_range(1..50)) / 2.0,
            1 => 10f64.powf(rng.random_range(-4.0..6.0)),
            _ => 10f64.powf(rng.random_range(-1.0..2.0)),
        };
        let x = match round % 3 {
            0 => a * 10f64.powf(rng.random_range(-5.0..1.0)),
            _ => (a + (a.sqrt() + 2.0) * rng.random_range(-6.0..9.0)).abs(),
        };
        let cdf = |a: &Real, x: &Real| a.gammainc(x);
        let (shape, point, step) = (Real::from(a), Real::from(x), Real::from(1e-30));
        let Some(truth) = cdf(&shape, &point) else {
            continue;
        };
        let slope = |moved: Option<Real>| moved.unwrap().op('-', &truth).op('/', &step);
        let by_x = slope(cdf(&shape, &point.op('+', &step)));
        let by_shape = slope(cdf(&shape.op('+', &step), &point));
        let rough = GammaPart::ShapeSlope.enclose(a.into(), x.into());
        let error = GammaPart::ShapeSlope.value(a, x) - by_shape.float();
        assert!(by_shape.is_within(rough.lo, rough.hi, 0.0));
        assert!(
            error.abs() <= 1e-7 * by_shape.float().abs() + 1e-8 * truth.float() + 1e-290,
            "∂P/∂a at {a}, {x}"
        );

        let share = if a < 100.0 { 2e-12 } else { 1e-10 };
        let shapes = Interval::new(a * 0.9, a * 1.2);
        let box_of_x = Interval::new(x * rng.random::<f64>(), x * 1.5);
        for (part, truth, [lane]) in [
            (GammaPart::Cdf, &truth, gamma_kernel::gammainc([a], [x])),
            (
                GammaPart::Density(0),
                &by_x,
                gamma_kernel::density([a], 0, [x]),
            ),
        ] {
            let what = format!("{part:?} at {a}, {x}");
            let floats = [part.value(a, x), lane];
            assert_tight(
                &what,
                truth,
                part.enclose(a.into(), x.into()),
                &floats,
                share,
            );
            for wide in [a.into(), shapes].map(|a| part.enclose(a, box_of_x)) {
                assert!(truth.is_within(wide.lo, wide.hi, 0.0), "{what}: {wide:?}");
            }
        }
        checked += 1;
    }
    assert!(checked > 500, "only {checked} points had a value");
}

#[test]
fn each_arithmetic_of_many_digits_rounds_the_special_functions() {
    fn check<T: Exact>() {
        for x in [0.3, 2.5, 7.0, 33.25] {
            for op in [Unary::Atan, Unary::Gamma, Unary::LnGamma] {
                let truth = Real::from(x).call(op.spelling().name).unwrap();
                assert_eq!(op.exact(&T::from(x)).rounded(), Some(truth.float()));
            }
            let truth = Real::from(x).gammainc(&9.5.into()).unwrap();
            let found = GammaPart::Cdf.exact(&T::from(x), &9.5.into());
            assert_eq!(found.rounded(), Some(truth.float()));
        }
    }
    check::<DoubleWord>();
    check::<Precise<128>>();
    check::<Precise<512>>();
}

#[test]
fn functions_of_a_number_far_below_the_last_digit_do_not_hang() {
    let tiny = Precise::<128>::from(-1e8).exp();
    for x in [tiny.negated(), tiny] {
        let found = [x.exp(), x.cos(), x.sin()].map(|y| y.rounded());
        assert_eq!(found, [1.0, 1.0, 0.0].map(Some));
    }
}

#[test]
fn exact_results_stay_exact() {
    let point = Interval::point;
    assert_eq!(Interval::ONE - Interval::ZERO.exp(), Interval::ZERO);
    assert_eq!(point(0.3) / 0.3, Interval::ONE);
    assert_eq!((point(1.5) * 1.5).sqrt(), point(1.5));
    assert_eq!(Sum::of([1e20, 0.25, -1e20]).short_of(1.0), point(0.75));
    assert_eq!(point(0.125).log2(), point(-3.0));
    assert_eq!(point(23.0).gamma(), point(1_124_000_727_777_607_680_000.0));
    assert!(!point(24.0).gamma().is_point());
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

/// The remainder's derivative, as a central difference of its quotient in 320 bits.
fn remainder_by_differences(remainder: Remainder, x: f64) -> Real {
    let one = Real::from(1.0);
    let quotient = |x: Real| {
        let (rise, divisors) = match remainder.function {
            Expanded::Exp => (x.call("exp").unwrap().op('-', &one), [1.0, 2.0, 6.0]),
            Expanded::Log1p => (x.op('+', &one).call("ln").unwrap(), [1.0, -2.0, 3.0]),
        };
        let taken = &divisors[..usize::from(remainder.terms) - 1];
        taken.iter().fold(rise.op('/', &x), |rest, &divisor| {
            rest.op('-', &one.op('/', &divisor.into())).op('/', &x)
        })
    };
    let order = remainder.derivative;
    let step = Real::from(1e-14);
    let at = |k: u8| {
        let steps = Real::from(f64::from(k) - 0.5 * f64::from(order));
        quotient(steps.op('*', &step).op('+', &x.into()))
    };
    let mut column: Vec<Real> = (0..=order).map(at).collect();
    while column.len() > 1 {
        let slope = |pair: &[Real]| pair[1].op('-', &pair[0]).op('/', &step);
        column = column.windows(2).map(slope).collect();
    }
    column.remove(0)
}

#[test]
fn remainders_enclose_their_quotients_and_the_derivatives_of_those() {
    let mut rng = StdRng::seed_from_u64(11);
    for round in 0..960 {
        let remainder = Remainder {
            function: [Expanded::Exp, Expanded::Log1p][round % 2],
            terms: rng.random_range(1..=3),
            derivative: rng.random_range(0..=3),
        };
        let size = 10f64.powf(rng.random_range(-6.0..2.5));
        let x = match remainder.function {
            _ if rng.random() => size,
            Expanded::Exp => -size,
            Expanded::Log1p => -size / (1.0 + size),
        };
        let truth = remainder_by_differences(remainder, x);
        let what = format!("{remainder:?} at {x}");
        let share = 1e-13 * 30f64.powi((remainder.terms + remainder.derivative - 1).into());
        assert_tight(
            &what,
            &truth,
            remainder.enclose(x.into()),
            &[remainder.value(x)],
            share,
        );

        let other = [0.0, -1.0, 1e300, f64::INFINITY, f64::NEG_INFINITY]
            .choose(&mut rng)
            .unwrap();
        let wide = remainder.enclose(Interval::point(x).hull((*other).into()));
        assert!(
            truth.is_within(wide.lo, wide.hi, 0.0) && wide.has_sign(),
            "{what} is not in {wide:?}"
        );
        if remainder.derivative == 0 {
            let exact = remainder.exact(&Precise::<512>::from(x));
            assert_eq!(exact.rounded(), Some(truth.float()), "{what}");
        }
    }
}
