//! Turns a model into a problem: resolves names, computes constants and gathers families.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::column::Column;
use super::compiled::{CHUNK, Problem};
use super::family::{Curves, Family};
use super::feasible::{Budget, FeasibleSet, Limit};
use super::scope::Reference;
use super::template::{Outline, Template};
use super::{ends, validate, warnings};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::{Definition, Model, Station, Time, check_description};
use crate::number::{Interval, brief, shortest, sum};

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

/// An outline, the parameters that are 0 or 1 throughout its family, and whether q is 0.
type ShapeKey = (Arc<Outline>, Vec<Option<u8>>, bool);

struct Cache<K, V>(Mutex<FxHashMap<K, Arc<V>>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> Cache<K, V> {
    fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        let mut map = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = map.get(&key) {
            return Ok(found.clone());
        }
        Ok(map.entry(key).or_insert(Arc::new(make()?)).clone())
    }
}

/// Remembers compiled formulas, so that models which differ only in their numbers share them.
/// It knows formulas by address, so it must not outlive the model that they belong to.
#[derive(Default)]
pub(crate) struct Compiler {
    templates: Cache<[Signature; 2], Template>,
    shapes: Cache<ShapeKey, Curves>,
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

/// A family whose columns are still growing.
struct Draft {
    outline: Arc<Outline>,
    lossless: bool,
    columns: Vec<Column>,
    members: Vec<u32>,
    limits: [Column; 2],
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
            let key = (
                draft.outline.clone(),
                fixed.collect::<Vec<_>>(),
                draft.lossless,
            );
            let curves = self
                .shapes
                .get(key.clone(), || Ok(Curves::new(&key.0, &key.1, key.2)))?;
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
        let mut previous: Option<(&Station, Arc<Template>)> = None;
        let mut size = 0;
        for (first, entry) in model.placed_entries() {
            let template = match previous {
                Some((other, template)) if alike(entry, other) => template,
                _ => self
                    .templates
                    .get([signature(&model.defaults), signature(entry)], || {
                        let context = |error: Error| {
                            error.within(format_args!(
                                "station {}",
                                model.station_name(entry, first, first)
                            ))
                        };
                        let template = Template::new(model, entry).map_err(context)?;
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

fn too_many_formulas() -> Error {
    Error::limit(
        "operations in the model's distinct formulas",
        limits::MODEL_SIZE,
    )
    .hint("stations that share a formula and differ in a named parameter count once")
}

/// Sets the cycle and returns the budget, from whichever was given and the switchovers.
fn divide_time(problem: &mut Problem) -> Result<Budget> {
    let model = &problem.model;
    let (Time::Cycle(given) | Time::Budget(given)) = model.time;
    let place = || model.place(model.time_span);
    if !(0.0..1e150).contains(&given) || (given > 0.0 && given < 1e-150) {
        let message = format!(
            "`{}` must be 0 or lie between 1e-150 and 1e150, not {}",
            model.time.key(),
            brief(given)
        );
        return Err(Error::value(message).at(place()));
    }
    let mut switchovers = Vec::with_capacity(problem.len);
    for ((first, entry), (_, template)) in model.placed_entries().zip(&problem.entries) {
        if template.switchover_uses_cycle && matches!(model.time, Time::Budget(_)) {
            let message = "`switchover` uses C, which is the `budget` plus the switchovers";
            return Err(problem
                .refuse(first, "switchover", ErrorKind::Name, message)
                .hint("give `cycle` instead"));
        }
        for index in first..first + model.count_of(entry) {
            let time = template.switchover(model, entry, given, index);
            if !(0.0..1e150).contains(&time) {
                let message = format!("`switchover` must be a time from 0 up, not {}", brief(time));
                return Err(problem.refuse(index, "switchover", ErrorKind::Value, &message));
            }
            switchovers.push(time);
        }
    }
    let switching = sum(switchovers.iter().copied());
    let (cycle, budget) = match model.time {
        Time::Budget(budget) => (budget + switching, Budget::stated(budget)),
        Time::Cycle(cycle) if let Some(budget) = Budget::left_of(cycle, &switchovers) => {
            (cycle, budget)
        }
        Time::Cycle(cycle) => {
            let [switching, cycle] = told_apart(switching, cycle);
            let message =
                format!("the switchovers sum to {switching}, more than the `cycle` of {cycle}");
            return Err(Error::new(ErrorKind::Infeasible, message)
                .at(place())
                .hint("lengthen `cycle` or shorten a `switchover`"));
        }
    };
    problem.cycle = cycle;
    Ok(budget)
}

/// Two numbers in brief, or in full if they would look the same.
fn told_apart(a: f64, b: f64) -> [String; 2] {
    [a, b].map(if brief(a) == brief(b) {
        shortest
    } else {
        brief
    })
}

/// Appends a station's limits, gain, `q` and parameters to `row`.
fn evaluate(problem: &Problem, index: usize, row: &mut Vec<f64>) -> Result<()> {
    let (entry, template) = problem.entry(index);
    let values = template.constants(&problem.model, entry, problem.cycle, index);
    let unlimited = |k| Some(k) == template.keys[1] && values[k] == f64::INFINITY;
    if let Some(k) = (0..values.len()).find(|&k| !values[k].is_finite() && !unlimited(k)) {
        let name = &template.scope.definitions[k].name;
        let what = if values[k].is_nan() {
            "not a number"
        } else {
            "infinite"
        };
        return Err(problem.refuse(
            index,
            name,
            ErrorKind::Value,
            &format!("`{name}` is {what}"),
        ));
    }
    let [low, high, gain, q] = template.keys.map(|key| key.map(|k| values[k]));
    let (low, high) = (low.unwrap_or(0.0), high.unwrap_or(f64::INFINITY));
    if low < 0.0 {
        return Err(problem.refuse(
            index,
            "min_window",
            ErrorKind::Value,
            &format!("`min_window` is negative: {}", brief(low)),
        ));
    }
    if high < low {
        let message = format!(
            "`max_window` ({}) is below `min_window` ({})",
            brief(high),
            brief(low)
        );
        return Err(problem.refuse(index, "max_window", ErrorKind::Infeasible, &message));
    }
    row.extend([low + 0.0, high, gain.unwrap_or(1.0), q.unwrap_or(1.0)]);
    row.extend(
        template
            .parameters
            .iter()
            .map(|parameter| match *parameter {
                Reference::Cycle => problem.cycle,
                Reference::Position => (index + 1) as f64,
                Reference::Defined(k) => values[k] + 0.0,
            }),
    );
    Ok(())
}

fn fill_columns(problem: &mut Problem, budget: Budget, gains: &mut Column) -> Result<Vec<Draft>> {
    const ROUND: usize = 32 * CHUNK;
    let mut drafts: Vec<Draft> = Vec::new();
    let mut by_outline = FxHashMap::<(Arc<Outline>, bool), usize>::default();
    let mut by_template = FxHashMap::<(*const Template, bool), usize>::default();
    let (mut limits, mut placement) = (<[Column; 2]>::default(), Vec::with_capacity(problem.len));
    let (mut size, mut cells) = (0, 0);
    for start in (0..problem.len).step_by(ROUND) {
        let end = problem.len.min(start + ROUND);
        let widest = (start..end)
            .step_by(CHUNK)
            .map(|index| problem.entry(index).1.parameters.len())
            .max();
        if cells + widest.unwrap_or(0) * (end - start) > 20 * limits::STATIONS {
            return Err(Error::limit(
                "stations times parameters",
                20 * limits::STATIONS,
            ));
        }
        let chunks = (start..end).into_par_iter().step_by(CHUNK).map(|from| {
            let mut rows = Vec::new();
            (from..end.min(from + CHUNK))
                .try_for_each(|index| evaluate(problem, index, &mut rows))
                .map(|()| rows)
        });
        let mut index = start;
        for rows in chunks.collect::<Vec<_>>() {
            let rows = rows?;
            let mut rest = rows.as_slice();
            while let [low, high, gain, q, tail @ ..] = rest {
                let template = problem.entry(index).1;
                let lossless = *q == 0.0 && template.outline.paper.is_some();
                let family = *by_template.entry((template, lossless)).or_insert_with(|| {
                    *by_outline
                        .entry((template.outline.clone(), lossless))
                        .or_insert_with(|| {
                            let (outline, columns) = (
                                template.outline.clone(),
                                vec![Column::default(); template.parameters.len()],
                            );
                            size += outline.nodes.len();
                            drafts.push(Draft {
                                outline,
                                lossless,
                                columns,
                                members: Vec::new(),
                                limits: Default::default(),
                            });
                            drafts.len() - 1
                        })
                });
                let draft = &mut drafts[family];
                let parameters;
                (parameters, rest) = tail.split_at(draft.columns.len());
                draft
                    .columns
                    .iter_mut()
                    .zip(parameters)
                    .for_each(|(column, &x)| column.push(x));
                placement.push((family as u32, draft.members.len() as u32));
                draft.members.push(index as u32);
                draft.limits[0].push(*low);
                draft.limits[1].push(high.min(budget.time).max(*low));
                limits[0].push(*low);
                limits[1].push(*high);
                gains.push(*gain);
                cells += parameters.len();
                index += 1;
            }
        }
        if size > limits::MODEL_SIZE {
            return Err(too_many_formulas());
        }
    }
    let [min_windows, max_windows] = limits;
    problem.feasible = FeasibleSet::new(budget, min_windows, max_windows);
    problem.placement = placement;
    Ok(drafts)
}

/// Refuses limits that leave no room for the budget.
fn check_room(problem: &Problem) -> Result<()> {
    let Some(limit) = problem.feasible.violated_limit() else {
        return Ok(());
    };
    let (key, verdict, hint) = match limit {
        Limit::Minimum => ("min_window", "more than", None),
        Limit::Maximum => (
            "max_window",
            "less than",
            Some("the windows must use the whole budget".into()),
        ),
    };
    let windows: Vec<f64> = problem.feasible.all_at(limit).collect();
    let largest = windows.iter().copied().fold(0.0, f64::max);
    let (entry, template) = problem.entry(windows.iter().position(|&x| x == largest).unwrap_or(0));
    let [total, budget] = told_apart(sum(windows), problem.budget());
    let message = format!("the `{key}` limits sum to {total}, {verdict} the budget of {budget}");
    let place = template
        .scope
        .get(key)
        .and_then(|definition| definition.place(&problem.model, entry, None));
    Err(Error::new(ErrorKind::Infeasible, message)
        .at(place)
        .maybe_hint(hint))
}

/// Moves the ends of ranges onto the poles and jumps that they miss by rounding.
fn align_ends(problem: &mut Problem) {
    if !problem.may_jump && !problem.families.iter().any(Family::may_be_singular) {
        return;
    }
    let feasible = &problem.feasible;
    let ranges = problem.map_stations(|station| {
        ends::as_meant(
            &station.restrict(&station.curves.revenue),
            feasible.max_window(station.index),
            feasible.budget(),
        )
    });
    problem.feasible = feasible.with_ranges(&ranges);
    for family in &mut problem.families {
        let members = family.members.iter().map(|&index| ranges[index as usize]);
        family.range = members.reduce(Interval::hull).unwrap_or(family.range);
    }
}
