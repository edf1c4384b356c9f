//! Pins what every file in `models/` gives, so that adding a model adds a regression test.
//!
//! Six digits, and no bounds, gaps or times, keep the snapshots the same on any processor.

use std::path::Path;

use pollopt::{Format, Model, Options, Report, Style};

use crate::common::*;

/// Compares `text` with the snapshot that is named after `path`.
pub fn assert_snapshot(path: &Path, text: &str) {
    let folder = path
        .parent()
        .unwrap()
        .strip_prefix("tests")
        .unwrap_or(path.parent().unwrap());
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(Path::new("../../snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), text));
}

/// A study may have no meaning for a model.
fn refusal(error: pollopt::Error) -> String {
    format!("{}\n", error.diagnostic().message())
}

#[test]
fn every_model() {
    let (options, style) = (Options::default(), |format| Style::from(format).digits(6));
    for path in files("models", "toml") {
        let model = Model::load(&path).unwrap();
        let problem = model.compile().unwrap();
        assert_eq!(problem.warnings(), [], "{}", path.display());
        let answer = certified(&problem);
        let mut sections = vec![
            format!(
                "{:?} by {}: revenue {:.5e}, price {}\n",
                answer.status,
                answer.solver,
                answer.revenue,
                answer
                    .price
                    .map_or("none".into(), |price| format!("{price:.5e}"))
            ),
            answer.render(style(Format::Csv)),
            pollopt::check(&problem, &options)
                .map_or_else(refusal, |check| check.render(style(Format::Table))),
            pollopt::derive(&problem)
                .map_or_else(refusal, |formulas| formulas.render(style(Format::Table))),
        ];
        if std::fs::read_to_string(&path)
            .unwrap()
            .contains("\n[[case]]")
        {
            let verification = pollopt::verify(&[model], &options).unwrap();
            assert!(verification.agrees, "{}", path.display());
            sections.push(verification.render(Format::Table.into()));
        }
        assert_snapshot(&path, &sections.join("\n"));
    }
}

#[test]
fn the_latex_of_a_table_and_of_formulas() {
    let model = changed("models/paper/table2.toml", &[]);
    let formulas = pollopt::derive(&model.compile().unwrap())
        .unwrap()
        .render(Format::Latex.into());
    let table = pollopt::verify(&[model], &Options::default())
        .unwrap()
        .render(Format::Latex.into());
    assert_snapshot(Path::new("formats/latex"), &(formulas + "\n" + &table));
}
