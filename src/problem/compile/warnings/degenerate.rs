//! Warnings about a problem that has an answer, but perhaps not the one that its author is after.

use crate::error::{Diagnostic, ErrorKind};
use crate::number::Interval;
use crate::problem::compiled::Problem;

pub(super) fn warnings(problem: &Problem, gains: Interval) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut about = |stations: Vec<usize>, key: &str, message: &str| {
        if let [first, others @ ..] = &stations[..] {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(" (and at {} more)", others.len())
            };
            let message = format!("`{key}` {}", message.replacen('@', &more, 1));
            warnings.push(
                problem
                    .refuse(*first, key, ErrorKind::Value, &message)
                    .diagnostic()
                    .clone(),
            );
        }
    };
    let lossless = problem
        .families
        .iter()
        .filter(|family| family.curves.lossless)
        .flat_map(|family| &family.members);
    about(
        lossless.map(|&index| index as usize).collect(),
        "q",
        "is 0@, so no packet is lost and any positive window earns everything; a window of 0 is credited \
         with the same, as a limit, but really earns nothing",
    );
    let constant = problem.families.iter().filter(|family| {
        let revenue = &family.curves.revenue;
        family.curves.paper.is_none() && !revenue.graph.varies(revenue.root)
    });
    about(
        constant
            .flat_map(|family| &family.members)
            .map(|&index| index as usize)
            .collect(),
        "revenue",
        "does not depend on the window V@",
    );
    if gains.lo <= 0.0 {
        let gain = |index: usize| {
            Some(
                problem.constants(index)[problem
                    .scope(index)
                    .find("gain")
                    .filter(|_| problem.scope(index).is_paper())?],
            )
        };
        let with = |test: fn(f64) -> bool| {
            (0..problem.len())
                .filter(|&index| gain(index).is_some_and(test))
                .collect()
        };
        about(
            with(|gain| gain == 0.0),
            "gain",
            "is 0@, so the station earns nothing and gets only time that no other can use",
        );
        about(
            with(|gain| gain < 0.0),
            "gain",
            "is negative@, so serving the station loses revenue",
        );
    }
    if problem.budget() == 0.0 {
        let warning = Diagnostic::new("the budget is 0, so every window is 0");
        warnings.push(warning.at(problem.model.place(problem.model.time_span)));
    } else if problem.len() == 1 {
        warnings.push(Diagnostic::new(
            "there is one station, so it gets the whole budget",
        ));
    }
    warnings
}
