//! One suite of random formulas for every way of running a tape.

use rand::prelude::*;

use super::Line;
use super::{ConstantFormulas, Curve, Restriction};
use crate::expr::{Expr, Form, Graph, Id, Lowered, Simplifier};
use crate::number::Interval;
use crate::oracle::{Formula, Real};

fn curve(formula: &Formula) -> Curve {
    let Lowered { graph, root, .. } = lowered(&formula.to_string());
    Curve::new(graph, root, root)
}

fn lowered(text: &str) -> Lowered {
    let Expr { graph, root, .. } = text.parse().unwrap();
    lower(&graph, root)
}

fn lower(graph: &Graph, root: Id) -> Lowered {
    graph
        .lower_alone(root, Interval::ENTIRE, |_| Interval::ENTIRE)
        .unwrap()
}

/// The oracle's differences are good to this share of the result.
const SLACK: [f64; 3] = [1e-60, 1e-18, 1e-15];

fn assert_encloses(what: &str, formula: &Formula, x: f64, parts: [Interval; 3], truth: &[Real; 3]) {
    for order in 0..3 {
        let (part, truth) = (parts[order], &truth[order]);
        let holds =
            truth.is_within(part.lo, part.hi, SLACK[order]) || (order > 0 && part.is_empty());
        assert!(
            holds,
            "{what}: derivative {order} of {formula} at {x} is {}, outside {part:?}",
            truth.float()
        );
    }
}

#[test]
fn enclosures_on_boxes_contain_the_true_values_and_derivatives() {
    let (mut rng, mut checked) = (StdRng::seed_from_u64(2), 0);
    for _ in 0..1_500 {
        let formula = Formula::random(&mut rng, 4);
        let curve = curve(&formula);
        let (x, a, width) = (
            rng.random_range(0.0..4.0),
            rng.random_range(0.1..3.0),
            10f64.powf(rng.random_range(-9.0..0.5)),
        );
        let windows = Interval::new(
            x - width * rng.random::<f64>(),
            x + width * rng.random::<f64>(),
        );
        let names = [if rng.random() {
            a.into()
        } else {
            Interval::new(a - 0.1, a + 0.2)
        }];
        let Some(truth) = formula.jet(x, a) else {
            continue;
        };
        let mut found = curve.enclose(&names, windows);
        assert_encloses(
            "plain",
            &formula,
            x,
            [found.value, found.slope, found.curvature],
            &truth,
        );
        curve.sharpen(&names, windows, &mut found);
        assert_encloses(
            "sharpened",
            &formula,
            x,
            [found.value, found.slope, found.curvature],
            &truth,
        );
        checked += 1;
    }
    assert!(checked > 800, "only {checked} formulas had a value");
}

#[test]
fn germs_contain_the_true_values_and_derivatives() {
    let (mut rng, mut checked, mut singular) = (StdRng::seed_from_u64(3), 0, 0);
    for _ in 0..2_500 {
        let formula = Formula::random(&mut rng, 4);
        let (curve, a) = (curve(&formula), rng.random_range(0.1..3.0));
        let (anchor, step) = (
            *[0.0, 0.0, 1.0].choose(&mut rng).unwrap(),
            10f64.powf(rng.random_range(-4.0..-0.3)),
        );
        let far = if anchor > 0.0 && rng.random() {
            anchor - step
        } else {
            anchor + step
        };
        let x = anchor + (far - anchor) * 10f64.powf(rng.random_range(-2.0..0.0));
        let (Some(found), Some(truth)) = (
            curve.enclose_beside(&[a.into()], anchor, far),
            formula.jet(x, a),
        ) else {
            continue;
        };
        assert_encloses(
            "germ",
            &formula,
            x,
            [found.value, found.slope, found.curvature],
            &truth,
        );
        checked += 1;
        singular += usize::from(formula.at(&anchor.into(), a).is_none());
    }
    assert!(
        checked > 1_000 && singular > 100,
        "{checked} germs, {singular} at a singular point"
    );
}

