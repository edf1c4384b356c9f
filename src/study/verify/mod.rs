//! Published figures against computed ones.

mod frame;

use serde::Serialize;

use self::frame::Reference;
use super::answer::Answer;
use super::judge::Status;
use super::solve::solve_with;
use crate::error::{Diagnostic, Error, Result};
use crate::model::{Case, Figure, Model, Value};
use crate::number::shortest;
use crate::problem::{Allocation, Compiler, Problem};
use crate::solve::Options;

/// A figure that is typed as a whole number is meant exactly, so it must hold to this share.
const WHOLE_NUMBER_TOLERANCE: f64 = 1e-9;
/// A decimal that is exactly one unit off is, as a float, off by up to this share more.
const DECIMAL_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// How a published figure stands against the computed one, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Agreement {
    /// Within one unit of its last typed place, or 1e-9 of a whole number.
    Matches,
    /// Only within the case's own tolerance, for the reason in its note.
    KnownDifference,
    /// Outside both.
    Differs,
}

/// The result of [`verify`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// No figure differs, and every check of every solve held.
    pub agrees: bool,
    /// The cases of all the models, in order.
    pub cases: Vec<VerifiedCase>,
    /// The models' warnings, and those that arose in solving a case, each once.
    pub warnings: Vec<Diagnostic>,
}

/// One `[[case]]` of a model file.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VerifiedCase {
    /// The model's title, or its file.
    pub model: String,
    /// The case's name.
    pub name: String,
    /// What it sets: each name with its values.
    pub set: Vec<(String, Vec<String>)>,
    /// The worst of its figures.
    pub agreement: Agreement,
    /// Its note.
    pub note: Option<String>,
    /// What is claimed of the computed optimum.
    pub status: Status,
    /// The checks of its solve that failed.
    pub failures: Vec<String>,
    /// The computed windows.
    pub windows: Vec<f64>,
    /// In a frame, the wavelength of each, or `None` if its station is skipped. It is the published
    /// assignment if that is optimal.
    pub wavelengths: Option<Vec<Option<usize>>>,
    /// The computed revenue.
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// Its published figures.
    pub figures: Vec<CheckedFigure>,
}

/// One published figure.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CheckedFigure {
    /// `assign`, `V1`, `V2`, …, `revenue` or `cost`.
    pub name: String,
    /// The figure as it was typed.
    pub published: String,
    /// What it should be. For `assign`, the optimal revenue or cost.
    pub computed: f64,
    /// Published less computed. An `assign` counts as what it comes to with its best windows.
    pub difference: f64,
    /// Whether that is small enough.
    pub agreement: Agreement,
    #[serde(skip)]
    pub(crate) places: Option<i32>,
}

/// Solves every `[[case]]` of the models, and compares the results with its figures.
///
/// ```
/// use pollopt::{Agreement, Model, Options};
///
/// let model = Model::load("models/paper/table1.toml")?;
/// let verification = pollopt::verify(&[model], &Options::default())?;
/// assert!(verification.agrees);
/// assert_eq!(verification.cases[5].agreement, Agreement::KnownDifference);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If there is no case at all, or one does not make a valid model.
pub fn verify(models: &[Model], options: &Options) -> Result<Verification> {
    let compiler = Compiler::default();
    let mut cases = Vec::new();
    let mut warnings = Vec::new();
    for (model, number) in models.iter().zip(1..) {
        let label = label(model, number);
        if model.cases.is_empty() {
            let problem = compiler.compile(model)?;
            add_new(&mut warnings, problem.warnings().iter().cloned());
        }
        for case in model.cases.iter() {
            let within = |error: Error| error.within(&case.name);
            let problem = problem_of(&compiler, model, case).map_err(within)?;
            let answer = solve_with(&problem, options, true).map_err(within)?;
            let reference = Reference::new(&problem, &answer, case, options).map_err(within)?;
            add_new(&mut warnings, case_warnings(&problem, &answer, case));
            cases.push(verify_case(&problem, answer, reference, &label, case));
        }
    }
    if cases.is_empty() {
        return Err(Error::value("there are no figures to verify")
            .hint("add a [[case]] with `windows` or `revenue`"));
    }
    let holds =
        |case: &VerifiedCase| case.agreement != Agreement::Differs && case.failures.is_empty();
    Ok(Verification {
        agrees: cases.iter().all(holds),
        cases,
        warnings,
    })
}

fn label(model: &Model, number: usize) -> String {
    let file = model.files.first().map(|path| path.display().to_string());
    let name = model.title.clone().or(file);
    name.unwrap_or_else(|| format!("model {number}"))
}

