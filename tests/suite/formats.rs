//! The output formats and plots: the promised JSON fields, and names that stay text.

use pollopt::{Axis, Format, Model, Options, Report, SimulationPlan};
use serde_json::Value;

use crate::common::*;

const NAME: &str = "=A1&<b>_|$%\\x\u{1b}[31m";

fn model() -> Model {
    let text =
        std::fs::read_to_string("models/packet-types.toml").unwrap() + "[[case]]\nrevenue = 81.77";
    let escaped = NAME.replace('\\', "\\\\").replace('\u{1b}', "\\u001b");
    text.replace("\"core\"", &format!("\"{escaped}\""))
        .replace("Packet types with profits and penalties", &escaped)
        .parse()
        .unwrap()
}

/// Every result, with the JSON fields that programs rely on.
fn reports() -> Vec<(Box<dyn Report>, &'static str)> {
    let (model, options) = (model(), Options::default().timings(true));
    let problem = model.compile().unwrap();
    let plan = SimulationPlan::default().cycles(500);
    vec![
        (
            Box::new(pollopt::solve(&problem, &options).unwrap()),
            "solver status budget revenue net_revenue price bounds/lower bounds/upper concavity cross_check/solver \
             cross_check/agrees cross_check/revenue_gap cross_check/window_gap seconds/check seconds/solve \
             seconds/cross_check seconds/certify stations/0/name stations/0/window stations/0/revenue stations/0/slope \
             stations/0/types/1/waiting_at_start stations/0/types/1/waiting_at_end stations/0/types/1/served stations/0/types/1/lost",
        ),
        (
            Box::new(pollopt::check(&problem, &options).unwrap()),
            "concavity stations/0/name stations/0/concavity stations/0/assumptions/p_concave",
        ),
        (
            Box::new(pollopt::compare(&problem, &[], &options).unwrap()),
            "agrees solvers/0/solver solvers/0/status solvers/0/revenue solvers/0/windows/2 solvers/0/revenue_gap \
             solvers/0/window_gap solvers/0/iterations solvers/0/evaluations solvers/0/seconds",
        ),
        (
            Box::new(
                pollopt::sweep(&model, &[Axis::list("3.gain", [1e-3, 1.0])], &options).unwrap(),
            ),
            "points/0/at/3.gain points/0/status points/0/revenue points/0/price points/0/windows/2 thresholds/0/station thresholds/0/at thresholds/0/event",
        ),
        (
            Box::new(pollopt::sensitivity(&problem, &[], &options).unwrap()),
            "parameters/0/name parameters/0/revenue parameters/0/windows/2",
        ),
        (
            Box::new(pollopt::simulate(&problem, &plan, &options).unwrap()),
            "stations/0/types/1/served/mean stations/0/types/1/lost/half_width stations/0/types/1/waiting_at_end/formula",
        ),
        (
            Box::new(pollopt::certify(&problem, &certified(&problem).windows(), &options).unwrap()),
            "status windows/2 unused_budget revenue bounds/lower bounds/upper shortfall",
        ),
        (
            Box::new(pollopt::curve(&problem, &[], Some(3)).unwrap()),
            "stations/0/name stations/0/window/2 stations/0/revenue/2 stations/0/slope/2 \
             stations/0/curvature/2 stations/0/p/2 stations/0/q/2 stations/0/r/2",
        ),
        (
            Box::new(pollopt::derive(&problem).unwrap()),
            "families/0/slope/text families/0/curvature/latex families/0/parts/0/name",
        ),
        (
            Box::new(pollopt::verify(&[model], &options).unwrap()),
            "agrees cases/0/agreement cases/0/figures/0/computed",
        ),
    ]
}

#[test]
fn json_has_the_promised_fields() {
    for (report, fields) in reports() {
        let json: Value = serde_json::from_str(&report.render(Format::Json.into())).unwrap();
        assert_eq!(json["schema"], 1);
        for field in fields.split_whitespace() {
            assert!(
                json.pointer(&format!("/{field}"))
                    .is_some_and(|value| !value.is_null()),
                "{field} in {json}"
            );
        }
    }
}

#[test]
fn json_floats_round_trip_and_infinity_is_null() {
    let answer = certified(&compile(
        &free_form(1.0, &["sqrt(V)", "sqrt(V)/3"]).replace("/3\"", "/3\"\nmax_window = 0"),
    ));
    let json: Value = serde_json::from_str(&answer.render(Format::Json.into())).unwrap();
    assert_eq!(
        json["bounds"]["upper"].as_f64(),
        answer.bounds.map(|bounds| bounds.upper)
    );
    assert!(
        answer.stations[1].slope == f64::INFINITY
            && json["stations"][1]["slope"].is_null()
            && json["seconds"].is_null()
    );
}

#[test]
fn in_csv_each_packet_type_has_its_own_part_of_the_revenue() {
    // Alike but for their types, so each has a window of 1, and serves 1 + (1/2)/(3/4) for each unit of rate.
    let answer = certified(&compile(
        "budget = 2\n[defaults]\np = '1 - 0.5^V'\nq = 0.5\n[[station]]\ngain = 3\n[[station]]\n\
         types = [{ rate = 0.5, profit = 1, penalty = 3 }, { rate = 1, profit = 1 }]",
    ));
    let text = answer.render(Format::Csv.into());
    assert!(
        text.lines()
            .next()
            .unwrap()
            .ends_with(",served,lost,type_revenue")
    );
    let column = |k: usize| -> Vec<f64> {
        text.lines()
            .skip(1)
            .map(|line| line.split(',').nth(k).unwrap().parse().unwrap())
            .collect()
    };
    assert_all_near(&column(2), &[5.0, 5.0, 5.0], 1e-9);
    assert_all_near(&column(10), &[5.0, 10.0 / 3.0, 5.0 / 3.0], 1e-9);
}

