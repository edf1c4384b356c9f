//! Revenue, slope and curvature as formulas that are short enough to print.

mod deriver;

use rustc_hash::FxHashMap;
use serde::Serialize;

use self::deriver::{Deriver, Ratios};
use super::choices::DiscreteChoices;
use super::formulas_only::refuse_queues;
use crate::error::{Diagnostic, Error, Result};
use crate::expr::{Id, Node, Notation, Unary, latex_name, print};
use crate::limits;
use crate::problem::{Origin, Problem, Scope};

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
    /// For a frame, what the formulas leave out.
    pub note: Option<String>,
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
    /// The cost as it was typed, with its own derivatives, if the model has `minimize`.
    pub cost: Option<CostFormulas>,
    /// The named parts that these use, each after those that it uses itself.
    pub parts: Vec<DerivedFormula>,
}

/// A `minimize` formula and its derivatives.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CostFormulas {
    /// K(V) = −M(V).
    pub value: DerivedFormula,
    /// K′(V), away from kinks.
    pub slope: DerivedFormula,
    /// K″(V), away from kinks.
    pub curvature: DerivedFormula,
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

/// A scope's revenue with its derivatives, as nodes of the deriver's graph.
struct Derived {
    deriver: Deriver,
    revenue: Id,
    slope: Id,
    curvature: Id,
    /// The cost, its slope and its curvature.
    cost: Option<[Id; 3]>,
}

impl Derived {
    fn new(scope: &Scope, ratios: Ratios) -> Self {
        let mut deriver = Deriver::new(scope);
        let definition = scope.find("revenue").unwrap_or(0);
        let name = deriver.graph.push(Node::Name(definition as u32));
        let revenue = deriver.parts.get(&name).copied().unwrap_or(name);
        let prepared = deriver.with_ratios_apart(revenue, ratios);
        let slope = deriver.derivative(prepared);
        let curvature = deriver.derivative(slope);
        let is_cost = scope.definitions[definition].origin == Origin::Minimize;
        let cost = is_cost.then(|| {
            let cost = match deriver.graph.node(revenue) {
                Node::Unary(Unary::Neg, typed) => typed,
                _ => deriver.graph.push(Node::Unary(Unary::Neg, revenue)),
            };
            let slope = deriver.derivative(cost);
            [cost, slope, deriver.derivative(slope)]
        });
        Self {
            cost,
            deriver,
            revenue,
            slope,
            curvature,
        }
    }

    fn size(&self, root: Id) -> usize {
        self.deriver.graph.written_size(root)
    }

    fn write_out(&self) -> Result<StationFormulas> {
        let mut roots = vec![self.revenue, self.slope, self.curvature];
        roots.extend(self.cost.into_iter().flatten());
        let parts = self.deriver.parts_under(&roots);
        let part_roots = parts.iter().map(|name| self.deriver.parts[name]);
        let sizes = roots.into_iter().chain(part_roots).map(|id| self.size(id));
        if sizes.fold(0, usize::saturating_add) > limits::DERIVED_SIZE {
            let error = Error::limit("symbols in the derived formulas", limits::DERIVED_SIZE);
            return Err(error.hint("give names to the parts that repeat"));
        }
        Ok(StationFormulas {
            stations: Vec::new(),
            revenue: self.formula("revenue", "M(V)".into(), self.revenue),
            slope: self.formula("slope", "M'(V)".into(), self.slope),
            curvature: self.formula("curvature", "M''(V)".into(), self.curvature),
            cost: self.cost.map(|[value, slope, curvature]| CostFormulas {
                value: self.formula("cost", "K(V)".into(), value),
                slope: self.formula("slope", "K'(V)".into(), slope),
                curvature: self.formula("curvature", "K''(V)".into(), curvature),
            }),
            parts: parts.iter().filter_map(|&name| self.part(name)).collect(),
        })
    }

    fn part(&self, name: Id) -> Option<DerivedFormula> {
        let deriver = &self.deriver;
        let Node::Name(k) = deriver.graph.node(name) else {
            return None;
        };
        let symbol = latex_name(&deriver.symbols[k as usize]);
        Some(self.formula(&deriver.names[k as usize], symbol, deriver.parts[&name]))
    }

    fn formula(&self, name: &str, symbol: String, root: Id) -> DerivedFormula {
        let deriver = &self.deriver;
        DerivedFormula {
            name: name.into(),
            text: print(&deriver.graph, root, &deriver.names, Notation::Text),
            latex: print(&deriver.graph, root, &deriver.symbols, Notation::Latex),
            symbol,
        }
    }
}

fn formulas(scope: &Scope) -> Result<StationFormulas> {
    let inline = Derived::new(scope, Ratios::Inline);
    if inline.size(inline.curvature) <= ONE_LINE {
        return inline.write_out();
    }
    Derived::new(scope, Ratios::Named).write_out()
}

/// What a reader sees of the definitions. Scopes that differ in nothing else are shown as one.
fn wording(formulas: &StationFormulas) -> Vec<String> {
    let definitions = formulas.parts.iter().chain([&formulas.revenue]);
    definitions
        .map(|part| format!("{}={}", part.name, part.text))
        .collect()
}

/// Writes each station's revenue and its first two derivatives as formulas, with parameters as
/// symbols.
///
/// ```
/// let problem = pollopt::Model::load("models/water-filling.toml")?.compile()?;
/// assert_eq!(pollopt::derive(&problem)?.families[0].slope.text, "1/(noise + V)");
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If the formulas would be past the limit on their size, or the model has a `service_rate` or a `buffer`.
pub fn derive(problem: &Problem) -> Result<Derivation> {
    refuse_queues(
        problem,
        "`derive` differentiates a formula",
        "the paper's formulas",
    )?;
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
                let family = *by_text.entry(wording(&found)).or_insert(families.len());
                if family == families.len() {
                    families.push(found);
                }
                *by_scope.entry(scope).or_insert(family)
            }
        };
        families[family].stations.push(problem.name(index).into());
    }
    Ok(Derivation {
        title: problem.model.title.clone(),
        families,
        note: frame_note(problem),
        warnings: problem.warnings().to_vec(),
    })
}

fn frame_note(problem: &Problem) -> Option<String> {
    let mut note = DiscreteChoices::of(problem).curves_only("The formulas are")?;
    if !problem.frame.as_ref()?.has_values_between_slots {
        note += " The model is valid only at whole slots, so the derivatives may have no meaning.";
    }
    Some(note)
}
