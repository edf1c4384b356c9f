//! The view of `verify`: each model's cases as a corrected table, then every difference.

use super::assignment::assignment_cell;
use crate::expr::latex_name;
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Column, Detail, Fact, Table, Tabulate, Tone, columns, spaced_word, word,
};
use crate::study::{Agreement, CheckedFigure, Verification, VerifiedCase};

/// Past this many stations, a table leaves the windows out.
const MOST_WINDOWS: usize = 12;
/// A computed figure takes the decimals of a published one up to this many. More would be noise.
const MOST_PLACES: i32 = 12;
/// A figure that does not match is given to this many more decimals, to show how it was rounded.
const EXTRA_PLACES: i32 = 2;

impl Tabulate for Verification {
    fn holds(&self) -> bool {
        self.agrees
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        for cases in self.cases.chunk_by(|a, b| a.model == b.model) {
            blocks.push(Block::Heading(cases[0].model.clone()));
            blocks.push(Block::Table(corrected_table(cases, detail)));
        }
        blocks.extend(mismatch_blocks(&self.cases, detail));
        blocks.push(Block::Facts(facts(self)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let titles = [
            "model",
            "case",
            "figure",
            "published",
            "computed",
            "difference",
            "agreement",
            "note",
        ];
        let rows = self
            .cases
            .iter()
            .flat_map(|case| case.figures.iter().map(|figure| record(case, figure)));
        Table::new(columns(&titles), rows)
    }
}

/// What a case sets: a name, with a station's number if its values came as a list.
#[derive(Clone, Copy, PartialEq)]
struct Setting<'a> {
    name: &'a str,
    station: Option<usize>,
}

impl Setting<'_> {
    fn column(&self) -> Column {
        match self.station {
            Some(k) => Column {
                title: format!("{} {k}", self.name),
                symbol: Some(format!("{{{}}}_{{{k}}}", latex_name(self.name))),
            },
            None => self.name.into(),
        }
    }

    fn cell(&self, case: &VerifiedCase) -> Cell {
        let found = settings(case).into_iter().find(|(own, _)| own == self);
        found.map_or(Cell::Empty, |(_, value)| Cell::Typed(value.into()))
    }
}

/// A case's settings, each with its value.
fn settings(case: &VerifiedCase) -> Vec<(Setting<'_>, &str)> {
    let mut settings = Vec::new();
    for (name, values) in &case.set {
        for (value, number) in values.iter().zip(1..=MOST_WINDOWS) {
            let station = (values.len() > 1).then_some(number);
            settings.push((Setting { name, station }, value.as_str()));
        }
    }
    settings
}

/// The model's cases, with computed figures in the decimals of the published ones.
fn corrected_table(cases: &[VerifiedCase], detail: Detail) -> Table<'_> {
    let mut all_settings = Vec::new();
    for (setting, _) in cases.iter().flat_map(settings) {
        if !all_settings.contains(&setting) {
            all_settings.push(setting);
        }
    }
    let counts = cases.iter().map(|case| case.windows.len());
    let windows = counts.max().filter(|&n| n <= MOST_WINDOWS).unwrap_or(0);
    let figures = cases.iter().flat_map(|case| &case.figures);
    let places = figures
        .filter_map(|figure| figure.places)
        .max()
        .filter(|places| !detail.chosen_digits && (1..=MOST_PLACES).contains(places));

    let objective = Objective::new(cases.iter().any(|case| case.cost.is_some()));
    let titles = corrected_titles(&all_settings, windows, objective);
    let rows = cases.iter().map(move |case| {
        let mut row = vec![Cell::text(&case.name)];
        row.extend(all_settings.iter().map(|setting| setting.cell(case)));
        row.push(assignment_cell(&case.wavelengths));
        for station in 0..windows {
            let window = case.windows.get(station);
            row.push(window.map_or(Cell::Empty, |&x| computed_cell(x, places)));
        }
        row.push(computed_cell(objective.signed(case.revenue), places));
        row.push(agreement_cell(case.agreement));
        row
    });
    Table::new(titles, rows)
}

