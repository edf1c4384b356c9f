//! What is done for many stations at once gives what it would for each alone.

use pollopt::{Format, Model, Options, Report, Side, Verdict};

use crate::common::*;

const PORTS: &str = "switchover = 0.1\ngain = 'exp(3*sin(i))'\nq = '0.55 + 0.45*sin(2.3*i)'\nnu = '1.25 + 0.75*sin(1.7*i)'";

#[test]
fn each_station_of_a_large_answer_earns_what_it_does_alone() {
    // Runs of two families, of lengths that fill no whole number of bundles.
    let entry = |(count, p): (usize, &str)| format!("[[station]]\ncount = {count}\np = '{p}'\n");
    let entries = [
        (77, "1 - exp(-nu*V)"),
        (3, "min(nu*V, 1)"),
        (45, "1 - exp(-nu*V)"),
        (70, "min(nu*V, 1)"),
    ];
    let problem = compile(&format!(
        "cycle = 120\n[defaults]\n{PORTS}\n{}",
        entries.map(entry).concat()
    ));
    let answer = certified(&problem);
    for (index, (station, found)) in problem.stations().zip(&answer.stations).enumerate() {
        let alone = station.jet(found.window, Side::Right);
        assert_eq!([found.revenue, found.slope], [alone.value, alone.slope]);

        let i = (index + 1) as f64;
        let x = (1.25 + 0.75 * (1.7 * i).sin()) * found.window;
        let is_exponential = index < 77 || (80..125).contains(&index);
        let p = if is_exponential {
            -(-x).exp_m1()
        } else {
            x.min(1.0)
        };
        let q = 0.55 + 0.45 * (2.3 * i).sin();
        let earned =
            (3.0 * i.sin()).exp() * ((120.0 - found.window) * p / (p + q - p * q) + found.window);
        assert_near(found.revenue, earned, 1e-11 * earned);
    }
}

#[test]
fn a_long_answer_is_written_as_serde_would_write_it() {
    let typed = "[[station]]\nname = 'a \"b\"'\ncount = 2\np = '1 - exp(-V)'\nq = 0.5\ntypes = [{ rate = 1, profit = 2, penalty = 1 }]";
    for count in [1_024, 4_094, 4_700] {
        let text = format!(
            "budget = 500\n[[station]]\ncount = {count}\np = '1 - exp(-nu*V)'\n{PORTS}\n{typed}"
        );
        let answer = pollopt::solve(&compile(&text), &Options::default().verify(false)).unwrap();
        let by_serde = serde_json::to_string_pretty(&answer).unwrap();
        let expected = by_serde.replacen('{', "{\n  \"schema\": 1,", 1) + "\n";
        assert!(expected.contains("waiting_at_start"));
        assert!(answer.render(Format::Json.into()) == expected);
    }
}

#[test]
fn a_proof_in_parts_misses_no_member() {
    // The curvature is (a - 1)*(2 - a)*k - 2. Only a box of parameters that is narrow shows its sign.
    let verdict = |k: f64| {
        let text = format!(
            "budget = 1\n[[station]]\ncount = 4000\na = '1 + i/4000'\nrevenue = '{k}*(a - 1)*(2 - a)*V^2/2 - V^2'"
        );
        let problem = text.parse::<Model>().unwrap().compile().unwrap();
        let options = Options::default().time_limit(std::time::Duration::ZERO);
        pollopt::solve(&problem, &options).unwrap().concavity
    };
    assert_eq!(verdict(7.0), Some(Verdict::Proved));
    assert_eq!(verdict(8.0001), Some(Verdict::Violated));
}
