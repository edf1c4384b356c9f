//! Revenue, slope and curvature as formulas that are short enough to print.

mod deriver;

use rustc_hash::FxHashMap;
use serde::Serialize;

use self::deriver::Deriver;
use crate::error::{Diagnostic, Error, Result};
use crate::expr::{Id, Node, Notation, latex_name, print};
use crate::limits;
use crate::problem::{Problem, Scope};

/// A curvature with more symbols than this is written with more named parts.
const ONE_LINE: usize = 35;

/// The result of [`derive`](fn@derive).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Derivation {
    /// The model's title.
    pub title: Option<String>,
    /// One for each set of stations that have the same formulas.
    pub families: Vec<StationFormulas>,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
}

/// The formulas of some stations.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationFormulas {
    /// The stations' names.
    pub stations: Vec<String>,
    /// M(V).
    pub revenue: DerivedFormula,
    /// M′(V), away from kinks.
    pub slope: DerivedFormula,
    /// M″(V), away from kinks.
    pub curvature: DerivedFormula,
    /// The named parts that these use, each after those that it uses itself.
    pub parts: Vec<DerivedFormula>,
}

/// A named formula.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DerivedFormula {
    /// Its name.
    pub name: String,
    /// In the language of model files.
    pub text: String,
    /// In LaTeX, for math mode with amsmath.
    pub latex: String,
    /// Its name in LaTeX.
    pub symbol: String,
}

impl Deriver {
    fn formula(&self, name: &str, symbol: String, root: Id) -> DerivedFormula {
        let text = print(&self.graph, root, &self.names, Notation::Text);
        DerivedFormula {
            name: name.into(),
            text,
            latex: print(&self.graph, root, &self.symbols, Notation::Latex),
            symbol,
        }
    }
}

fn formulas(scope: &Scope) -> Result<StationFormulas> {
    let attempt = |name_ratios: bool| {
        let mut deriver = Deriver::new(scope);
        let name = deriver
            .graph
            .push(Node::Name(scope.find("revenue").unwrap_or(0) as u32));
        let revenue = deriver.parts.get(&name).copied().unwrap_or(name);
        let [slope, curvature] = deriver.derivatives(revenue, name_ratios);
        (deriver, [revenue, slope, curvature])
    };
    let first = attempt(false);
    let (deriver, roots) = if first.0.graph.written_size(first.1[2]) <= ONE_LINE {
        first
    } else {
        attempt(true)
    };
    let parts = deriver.parts_under(&roots);
    let mut printed = roots
        .into_iter()
        .chain(parts.iter().map(|name| deriver.parts[name]));
    let within_limit = |size: usize, root| {
        Some(size.saturating_add(deriver.graph.written_size(root)))
            .filter(|&size| size <= limits::DERIVED_SIZE)
    };
    if printed.try_fold(0, within_limit).is_none() {
        return Err(
            Error::limit("symbols in the derived formulas", limits::DERIVED_SIZE)
                .hint("give names to the parts that repeat"),
        );
    }
    let part = |&name: &Id| {
        let Node::Name(k) = deriver.graph.node(name) else {
            return None;
        };
        Some(deriver.formula(
            &deriver.names[k as usize],
            latex_name(&deriver.symbols[k as usize]),
            deriver.parts[&name],
        ))
    };
    let [revenue, slope, curvature] = [
        ("revenue", "M(V)", 0),
        ("slope", "M'(V)", 1),
        ("curvature", "M''(V)", 2),
    ]
    .map(|(name, symbol, k)| deriver.formula(name, symbol.into(), roots[k]));
    Ok(StationFormulas {
        stations: Vec::new(),
        revenue,
        slope,
        curvature,
        parts: parts.iter().filter_map(part).collect(),
    })
}

/// Writes each station's revenue and its first two derivatives as formulas, with parameters as symbols.
///
/// ```
/// let problem = pollopt::Model::load("models/water-filling.toml")?.compile()?;
/// assert_eq!(pollopt::derive(&problem)?.families[0].slope.text, "1/(noise + V)");
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If the formulas would be past the limit on their size.
pub fn derive(problem: &Problem) -> Result<Derivation> {
    let mut families: Vec<StationFormulas> = Vec::new();
    let mut by_scope = FxHashMap::<*const Scope, usize>::default();
    let mut by_text = FxHashMap::<Vec<String>, usize>::default();
    for index in 0..problem.len() {
        let scope = problem.scope(index);
        let family = match by_scope.get(&(scope as *const Scope)) {
            Some(&family) => family,
            None => {
                if by_scope.len() == limits::DERIVED_FAMILIES {
                    return Err(Error::limit(
                        "different sets of formulas to derive",
                        limits::DERIVED_FAMILIES,
                    ));
                }
                let found = formulas(scope)?;
                let text = found
                    .parts
                    .iter()
                    .chain([&found.revenue])
                    .map(|part| format!("{}={}", part.name, part.text))
                    .collect();
                let family = *by_text.entry(text).or_insert(families.len());
                families.extend((family == families.len()).then_some(found));
                *by_scope.entry(scope).or_insert(family)
            }
        };
        families[family].stations.push(problem.name(index).into());
    }
    Ok(Derivation {
        title: problem.model.title.clone(),
        families,
        warnings: problem.warnings().to_vec(),
    })
}