fn corrected_titles(settings: &[Setting<'_>], windows: usize, objective: Objective) -> Vec<Column> {
    let mut titles = columns(&["case"]);
    titles.extend(settings.iter().map(Setting::column));
    titles.push("assignment".into());
    titles.extend((1..=windows).map(|k| Column {
        title: format!("V{k}"),
        symbol: Some(format!("V_{{{k}}}")),
    }));
    titles.push(Column {
        title: objective.name().into(),
        symbol: Some(format!(r"\sum_i {}_i(V_i)", objective.symbol())),
    });
    titles.push("published".into());
    titles
}

fn mismatch_blocks(cases: &[VerifiedCase], detail: Detail) -> Vec<Block<'_>> {
    let mut rows = Vec::new();
    let mut notes = Vec::new();
    for case in cases
        .iter()
        .filter(|case| case.agreement != Agreement::Matches)
    {
        for figure in &case.figures {
            if figure.agreement != Agreement::Matches {
                rows.push(mismatch_row(case, figure, detail));
            }
        }
        notes.extend(assignment_note(case, detail));
        if let Some(note) = &case.note {
            notes.push(Fact::plain("note", format!("{}: {note}", case.name)));
        }
    }
    let mut blocks = Vec::new();
    if !rows.is_empty() {
        let titles = columns(&["case", "figure", "published", "computed", "difference", ""]);
        blocks.push(Block::Heading("Figures that do not match".into()));
        blocks.push(Block::Table(Table::new(titles, rows)));
    }
    if !notes.is_empty() {
        blocks.push(Block::Facts(notes));
    }
    blocks
}

/// The row of an assignment sets wavelengths beside a total, which needs a word.
fn assignment_note(case: &VerifiedCase, detail: Detail) -> Option<Fact> {
    let is_wrong =
        |figure: &&CheckedFigure| figure.name == "assign" && figure.agreement != Agreement::Matches;
    let miss = case.figures.iter().find(is_wrong)?.difference.abs();
    let fault = if miss.is_finite() {
        let does_worse = Objective::new(case.cost.is_some()).does_worse();
        let miss = detail.digits.of(miss);
        format!(
            "with its best windows, the published assignment {does_worse} than the optimum by {miss}"
        )
    } else {
        "no windows were found that fit the published assignment".into()
    };
    Some(Fact::plain("assign", format!("{}: {fault}", case.name)))
}

fn mismatch_row(case: &VerifiedCase, figure: &CheckedFigure, detail: Detail) -> Vec<Cell> {
    let places = figure
        .places
        .filter(|places| !detail.chosen_digits && (0..=MOST_PLACES).contains(places))
        .map(|places| places + EXTRA_PLACES);
    vec![
        Cell::text(&case.name),
        Cell::text(&figure.name),
        Cell::Typed(figure.published.clone()),
        computed_cell(figure.computed, places),
        Cell::Rough(figure.difference),
        agreement_cell(figure.agreement),
    ]
}

fn record(case: &VerifiedCase, figure: &CheckedFigure) -> Vec<Cell> {
    vec![
        Cell::text(&case.model),
        Cell::text(&case.name),
        Cell::text(&figure.name),
        Cell::Typed(figure.published.clone()),
        Cell::Number(figure.computed),
        Cell::Rough(figure.difference),
        Cell::text(word(figure.agreement)),
        Cell::optional_text(&case.note),
    ]
}

fn computed_cell(x: f64, places: Option<i32>) -> Cell {
    match places {
        Some(places) => Cell::Typed(format!("{x:.*}", places as usize)),
        None => Cell::Number(x),
    }
}

fn agreement_cell(agreement: Agreement) -> Cell {
    let tone = match agreement {
        Agreement::Matches => Tone::Good,
        Agreement::KnownDifference => Tone::Doubtful,
        Agreement::Differs => Tone::Bad,
    };
    Cell::Text(spaced_word(agreement), tone)
}

fn facts(verification: &Verification) -> Vec<Fact> {
    let cases = &verification.cases;
    let count = |kind| cases.iter().filter(|case| case.agreement == kind).count();
    let counts = format!(
        "{} matching, {} with a known difference, {} differing",
        count(Agreement::Matches),
        count(Agreement::KnownDifference),
        count(Agreement::Differs)
    );
    let mut facts = vec![if verification.agrees {
        Fact::good("verified", format!("yes: {counts}"))
    } else {
        Fact::bad("verified", format!("no: {counts}"))
    }];
    for case in cases {
        for failure in &case.failures {
            facts.push(Fact::bad("failed", format!("{}: {failure}", case.name)));
        }
    }
    facts
}