#[test]
fn expansions_near_a_zero_over_zero_contain_the_true_value() {
    let mut rng = StdRng::seed_from_u64(8);
    let mut bounded = 0;
    for _ in 0..600 {
        // A difference quotient of a random formula, in a variable that is 1 at a window that is no float.
        let formula = Formula::random(&mut rng, 3);
        let a = rng.random_range(0.5..3.0);
        let [above, at_one] = ["(b*V)", "(1)"].map(|x| formula.to_string().replace('V', x));
        // `b` is `a` by another name, which no sum hides.
        let Lowered { graph, root, .. } = lowered(&format!("({above} - {at_one})/(b*V - 1)"));
        let curve = Curve::new(graph, root, root);
        let restriction = Restriction::new(&curve, &[a, a], Interval::new(0.1, 4.0));
        let [from, to] = [0; 2].map(|_| {
            1.0 / a + rng.random_range(-0.3..1.0) * 10f64.powf(rng.random_range(-14.0..-1.0))
        });
        let windows = Interval::point(from).hull(to.into());
        let Some(near) = restriction
            .expansion(windows)
            .filter(|near| near.values.is_regular())
        else {
            continue;
        };
        let line = near.ceiling.unwrap_or(Line::UNBOUNDED);
        for (x, height) in [(windows.lo, line.left), (windows.hi, line.right)] {
            let scaled = Real::from(a).op('*', &x.into());
            let (Some(above), Some(at_one)) = (formula.at(&scaled, a), formula.at(&1.0.into(), a))
            else {
                continue;
            };
            let truth = above.op('-', &at_one).op('/', &scaled.op('-', &1.0.into()));
            let top = height.min(near.values.hi);
            assert!(
                truth.is_within(near.values.lo, top, 1e-50),
                "{formula} with a = {a} at {x}: {near:?}"
            );
        }
        bounded += usize::from(windows.contains(1.0 / a));
    }
    assert!(
        bounded > 80,
        "only {bounded} boxes across the 0/0 were bounded"
    );
}

#[test]
fn limits_stand_in_where_a_formula_has_no_value() {
    for (text, limit) in [
        ("V*ln(V)", 0.0),
        ("sin(V)/V", 1.0),
        ("(1 - cos(V))/V^2", 0.5),
        ("erf(ln(V))", -1.0),
        ("V^V", 1.0),
        ("V*gamma(V)", 1.0),
        ("V*factorial(V - 1)", 1.0),
        ("lgamma(V) + ln(V)", 0.0),
        ("V*log2(V)", 0.0),
        ("atan(-1/V)", -std::f64::consts::FRAC_PI_2),
        ("erfc(ln(V))", 2.0),
        ("normcdf(ln(V))/V", 0.0),
        ("normpdf(ln(V))/V", 0.0),
        ("logistic(ln(V))/V", 1.0),
        ("logistic(1/V)", 1.0),
        ("gammainc(0.5, V)/sqrt(V)", std::f64::consts::FRAC_2_SQRT_PI),
        ("gammainc(3, V)/V^3", 1.0 / 6.0),
        ("gammainc(2.5, 1/V)", 1.0),
        ("exp(-1/V)/V^3", 0.0),
        ("expm1(sqrt(V))/V^0.5", 1.0),
    ] {
        let Expr { graph, root, .. } = text.parse().unwrap();
        let curve = Curve::new(graph, root, root);
        let enclosure = Restriction::new::<f64>(&curve, &[], Interval::new(0.0, 2.0)).value(0.0);
        assert!(
            enclosure.contains(limit) && enclosure.width() < 1e-13 && !enclosure.partial,
            "{text}: {enclosure:?}"
        );
    }
}

