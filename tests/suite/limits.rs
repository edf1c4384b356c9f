//! Input past a stated limit is refused by name, and input up to one does not overflow the stack.

use pollopt::{Axis, ErrorKind, Expr, Model, ModelReader, Options};

use crate::common::*;

/// `count` definitions, each made from the one before, whose name stands in for `@`.
fn chain(count: usize, link: &str) -> String {
    let head =
        format!("budget = 2\n[[station]]\ncount = 2\nrevenue = 'a{count}'\na0 = 'ln(1 + V)'\n");
    (1..=count).fold(head, |text, k| {
        text + &format!("a{k} = '{}'\n", link.replace('@', &format!("a{}", k - 1)))
    })
}

#[test]
fn each_limit_is_named() {
    for (text, limit) in [
        (
            free_form(1.0, &[&("(".repeat(200_000) + "V" + &")".repeat(200_000))]),
            "nesting",
        ),
        (free_form(1.0, &[&("-".repeat(200_000) + "V")]), "nesting"),
        (free_form(1.0, &[&"V^".repeat(200_000)]), "nesting"),
        (
            free_form(1.0, &[&vec!["V"; 500_000].join("+")]),
            "operations",
        ),
        (chain(50_000, "@ + 1"), "definitions"),
        (chain(9_000, "ln(1 + @)/2"), "written out"),
        (free_form(1.0, &["V"]) + "count = 10000001", "stations"),
        (
            free_form(1.0, &["V"]) + "count = 6000000\n[[station]]\ncount = 6000000",
            "stations",
        ),
    ] {
        let error = text
            .parse::<Model>()
            .and_then(|model| model.compile())
            .unwrap_err();
        assert!(
            error.kind() == ErrorKind::Limit && error.to_string().contains(limit),
            "{error}"
        );
        assert!(error.diagnostic().place().unwrap().excerpt().0.len() < 400);
    }
    let endless = ModelReader::new()
        .read("m", std::io::repeat(b' '))
        .unwrap_err();
    assert!(endless.kind() == ErrorKind::Limit && endless.to_string().contains("16 MiB"));
    assert_eq!(
        "nu=1:2:1e12".parse::<Axis>().unwrap_err().kind(),
        ErrorKind::Limit
    );
    let axes = ["nu=1:2:2000", "k=0.1:1:2000"].map(|axis| axis.parse().unwrap());
    assert_eq!(
        pollopt::sweep(&changed(EXAMPLE_2, &[]), &axes, &Options::default())
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
}

#[test]
fn definitions_that_each_use_the_last_twice_stay_small() {
    let problem = compile(&chain(60, "@ + @"));
    assert_near(
        certified(&problem).revenue / 2f64.powi(61),
        std::f64::consts::LN_2,
        1e-14,
    );
    assert!(
        pollopt::derive(&problem).unwrap().families[0]
            .curvature
            .text
            .len()
            < 100
    );
}

#[test]
fn long_and_deep_formulas_within_the_limits_work() {
    assert_near(
        certified(&compile(&chain(9_000, "@ + 1"))).revenue,
        18_000.0 + 4f64.ln(),
        1e-8,
    );
    // The nested roots converge to the golden ratio.
    let nested = "sqrt(1 + ".repeat(198) + "V" + &")".repeat(198);
    assert_near(
        certified(&compile(&free_form(2.0, &[&nested, &nested]))).revenue,
        1.0 + 5f64.sqrt(),
        1e-14,
    );
    let deep = (0..100_000).fold(Expr::window(), |sum, _| sum + 1);
    assert_eq!(deep.to_string().len(), 400_001);
}
