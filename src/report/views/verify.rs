//! The report of `verify`: each model's cases as a corrected table, then every difference.

use crate::expr::latex_name;
use crate::report::sheet::{Block, Cell, Column, Table, Tabulate, Tone, View, columns, word};
use crate::study::{Agreement, CheckedFigure, Verification, VerifiedCase};

/// Past this many stations, a table leaves the windows out.
const MOST_WINDOWS: usize = 12;

fn agreement_cell(agreement: Agreement) -> Cell {
    let tone = [Tone::Good, Tone::Doubtful, Tone::Bad][agreement as usize];
    Cell::Text(word(agreement).replace('_', " "), tone)
}

/// The model's cases, with computed figures in the decimals of the published ones.
fn corrected<'a>(cases: &'a [VerifiedCase], view: View) -> Table<'a> {
    // A setting is a name, with a station's number if it came as a list.
    let settings = |case: &'a VerifiedCase| {
        case.set.iter().flat_map(|(name, values)| {
            values
                .iter()
                .zip(1..)
                .take(MOST_WINDOWS)
                .map(move |(value, k)| ((&**name, (values.len() > 1).then_some(k)), value))
        })
    };
    let mut keys: Vec<(&str, Option<usize>)> = Vec::new();
    for (key, _) in cases.iter().flat_map(settings) {
        keys.extend((!keys.contains(&key)).then_some(key));
    }
    let stations = Some(
        cases
            .iter()
            .map(|case| case.windows.len())
            .max()
            .unwrap_or(0),
    )
    .filter(|&n| n <= MOST_WINDOWS)
    .unwrap_or(0);
    let mut titles = columns(&["case"]);
    titles.extend(keys.iter().map(|&(name, k)| match k {
        Some(k) => Column {
            title: format!("{name} {k}"),
            symbol: Some(format!("{{{}}}_{{{k}}}", latex_name(name))),
        },
        None => name.into(),
    }));
    titles.extend((1..=stations).map(|k| Column {
        title: format!("V{k}"),
        symbol: Some(format!("V_{{{k}}}")),
    }));
    titles.extend([
        Column {
            title: "revenue".into(),
            symbol: Some(r"\sum_i M_i(V_i)".into()),
        },
        "published".into(),
    ]);

    let places = cases
        .iter()
        .flat_map(|case| &case.figures)
        .filter_map(|figure| figure.places)
        .max();
    let places = places.filter(|places| !view.chosen_digits && (1..=12).contains(places));
    let computed = move |x: f64| {
        places.map_or(Cell::Number(x), |places| {
            Cell::Typed(format!("{x:.*}", places as usize))
        })
    };
    let rows = cases.iter().map(move |case| {
        let mut row = vec![Cell::text(&case.name)];
        row.extend(keys.iter().map(|key| {
            settings(case)
                .find(|setting| setting.0 == *key)
                .map_or(Cell::Empty, |setting| Cell::Typed(setting.1.clone()))
        }));
        row.extend(
            (0..stations).map(|k| case.windows.get(k).map_or(Cell::Empty, |&x| computed(x))),
        );
        row.extend([computed(case.revenue), agreement_cell(case.agreement)]);
        row
    });
    Table::new(titles, rows)
}

fn figure_row(case: &VerifiedCase, figure: &CheckedFigure, computed: Cell) -> Vec<Cell> {
    vec![
        Cell::text(&case.name),
        Cell::text(&figure.name),
        Cell::Typed(figure.published.clone()),
        computed,
        Cell::Rough(figure.difference),
    ]
}

impl Tabulate for Verification {
    fn holds(&self) -> bool {
        self.agrees
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        for cases in self.cases.chunk_by(|a, b| a.model == b.model) {
            blocks.extend([
                Block::Heading(cases[0].model.clone()),
                Block::Table(corrected(cases, view)),
            ]);
        }
        let differing = || {
            self.cases
                .iter()
                .filter(|case| case.agreement != Agreement::Matches)
        };
        if differing().next().is_some() {
            let rows = differing().flat_map(move |case| {
                case.figures
                    .iter()
                    .filter(|figure| figure.agreement != Agreement::Matches)
                    .map(move |figure| {
                        let places = figure
                            .places
                            .filter(|places| !view.chosen_digits && (0..=12).contains(places));
                        let computed = places.map_or(Cell::Number(figure.computed), |places| {
                            Cell::Typed(format!("{:.*}", places as usize + 2, figure.computed))
                        });
                        [
                            figure_row(case, figure, computed),
                            vec![agreement_cell(figure.agreement)],
                        ]
                        .concat()
                    })
            });
            blocks.push(Block::Heading("Figures that do not match".into()));
            blocks.push(Block::Table(Table::new(
                columns(&["case", "figure", "published", "computed", "difference", ""]),
                rows,
            )));
            let notes: Vec<_> = differing()
                .filter_map(|case| {
                    Some((
                        "note",
                        format!("{}: {}", case.name, case.note.as_ref()?),
                        Tone::Plain,
                    ))
                })
                .collect();
            blocks.extend((!notes.is_empty()).then_some(Block::Facts(notes)));
        }
        let [matching, known, wrong] = [
            Agreement::Matches,
            Agreement::KnownDifference,
            Agreement::Differs,
        ]
        .map(|kind| {
            self.cases
                .iter()
                .filter(|case| case.agreement == kind)
                .count()
        });
        let (verdict, tone) = if self.agrees {
            ("yes", Tone::Good)
        } else {
            ("no", Tone::Bad)
        };
        let mut facts = vec![(
            "verified",
            format!(
                "{verdict}: {matching} matching, {known} with a known difference, {wrong} differing"
            ),
            tone,
        )];
        facts.extend(self.cases.iter().flat_map(|case| {
            case.failures
                .iter()
                .map(|failure| ("failed", format!("{}: {failure}", case.name), Tone::Bad))
        }));
        blocks.push(Block::Facts(facts));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let rows = self.cases.iter().flat_map(|case| {
            case.figures.iter().map(move |figure| {
                let rest = vec![
                    Cell::text(word(figure.agreement)),
                    Cell::text(case.note.clone().unwrap_or_default()),
                ];
                [
                    vec![Cell::text(&case.model)],
                    figure_row(case, figure, Cell::Number(figure.computed)),
                    rest,
                ]
                .concat()
            })
        });
        Table::new(
            columns(&[
                "model",
                "case",
                "figure",
                "published",
                "computed",
                "difference",
                "agreement",
                "note",
            ]),
            rows,
        )
    }
}
