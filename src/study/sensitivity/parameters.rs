//! The parameters that a problem has.

use crate::model::Time;
use crate::number::Interval;
use crate::problem::{Origin, Problem};

/// A parameter: its name, its value, and the inputs that it moves.
pub(super) type Parameter = (String, f64, Vec<(usize, usize)>);

pub(super) fn parameters(problem: &Problem) -> Vec<Parameter> {
    let (Time::Cycle(time) | Time::Budget(time)) = problem.model.time;
    let mut found = vec![(problem.model.time.key().to_string(), time, Vec::new())];
    let mut shared = std::collections::BTreeMap::<&str, (Interval, Vec<(usize, usize)>)>::new();
    for index in 0..problem.len() {
        let (name, values) = (problem.name(index), problem.constants(index));
        for (k, definition) in problem.scope(index).definitions.iter().enumerate() {
            let implied =
                &*definition.name == "switchover" && matches!(problem.model.time, Time::Cycle(_));
            if !definition.varies
                && values[k].is_finite()
                && (definition.origin != Origin::BuiltIn || implied)
            {
                found.push((
                    format!("{name}.{}", definition.name),
                    values[k],
                    vec![(index, k)],
                ));
                let all = shared
                    .entry(&definition.name)
                    .or_insert((values[k].into(), Vec::new()));
                all.0 = all.0.hull(values[k].into());
                all.1.push((index, k));
            }
        }
    }
    let together = shared.into_iter().filter(|(_, (values, inputs))| {
        values.is_point() && inputs.len() == problem.len() && inputs.len() > 1
    });
    found.splice(
        1..1,
        together.map(|(key, (values, inputs))| (key.into(), values.lo, inputs)),
    );
    found
}