#[test]
fn names_stay_text_in_every_format() {
    for (report, _) in reports() {
        let [table, csv, markdown, latex] =
            [Format::Table, Format::Csv, Format::Markdown, Format::Latex]
                .map(|format| report.render(format.into()));
        assert!(
            table.contains("=A1&<b>") && !table.contains('\u{1b}'),
            "{table}"
        );
        assert!(
            markdown.contains(r"=A1\&\<b\>\_\|\$%\\x") && !markdown.contains("<b>"),
            "{markdown}"
        );
        assert!(
            latex.contains(r"=A1\&$<$b$>$\_$|$\$\%\textbackslash{}x") && !latex.contains("<b>"),
            "{latex}"
        );
        // The reader also insists that all rows are equally long.
        for record in csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(csv.as_bytes())
            .records()
        {
            let is_inert =
                |cell: &str| !cell.starts_with(['=', '+', '-', '@']) || cell.parse::<f64>().is_ok();
            assert!(record.unwrap().iter().all(is_inert), "{csv}");
        }
    }
}

#[test]
fn a_large_table_is_a_summary_while_csv_and_json_have_every_row() {
    let answer = certified(
        &changed(
            "tests/bench/models/smooth.toml",
            &["count=500", "cycle=300"],
        )
        .compile()
        .unwrap(),
    );
    let [table, csv, json] =
        [Format::Table, Format::Csv, Format::Json].map(|format| answer.render(format.into()));
    assert!(table.lines().count() < 40 && table.contains("of 500 stations"));
    assert_eq!(
        (csv.lines().count(), json.matches("\"window\"").count()),
        (501, 500)
    );
}

#[cfg(feature = "plot")]
#[test]
fn plots_are_labelled_and_escape_names() {
    use pollopt::Plot;

    let (model, options) = (model(), Options::default());
    let (problem, erlang) = (
        model.compile().unwrap(),
        changed("models/erlang.toml", &[]).compile().unwrap(),
    );
    let axes = ["3.gain=0.001:1:5:log", "nu=0.5:2:4"].map(|axis| axis.parse::<Axis>().unwrap());
    let sweep = |axes: &[Axis]| Plot::of_sweep(&pollopt::sweep(&model, axes, &options).unwrap());
    for (plot, words) in [
        (
            Plot::of_answer(&problem, &certified(&problem)),
            [
                "window V",
                "price 0.837822",
                "optimum",
                "station =A1&amp;&lt;b&gt;",
            ],
        ),
        (
            Plot::of_check(&erlang, &pollopt::check(&erlang, &options).unwrap()),
            ["window V", "revenue M(V)", "convex", "witness"],
        ),
        (
            sweep(&axes[..1]),
            ["3.gain", "window V", "total revenue", "threshold"],
        ),
        (
            sweep(&axes),
            ["3.gain", "nu", "all free", "station access closed"],
        ),
    ] {
        let svg = plot.svg().unwrap();
        assert!(
            words.iter().all(|word| svg.contains(word))
                && !svg.contains("<b>")
                && !svg.contains('\u{1b}')
                && !svg.contains("NaN"),
            "{words:?}"
        );
        assert!(plot.png().unwrap().starts_with(b"\x89PNG"));
    }
}

#[test]
fn names_in_formulas_become_latex_that_pdflatex_reads() {
    let slope = |name: &str| {
        let text = format!("budget = 1\n[[station]]\n'{name}' = 2\nrevenue = '{name}*V'");
        pollopt::derive(&compile(&text))
            .unwrap()
            .families
            .remove(0)
            .slope
            .latex
    };
    for (name, latex) in [
        ("ν₁", r"\nu_{1}"),
        ("nu_max", r"\nu_{\mathit{max}}"),
        ("Δt", r"\Delta \mathit{t}"),
        ("ά", r"\acute{\alpha}"),
        ("Α", r"\mathrm{A}"),
        ("ϑ_ό", r"\vartheta_{\acute{o}}"),
        ("durée", r"\textit{durée}"),
    ] {
        assert_eq!(slope(name), latex);
    }
}

#[test]
fn a_derivative_with_a_subscript_has_no_double_superscript() {
    let problem = compile("budget = 1\n[[station]]\nu1 = 'tanh(V)'\nrevenue = 'ln(1 + u1)'");
    let curvature = pollopt::derive(&problem)
        .unwrap()
        .families
        .remove(0)
        .curvature
        .latex;
    assert!(
        curvature.contains("u_{1}'^{2}") && !curvature.contains("'_"),
        "{curvature}"
    );
}

#[test]
fn greek_text_and_signs_become_latex_commands() {
    for (name, latex) in [
        ("Βόλος", r"$\mathrm{B}$$\acute{o}$$\lambda$$o$$\varsigma$"),
        ("x₂⁴ ≠ 𝑉", r"x$_{2}$$^{4}$ $\ne$ V"),
        ("Orle\u{301}ans", r"Orl\'{e}ans"),
    ] {
        let problem = compile(&format!(
            "budget = 1\n[[station]]\nname = '{name}'\nrevenue = 'V'"
        ));
        let table = certified(&problem).render(Format::Latex.into());
        assert!(table.contains(latex) && table.is_ascii(), "{table}");
    }
}