fn add_new(warnings: &mut Vec<Diagnostic>, found: impl Iterator<Item = Diagnostic>) {
    for warning in found {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}

/// The answer's warnings. One that arose only in solving is about this case alone, and so names it.
fn case_warnings(
    problem: &Problem,
    answer: &Answer,
    case: &Case,
) -> impl Iterator<Item = Diagnostic> {
    answer.warnings.iter().cloned().map(|warning| {
        if problem.warnings().contains(&warning) {
            warning
        } else {
            warning.within(&case.name)
        }
    })
}

fn problem_of(compiler: &Compiler, model: &Model, case: &Case) -> Result<Problem> {
    let mut model = model.clone();
    model.apply(&case.set)?;
    let problem = compiler.compile(&model)?;
    // A `set` that nothing reads would verify the wrong model.
    for assignment in &case.set {
        let effective = model.check_effective(&assignment.name);
        effective.map_err(|error| error.at(model.place(case.span)))?;
    }
    if case.cost.is_some() && !model.top.minimizes() {
        let error = Error::value("there is a `cost`, but the model has no `minimize`");
        return Err(error.at(model.place(case.span)).hint("write `revenue`"));
    }
    if !case.windows.is_empty() && case.windows.len() != problem.len() {
        let message = format!(
            "there are {} `windows` for {} stations",
            case.windows.len(),
            problem.len()
        );
        return Err(Error::value(message).at(model.place(case.span)));
    }
    if let Some(assign) = &case.assign {
        let allowed = problem.check_assignment(assign);
        allowed.map_err(|error| error.within("`assign`").at(model.place(case.span)))?;
    }
    Ok(problem)
}

fn verify_case(
    problem: &Problem,
    answer: Answer,
    reference: Reference,
    label: &str,
    case: &Case,
) -> VerifiedCase {
    let Allocation {
        windows,
        wavelengths,
    } = reference.allocation;
    let mut figures = Vec::new();
    if let Some(assign) = case.assign.as_ref().filter(|_| !windows.is_empty()) {
        figures.push(judge_assignment(assign, &answer, reference.shortfall, case));
    }
    for ((figure, &window), k) in case.windows.iter().zip(&windows).zip(1..) {
        figures.push(judge(format!("V{k}"), figure, window, case));
    }
    if let Some(figure) = &case.revenue {
        figures.push(judge("revenue".into(), figure, answer.revenue, case));
    }
    if let (Some(figure), Some(cost)) = (&case.cost, answer.cost) {
        figures.push(judge("cost".into(), figure, cost, case));
    }
    let worst = figures.iter().map(|figure| figure.agreement).max();
    VerifiedCase {
        model: label.into(),
        name: case.name.clone(),
        set: settings(case),
        // Only if no frame was found is there nothing to compare with.
        agreement: worst.unwrap_or(Agreement::Differs),
        note: case.note.clone(),
        status: answer.status,
        failures: [answer.failures, reference.failures].concat(),
        windows,
        wavelengths: problem.frame.is_some().then_some(wavelengths),
        revenue: answer.revenue,
        cost: answer.cost,
        figures,
    }
}

/// Each name that the case sets, with its values as text.
fn settings(case: &Case) -> Vec<(String, Vec<String>)> {
    let text = |value: &Value| match value {
        Value::Number(x) => shortest(*x),
        Value::Formula(formula) => formula.expr.to_string(),
    };
    let mut settings = Vec::new();
    for assignment in &case.set {
        let values = assignment.values.iter().map(|value| text(&value.value));
        settings.push((assignment.name.clone(), values.collect()));
    }
    settings
}

fn judge_assignment(
    assign: &[Option<usize>],
    answer: &Answer,
    shortfall: f64,
    case: &Case,
) -> CheckedFigure {
    let numbers = assign.iter().map(|own| own.unwrap_or(0).to_string());
    let agreement = match case.tolerance {
        _ if shortfall == 0.0 => Agreement::Matches,
        Some(tolerance) if shortfall <= tolerance => Agreement::KnownDifference,
        _ => Agreement::Differs,
    };
    CheckedFigure {
        name: "assign".into(),
        published: numbers.collect::<Vec<_>>().join(","),
        computed: answer.cost.unwrap_or(answer.revenue),
        difference: if answer.cost.is_some() {
            shortfall
        } else {
            0.0 - shortfall
        },
        agreement,
        places: None,
    }
}

fn judge(name: String, figure: &Figure, computed: f64, case: &Case) -> CheckedFigure {
    let difference = figure.value - computed;
    let unit = match figure.places {
        Some(places) => 10f64.powf(-f64::from(places)),
        None => WHOLE_NUMBER_TOLERANCE * figure.value.abs(),
    };
    let rounding = DECIMAL_ROUNDING * figure.value.abs();
    let within = |tolerance: f64| difference.abs() <= tolerance + rounding;
    let agreement = match case.tolerance {
        _ if within(unit) => Agreement::Matches,
        Some(tolerance) if within(tolerance) => Agreement::KnownDifference,
        _ => Agreement::Differs,
    };
    CheckedFigure {
        name,
        published: figure.text.clone(),
        computed,
        difference,
        agreement,
        places: figure.places,
    }
}
