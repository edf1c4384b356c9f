//! Models and assertions that several test files use.

use std::path::{Path, PathBuf};

use pollopt::{Answer, Format, Model, ModelReader, Options, Problem, Report, Status};
use rand::prelude::*;

pub const EXAMPLE_2: &str = "models/paper/example2.toml";

/// A model file with `--set` changes.
pub fn changed(path: &str, changes: &[&str]) -> Model {
    changes
        .iter()
        .fold(ModelReader::new(), |reader, change| reader.set(change))
        .file(path)
        .unwrap()
}

pub fn compile(text: &str) -> Problem {
    text.parse::<Model>()
        .and_then(|model| model.compile())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// One station for each revenue formula.
pub fn free_form(budget: f64, revenues: &[&str]) -> String {
    revenues
        .iter()
        .fold(format!("budget = {budget:?}\n"), |text, revenue| {
            text + &format!("[[station]]\nrevenue = \"{revenue}\"\n")
        })
}

/// The default solve, which must pass every check.
#[track_caller]
pub fn solved(model: &Model) -> Answer {
    passing(&model.compile().unwrap())
}

#[track_caller]
fn passing(problem: &Problem) -> Answer {
    let answer = pollopt::solve(problem, &Options::default()).unwrap();
    assert!(
        answer.status == Status::Certified && answer.failures.is_empty(),
        "{:?}",
        answer.failures
    );
    answer
}

/// The same, and a cross-check must have run.
#[track_caller]
pub fn certified(problem: &Problem) -> Answer {
    let answer = passing(problem);
    assert!(
        answer
            .cross_check
            .as_ref()
            .is_some_and(|other| other.agrees)
    );
    answer
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance:e} of {expected}"
    );
}

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found.len() == expected.len()
        && found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        near,
        "{found:?} is not within {tolerance:e} of {expected:?}"
    );
}

/// The table has these phrases, with single spaces between the words.
#[track_caller]
pub fn assert_shows(report: &dyn Report, phrases: &[&str]) {
    let table = report.render(Format::Table.into());
    let plain = |word: &str| word.parse::<f64>().map_or(word.into(), |x| x.to_string());
    let text = Vec::from_iter(table.split_whitespace().map(plain)).join(" ");
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in\n{table}");
    }
}

/// How many strokes of this colour an SVG plot has, those of the legend included.
#[cfg(feature = "plot")]
pub fn strokes(svg: &str, color: &str) -> usize {
    let is_stroke = |line: &&str| line.starts_with("<polyline") && line.contains(color);
    svg.lines().filter(is_stroke).count()
}

/// The files with this extension under `folder`, in order.
pub fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    let each = paths.into_iter().flat_map(|path| {
        if path.is_dir() {
            files(path, extension)
        } else {
            vec![path]
        }
    });
    each.filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

/// A concave model of the paper's kind, whose stations can be reordered and whose unit of time changed.
pub struct RandomPorts {
    budget: f64,
    /// Each station's `p`, its other keys, and its limits.
    pub stations: Vec<(&'static str, String, [f64; 2])>,
}

impl RandomPorts {
    pub fn new(rng: &mut StdRng) -> Self {
        const RETRIALS: [&str; 9] = [
            "1 - exp(-x)",
            "min(x, 1)",
            "if(x < 1, x, 1)",
            "w*min(3*x, 1) + (1 - w)*min(x/2, 1)",
            "1 - w*exp(-4*x) - (1 - w)*exp(-x/3)",
            "1 - (1 + x)^(-3*w)",
            "1 - exp(-x^w)",
            "tanh(x)",
            "0*x",
        ];
        let (n, share) = (rng.random_range(2..9), rng.random_range(0.2..3.0));
        let station = |k: usize| {
            let [gain, nu, w, q] = [(0.01, 5.0), (0.3, 2.0), (0.2, 0.9), (0.05, 1.0)]
                .map(|(lo, hi)| rng.random_range(lo..hi));
            let low = if rng.random_bool(0.2) {
                share * rng.random::<f64>()
            } else {
                0.0
            };
            let high = if k > 0 && rng.random_bool(0.2) {
                share * rng.random_range(1.0..2.0)
            } else {
                f64::INFINITY
            };
            (
                *RETRIALS.choose(rng).unwrap(),
                format!("gain = {gain}\nnu = {nu}\nw = {w}\nq = {q}"),
                [low, high],
            )
        };
        Self {
            budget: n as f64 * share,
            stations: (0..n).map(station).collect(),
        }
    }

    /// The model with every time multiplied by `unit`.
    pub fn text(&self, unit: f64) -> String {
        let head = format!(
            "budget = {:e}\n[defaults]\nswitchover = {:e}\nx = \"nu*V/{unit:e}\"\n",
            self.budget * unit,
            0.5 * unit
        );
        self.stations.iter().fold(head, |text, (p, keys, limits)| {
            let [low, high] = limits.map(|limit| limit * unit);
            text + &format!(
                "[[station]]\np = \"{p}\"\n{keys}\nmin_window = {low:e}\nmax_window = {high:e}\n"
            )
        })
    }
}
