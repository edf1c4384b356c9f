//! The parameters that a problem has, and those that were asked for.

use std::collections::BTreeMap;

use crate::error::{Error, ErrorKind, Result, did_you_mean};
use crate::model::{Time, TopKey};
use crate::number::Interval;
use crate::problem::{Origin, Problem};

/// A misspelt name is compared with no more names than this, so that a large model fails quickly.
const HINT_CANDIDATES: usize = 1_000;

/// One constant definition of one station.
#[derive(Clone, Copy)]
pub(super) struct Input {
    pub station: usize,
    pub definition: usize,
}

#[derive(Clone)]
pub(super) struct Parameter {
    pub name: String,
    pub value: f64,
    /// The definitions that grow with it. The cycle or budget has none.
    pub inputs: Vec<Input>,
}

impl Parameter {
    pub fn is_cycle_or_budget(&self) -> bool {
        self.inputs.is_empty()
    }

    /// Its input, if it belongs to one station.
    pub fn sole_input(&self) -> Option<Input> {
        match self.inputs[..] {
            [input] => Some(input),
            _ => None,
        }
    }
}

/// Whether the cycle stays as it is when a switchover changes. Otherwise the budget does. Where it is open
/// which switchovers are paid, a `budget` is only another name for the cycle.
pub(super) fn keeps_cycle(problem: &Problem) -> bool {
    matches!(problem.model.time, Time::Cycle(_)) || problem.model.top.assigns()
}

/// The parameters named in `only`, or all if that is empty.
pub(super) fn select(problem: &Problem, only: &[&str]) -> Result<Vec<Parameter>> {
    let all = all(problem);
    if only.is_empty() {
        return Ok(all);
    }
    only.iter().map(|name| find(problem, &all, name)).collect()
}

/// The definitions of one name, over all stations.
struct Namesakes {
    values: Interval,
    inputs: Vec<Input>,
}

/// The cycle or budget, then the parameters that all stations share, then each station's own.
fn all(problem: &Problem) -> Vec<Parameter> {
    let states_cycle = matches!(problem.model.time, Time::Cycle(_));
    let mut own = Vec::new();
    let mut by_name = BTreeMap::<&str, Namesakes>::new();
    for station in 0..problem.len() {
        let station_name = problem.name(station);
        let values = problem.constants(station);
        for (k, definition) in problem.scope(station).definitions.iter().enumerate() {
            let value = values[k];
            // A switchover would take from a stated cycle, so it counts even if none is written.
            let is_implied = states_cycle && &*definition.name == "switchover";
            let is_given = match definition.origin {
                Origin::Own(_) | Origin::Default(_) | Origin::Types => true,
                Origin::BuiltIn => is_implied,
                Origin::Minimize
                | Origin::Weight
                | Origin::Skip
                | Origin::ServiceRate
                | Origin::Buffer
                | Origin::TypeField(_) => false,
            };
            if definition.varies || definition.list.is_some() || !value.is_finite() || !is_given {
                continue;
            }
            let input = Input {
                station,
                definition: k,
            };
            own.push(Parameter {
                name: format!("{station_name}.{}", definition.name),
                value,
                inputs: vec![input],
            });
            let namesakes = by_name.entry(&definition.name).or_insert(Namesakes {
                values: value.into(),
                inputs: Vec::new(),
            });
            namesakes.values = namesakes.values.hull(value.into());
            namesakes.inputs.push(input);
        }
    }

    let shared = by_name.into_iter().filter_map(|(name, namesakes)| {
        let Namesakes { values, inputs } = namesakes;
        let is_shared = values.is_point() && inputs.len() == problem.len() && inputs.len() > 1;
        is_shared.then(|| Parameter {
            name: name.into(),
            value: values.lo,
            inputs,
        })
    });
    let time = cycle_or_budget(problem);
    let top = [time].into_iter().chain(common_weight(problem));
    top.chain(shared).chain(own).collect()
}

/// The model's `weight`, if that is one number and setting the name would change it.
fn common_weight(problem: &Problem) -> Option<Parameter> {
    let weight = problem.model.top.weight.as_ref()?;
    let value = weight.value.number()?;
    problem.model.top_key(&weight.key)?;
    let input = |station| {
        Some(Input {
            station,
            definition: problem.scope(station).weight?,
        })
    };
    Some(Parameter {
        name: weight.key.to_string(),
        value,
        inputs: (0..problem.len()).filter_map(input).collect(),
    })
}

fn cycle_or_budget(problem: &Problem) -> Parameter {
    let (Time::Cycle(value) | Time::Budget(value)) = problem.model.time;
    Parameter {
        name: problem.model.time.key().to_string(),
        value,
        inputs: Vec::new(),
    }
}

fn find(problem: &Problem, all: &[Parameter], typed: &str) -> Result<Parameter> {
    if let Some(key) = problem.model.top_key(typed) {
        check_continuous(key, typed)?;
    }
    // A station may be typed by its number, but is listed by its name.
    let name = match typed.rsplit_once('.') {
        Some((station, key)) => {
            let index = problem.model.find_station(station)?;
            format!("{}.{key}", problem.name(index))
        }
        None => typed.into(),
    };
    let found = all.iter().find(|parameter| parameter.name == name);
    found.cloned().ok_or_else(|| unknown(&name, all))
}

fn check_continuous(key: TopKey, name: &str) -> Result<()> {
    let values = match key {
        TopKey::Wavelengths => "[1,2,3]",
        TopKey::Slot => "[0.1,0.2,0.5]",
        TopKey::Skip | TopKey::Dedicated => "[0,1]",
        TopKey::ServiceRate | TopKey::Buffer => "[10,20,50]",
        TopKey::Minimize | TopKey::Idle | TopKey::Weight => return Ok(()),
    };
    let message =
        format!("the optimum changes with `{name}` in steps, so it has no derivative in it");
    Err(Error::value(message).hint(format!("use `sweep`, as in `--vary '{name}={values}'`")))
}

fn unknown(name: &str, all: &[Parameter]) -> Error {
    let names = || all.iter().take(HINT_CANDIDATES).map(|known| &*known.name);
    let hint = match names().find(|other| other.ends_with(&format!(".{name}"))) {
        Some(of_one_station) => Some(format!("did you mean `{of_one_station}`?")),
        None => did_you_mean(name, names()),
    };
    let message =
        format!("`{name}` is not a parameter of one station, nor one with the same value in all");
    Error::new(ErrorKind::Name, message).maybe_hint(hint)
}
