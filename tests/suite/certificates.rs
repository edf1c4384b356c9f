//! What is reported of windows that were given.

use pollopt::{Certificate, Format, Options, Report};

use crate::common::*;

/// The optimum is 25, at windows of 9 and 16.
fn certify(windows: [f64; 2]) -> Certificate {
    let problem = compile(&free_form(25.0, &["3*sqrt(V)", "4*sqrt(V)"]));
    pollopt::certify(&problem, &windows, &Options::default()).unwrap()
}

#[test]
fn the_table_says_how_far_from_optimal_the_windows_can_be() {
    // 3·4 + 4·3 = 24, which 25 exceeds by 4.17%.
    let swapped = certify([16.0, 9.0]);
    assert_near(swapped.shortfall, 1.0, 1e-6);
    let table = swapped.render(Format::Table.into());
    assert!(
        !swapped.passed() && table.contains("not certified"),
        "{table}"
    );
    assert!(
        table.contains("4.17%") && !table.contains("scaled"),
        "{table}"
    );
    let csv = swapped.render(Format::Csv.into());
    assert!(
        csv.starts_with("name,given,window,status,shortfall\n1,16,16,feasible,1"),
        "{csv}"
    );
}

#[test]
fn the_table_says_when_windows_were_scaled() {
    for (windows, words) in [([9.0, 15.9], "0.1 under"), ([9.0, 16.2], "0.2 over")] {
        let table = certify(windows).render(Format::Table.into());
        assert!(
            table.contains("scaled to the budget") && table.contains(words),
            "{table}"
        );
    }
    assert!(certify([9.0, 16.0]).passed());
}