#[test]
fn floats_and_vector_lanes_follow_the_enclosure() {
    let mut rng = StdRng::seed_from_u64(4);
    for round in 0..600 {
        let formula = Formula::random(&mut rng, 4);
        let (curve, n) = (curve(&formula), [3, 200][round % 2]);
        let [windows, names] = [0.0, 0.1].map(|least| {
            (0..n)
                .map(|_| rng.random_range(least..4.0))
                .collect::<Vec<f64>>()
        });
        let mut lanes = [0; 3].map(|_| vec![0.0; n]);
        let name =
            |_, start: usize, out: &mut [f64]| out.copy_from_slice(&names[start..][..out.len()]);
        curve
            .with_derivatives
            .run_batch(&windows, name, lanes.each_mut().map(Vec::as_mut_slice));
        for k in 0..n {
            let floats: [f64; 3] = curve.with_derivatives.run(windows[k], &[names[k]]);
            let enclosures: [Interval; 3] =
                curve.with_derivatives.run(windows[k].into(), &[names[k]]);
            for (order, enclosure) in enclosures
                .into_iter()
                .enumerate()
                .filter(|part| part.1.is_regular() && floats[part.0].is_finite())
            {
                let slack = 8.0 * enclosure.width() + 1e-15 * enclosure.abs().hi;
                assert!(
                    (floats[order] - enclosure.mid()).abs() <= slack,
                    "{formula}: float {order}"
                );
                assert!(
                    (lanes[order][k] - enclosure.mid()).abs() <= slack,
                    "{formula}: lane {order}"
                );
            }
        }
    }
}

#[test]
fn simplifying_and_printing_keep_the_value() {
    let mut rng = StdRng::seed_from_u64(5);
    for _ in 0..600 {
        let formula = Formula::random(&mut rng, 4);
        let (x, a) = (rng.random_range(0.0..4.0), rng.random_range(0.1..3.0));
        let mut expr: Expr = formula.to_string().parse().unwrap();
        assert_eq!(expr.to_string().parse::<Expr>().unwrap(), expr, "{formula}");
        let Some(truth) = formula.at(&x.into(), a) else {
            continue;
        };
        for form in [Form::Collected, Form::Expanded, Form::Together] {
            let root = Simplifier::exact(&mut expr.graph, form).simplify(expr.root);
            let Lowered { graph, root, .. } = lower(&expr.graph, root);
            let [value]: [Interval; 1] =
                crate::tape::Tape::new(&graph, &[root]).run(x.into(), &[a]);
            assert!(
                truth.is_within(value.lo, value.hi, 1e-60),
                "{formula} at {x}: {value:?}"
            );
        }
    }
}

#[test]
fn a_constant_is_its_exact_value_rounded_once() {
    let mut rng = StdRng::seed_from_u64(6);
    let mut checked = 0;
    let mut floats_missed = 0;
    for round in 0..4_500 {
        let formula = Formula::random(&mut rng, 4);
        // Tiny values make formulas cancel, which calls for many digits.
        let a = if round % 4 == 0 {
            10f64.powf(rng.random_range(-12.0..0.0))
        } else {
            rng.random_range(0.1..9.0)
        };
        let text = formula.to_string().replace('V', "a");
        let Some(exact) = formula.at(&a.into(), a) else {
            continue;
        };
        let truth = exact.float();
        // Halfway between two floats, either is nearest.
        let error = |x: f64| exact.op('-', &x.into()).float().abs();
        // The oracle has noise of its own where a formula cancels altogether, and does not round tests.
        if (truth != 0.0 && truth.abs() < 1e-40)
            || ["if", "sum", "floor", "ceil"]
                .iter()
                .any(|test| text.contains(test))
        {
            continue;
        }
        let Lowered { graph, root, .. } = lowered(&text);
        let tape = crate::tape::Tape::new(&graph, &[root]);
        let quick = ConstantFormulas::new(graph, &[root]).values(|_| a)[0];
        assert!(
            error(quick) <= error(truth),
            "{text} at a = {a} is {truth}, not {quick}"
        );
        if round % 8 == 1 {
            let slow = tape.rounded_once(0.0, &|_| a).unwrap_or(quick);
            assert!(
                error(slow) <= error(truth),
                "{text} at a = {a} is {truth}, not {slow}"
            );
        }
        checked += 1;
        floats_missed += usize::from(tape.run(0.0, &[a]) != [truth]);
    }
    assert!(
        checked > 1_000 && floats_missed > 300,
        "{checked} constants, {floats_missed} missed by floats"
    );
}

