//! Tabulated curves, against closed forms.

use pollopt::{ErrorKind, Format, Report, curve};
use serde_json::{Value, json};

use crate::common::*;

#[test]
fn the_papers_station_follows_its_closed_form() {
    let problem = changed(EXAMPLE_2, &[]).compile().unwrap();
    let table = curve(&problem, &["2", "2"], Some(5)).unwrap();
    let [station] = &table.stations[..] else {
        panic!("{table:?}");
    };
    assert_eq!(station.window, [0.0, 2.0, 4.0, 6.0, 8.0]);
    let p = |v: f64| 1.0 - (-v).exp();
    let r = |v: f64| 0.5 + 0.5 * p(v);
    let revenue = |v: f64| 2.0 * (v + (14.0 - v) * p(v) / r(v));
    let h = 1e-4;
    for (k, &v) in station.window.iter().enumerate() {
        let [before, here, after] = [v - h, v, v + h].map(revenue);
        assert_near(station.revenue[k], here, 1e-12);
        assert_near(
            station.slope[k].unwrap(),
            (after - before) / (2.0 * h),
            1e-5,
        );
        assert_near(
            station.curvature[k].unwrap(),
            (after - 2.0 * here + before) / (h * h),
            1e-4,
        );
        let chances = [station.p[k], station.q[k], station.r[k]].map(Option::unwrap);
        assert_all_near(&chances, &[p(v), 0.5, r(v)], 1e-15);
    }
}

#[test]
fn kinks_jumps_and_infinite_slopes_are_one_sided_or_null() {
    let problem = compile(&free_form(
        4.0,
        &["sqrt(V)", "min(3*V, 4 + V)", "if(V >= 2, 5, 0)"],
    ));
    let table = curve(&problem, &[], Some(3)).unwrap();
    assert_eq!(table.stations[0].slope[0], Some(f64::INFINITY));
    let json: Value = serde_json::from_str(&table.render(Format::Json.into())).unwrap();
    let stations = &json["stations"];
    assert_eq!(stations[0]["slope"][0], Value::Null);
    assert_eq!(stations[0]["p"], json!([null, null, null]));
    assert_eq!(stations[1]["slope"], json!([3.0, 1.0, 1.0]));
    assert_eq!(stations[2]["revenue"], json!([0.0, 5.0, 5.0]));
    let csv = table.render(Format::Csv.into());
    assert!(
        csv.starts_with("name,window,revenue,slope,curvature,p,q,r\n1,0,0,,,,,\n"),
        "{csv}"
    );
    assert!(
        table
            .render(Format::Table.into())
            .contains("jump at V = 2.")
    );
}

#[test]
fn a_large_model_gets_fewer_points_and_a_short_table() {
    let problem = compile("budget = 1\n[[station]]\ncount = 100000\nrevenue = 'V'");
    let table = curve(&problem, &[], None).unwrap();
    assert_eq!(table.stations[99_999].window.len(), 11);
    assert_near(table.stations[0].window[10], 1e-4, 1e-18);
    let picked = curve(&problem, &["7"], Some(2)).unwrap();
    assert_eq!(picked.stations[0].window, [0.0, 1.0]);
    let text = table.render(Format::Table.into());
    assert!(text.lines().count() < 80 && text.contains("of 100000 stations"));

    let refusal = |only, points| curve(&problem, only, Some(points)).unwrap_err().kind();
    assert_eq!(refusal(&[], 21), ErrorKind::Limit);
    assert_eq!(refusal(&[], usize::MAX), ErrorKind::Limit);
    assert_eq!(refusal(&["1"], 1), ErrorKind::Value);
    assert_eq!(refusal(&["north"], 5), ErrorKind::Name);
}

#[cfg(feature = "plot")]
#[test]
fn a_plotted_curve_is_broken_only_where_it_jumps() {
    // One stroke for the legend, and one each for an unbroken revenue, slope and curvature.
    for (revenue, expected) in [("V^3", 4), ("min(V, 2)", 5), ("V^2 + if(V > 2, 5, 0)", 5)] {
        let problem = compile(&free_form(4.0, &[revenue]));
        let table = curve(&problem, &[], None).unwrap();
        let svg = pollopt::Plot::of_curves(&problem, &table).svg().unwrap();
        assert_eq!(strokes(&svg, "#0072B2"), expected, "{revenue}");
    }
}
