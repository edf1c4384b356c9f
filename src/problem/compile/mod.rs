//! Turns a model into a problem: resolves names, computes constants and gathers families.

mod blame;
mod ends;
mod families;
mod resolver;
mod room;
mod time;
mod validate;
mod warnings;

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use self::ends::align_ends;
use self::families::{fill_columns, too_many_formulas};
use self::room::check_room;
use self::time::divide_time;
pub(crate) use self::validate::{Containment, PROBABILITIES, contain, effort_for};
use super::column::Column;
use super::compiled::Problem;
use super::compiled_scope::CompiledScope;
use super::curves::{Curves, CurvesKey};
use super::family::Family;
use super::feasible::FeasibleSet;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::{Definition, Model, Station, check_description};
use crate::number::Interval;

/// The keys of a station and the addresses of its formulas.
type Signature = (Vec<(Arc<str>, usize)>, bool);

fn address(definition: &Definition) -> usize {
    definition
        .value
        .formula()
        .map_or(0, |formula| Arc::as_ptr(formula) as usize)
}

fn signature(station: &Station) -> Signature {
    (
        station
            .definitions
            .iter()
            .map(|d| (d.key.clone(), address(d)))
            .collect(),
        station.types.is_some(),
    )
}

fn alike(a: &Station, b: &Station) -> bool {
    a.types.is_some() == b.types.is_some()
        && a.definitions
            .iter()
            .map(|d| (&d.key, address(d)))
            .eq(b.definitions.iter().map(|d| (&d.key, address(d))))
}

struct Cache<K, V>(Mutex<FxHashMap<K, Arc<V>>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> Cache<K, V> {
    fn get(&self, key: K, make: impl FnOnce(&K) -> Result<V>) -> Result<Arc<V>> {
        let mut map = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = map.get(&key) {
            return Ok(found.clone());
        }
        let made = Arc::new(make(&key)?);
        Ok(map.entry(key).or_insert(made).clone())
    }
}

/// Remembers compiled formulas, so that models which differ only in their numbers share them.
/// It knows formulas by address, so it must not outlive the model that they belong to.
#[derive(Default)]
pub(crate) struct Compiler {
    templates: Cache<[Signature; 2], CompiledScope>,
    shapes: Cache<CurvesKey, Curves>,
}

impl Model {
    /// Checks the model and compiles it for the solvers.
    ///
    /// # Errors
    /// If a name is unknown, a value is out of range, no windows fit the budget and limits, a formula has
    /// no value inside a station's range, or the model is past a stated limit.
    pub fn compile(&self) -> Result<Problem> {
        Compiler::default().compile(self)
    }
}

impl Compiler {
    pub fn compile(&self, model: &Model) -> Result<Problem> {
        let len = model.station_count()?;
        let warnings = check_description(model)?;
        let mut problem = Problem {
            model: model.clone(),
            entries: Vec::with_capacity(model.entries.len()),
            len,
            distinct: len,
            smooth: true,
            cycle: 0.0,
            may_jump: false,
            has_tiny_drops: false,
            feasible: FeasibleSet::default(),
            families: Vec::new(),
            placement: Vec::new(),
            breaks: OnceLock::new(),
            patches: Vec::new(),
            warnings,
        };
        self.resolve_entries(model, &mut problem)?;
        let budget = divide_time(&mut problem)?;
        let mut gains = Column::default();
        for draft in fill_columns(&mut problem, budget, &mut gains)? {
            let fixed = draft.columns.iter().map(|column| {
                [0, 1]
                    .into_iter()
                    .find(|&n| column.span == f64::from(n).into())
            });
            let key = CurvesKey {
                formulas: draft.outline.clone(),
                fixed: fixed.collect(),
                lossless: draft.lossless,
            };
            let curves = self.shapes.get(key, |key| Ok(Curves::new(key)))?;
            let identical = draft
                .columns
                .iter()
                .chain(&draft.limits)
                .all(|column| column.span.is_point());
            let range = Interval::new(draft.limits[0].span.lo, draft.limits[1].span.hi);
            problem.families.push(Family {
                curves,
                columns: draft.columns,
                members: draft.members,
                range,
                identical,
            });
        }
        if problem.families.len() == 1 {
            problem.placement = Vec::new();
        }
        problem.distinct = problem
            .families
            .iter()
            .map(|family| family.distinct_members().len())
            .sum();
        problem.smooth = problem
            .families
            .iter()
            .all(|family| family.curves.revenue.is_smooth());
        problem.may_jump = problem
            .families
            .iter()
            .any(|family| family.curves.revenue.has_branches());
        check_room(&problem)?;
        align_ends(&mut problem);
        validate::validate(&problem)?;
        problem.has_tiny_drops = problem.find_tiny_drops();
        problem.patches = problem.find_patches();
        problem
            .warnings
            .extend(warnings::problem_warnings(&problem, gains.span));
        Ok(problem)
    }

    fn resolve_entries(&self, model: &Model, problem: &mut Problem) -> Result<()> {
        let mut previous: Option<(&Station, Arc<CompiledScope>)> = None;
        let mut size = 0;
        for (first, entry) in model.placed_entries() {
            let template = match previous {
                Some((other, template)) if alike(entry, other) => template,
                _ => self
                    .templates
                    .get([signature(&model.defaults), signature(entry)], |_| {
                        let context = |error: Error| {
                            error.within(format_args!(
                                "station {}",
                                model.station_name(entry, first, first)
                            ))
                        };
                        let template = super::scope::Scope::new(model, entry)
                            .and_then(|scope| CompiledScope::new(scope, model, entry))
                            .map_err(context)?;
                        size += template.size();
                        if size > 10 * limits::MODEL_SIZE {
                            Err(too_many_formulas())
                        } else {
                            Ok(template)
                        }
                    })?,
            };
            problem.entries.push((first as u32, template.clone()));
            previous = Some((entry, template));
        }
        Ok(())
    }
}