#[test]
fn enclosures_in_the_extended_range_contain_the_true_value() {
    let mut rng = StdRng::seed_from_u64(7);
    let mut rescued = 0;
    for _ in 0..12_000 {
        let formula = Formula::random(&mut rng, 4);
        let curve = curve(&formula);
        // Large and tiny arguments overflow, underflow and saturate the functions.
        let x = *[900.0, 6.0, 1e-18].choose(&mut rng).unwrap() * rng.random_range(0.5..1.3);
        let a = *[-800.0, -7.0, 750.0].choose(&mut rng).unwrap();
        let windows = Interval::new(x, x * *[1.0, 1.001].choose(&mut rng).unwrap());
        let Some(truth) = formula.at(&x.into(), a) else {
            continue;
        };
        let [plain]: [Interval; 1] = curve.value.run(windows, &[a]);
        let [found] = curve.value.enclose(windows, &[a]);
        // The oracle's own 320 bits can cancel too.
        let is_within = truth.is_within(found.lo, found.hi, 1e-40);
        assert!(
            is_within || !plain.is_regular() && formula.jet(x, a).is_none(),
            "{formula} at {x}, {a}: {found:?}"
        );
        rescued += usize::from(found.width() < 1e-3 * plain.width());
    }
    assert!(rescued > 30, "only {rescued} enclosures were narrowed");
}

#[test]
fn each_lane_of_a_bundle_has_the_bits_that_it_would_have_alone() {
    use crate::tape::{BUNDLE, Bundle, Lane};

    fn assert_same_bits<T: Lane<FIELDS>, const FIELDS: usize>(curve: &Curve, inputs: &[[f64; 2]]) {
        let bits = |x: T| {
            x.fields()
                .map(|field| (!field.is_nan()).then_some((field + 0.0).to_bits()))
        };
        let input = |k: usize| Bundle::from_fn(BUNDLE, |lane| T::constant(inputs[lane][k]));
        let tape = &curve.with_derivatives;
        let together: [Bundle<T, FIELDS>; 3] = tape.run(input(0), &[input(1)]);
        for (lane, &[x, a]) in inputs.iter().enumerate() {
            let alone: [T; 3] = tape.run(T::constant(x), &[T::constant(a)]);
            assert_eq!(
                together.map(|output| bits(output.lane(lane))),
                alone.map(bits)
            );
        }
    }

    let mut rng = StdRng::seed_from_u64(12);
    for _ in 0..150 {
        let formula = Formula::random(&mut rng, 4);
        let input = |lane: usize| match lane % 4 {
            0 => [0.0, 1.0],
            _ => [rng.random_range(0.0..4.0), rng.random_range(0.1..3.0)],
        };
        let inputs: Vec<[f64; 2]> = (0..BUNDLE).map(input).collect();
        let curve = curve(&formula);
        assert_same_bits::<f64, 1>(&curve, &inputs);
        assert_same_bits::<Interval, 3>(&curve, &inputs);

        let constants = ConstantFormulas::new(curve.graph.clone(), &[curve.root]);
        let mut together = Vec::new();
        constants.push_values_of_bundle(5, |lane, _| inputs[lane][1], &mut together);
        for (value, [_, a]) in together.into_iter().zip(inputs) {
            let alone = constants.values(|_| a)[0];
            assert!(
                value == alone || (value.is_nan() && alone.is_nan()),
                "{formula} at {a}"
            );
        }
    }
}
