//! Warnings about names that formulas do use, but that may not mean what their author thinks: an `r` that
//! was meant as a parameter, and a symbol of the paper that was meant as a key.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::error::{Diagnostic, ErrorKind};
use crate::model::{Time, key_for_symbol};
use crate::number::brief;
use crate::problem::compiled::Problem;
use crate::problem::paper::Probabilities;
use crate::problem::scope::{Origin, Resolved, Scope};
use crate::problem::station::StationView;

/// A station's `r` is compared with the paper's at the ends of this many equal steps through its range.
const STEPS: u32 = 16;
/// Two ways to write one probability differ by less than this, through rounding.
const SAME_PROBABILITY: f64 = 1e-12;

pub(super) fn warnings(problem: &Problem) -> Vec<Diagnostic> {
    let representatives = one_station_per_scope(problem);
    let mut warnings = Vec::new();
    if representatives
        .iter()
        .any(|&index| replaces_papers_r(problem.scope(index)))
    {
        warnings.extend(own_r_warning(problem));
    }
    let mut warned_of = FxHashSet::default();
    for index in representatives {
        let scope = problem.scope(index);
        for symbol in &scope.definitions {
            if let Some(key) = key_passed_over(problem, scope, symbol)
                && warned_of.insert(&symbol.name)
            {
                warnings.push(symbol_warning(problem, index, &symbol.name, key));
            }
        }
    }
    warnings
}

/// The first station of each set that has the same keys and formulas.
fn one_station_per_scope(problem: &Problem) -> Vec<usize> {
    let mut seen = FxHashSet::default();
    let firsts = problem.model.placed_entries().map(|(first, _)| first);
    firsts
        .filter(|&index| seen.insert(std::ptr::from_ref(problem.scope(index))))
        .collect()
}

fn is_built_in(scope: &Scope, key: &str) -> bool {
    scope
        .get(key)
        .is_some_and(|definition| definition.origin == Origin::BuiltIn)
}

/// Whoever writes a `revenue` as well has said what `r` does in it.
fn replaces_papers_r(scope: &Scope) -> bool {
    is_built_in(scope, "revenue") && !is_built_in(scope, "r")
}

/// How a station's own `r` stands to the paper's, as far as samples show.
enum OwnR {
    /// It is the paper's, however it is written.
    Same,
    Differs,
    /// At this window it is less than `p`.
    BelowP {
        window: f64,
    },
}

impl OwnR {
    fn of(station: &StationView<'_>) -> Self {
        let mut found = Self::Same;
        for step in 0..=STEPS {
            let share = f64::from(step) / f64::from(STEPS);
            let window = station
                .range
                .hi
                .min(station.range.lo + share * station.range.width());
            let Some(Probabilities { p, q, r }) = station.probabilities(window) else {
                continue;
            };
            if r < p - SAME_PROBABILITY {
                return Self::BelowP { window };
            }
            if (r - (p + q - p * q)).abs() > SAME_PROBABILITY {
                found = Self::Differs;
            }
        }
        found
    }
}

/// The warning of the first station whose `r` is impossible, or else of the first where it may be an accident.
fn own_r_warning(problem: &Problem) -> Option<Diagnostic> {
    const REPLACES: &str =
        "`r` replaces the paper's p + q − pq, the chance that a waiting packet leaves";
    const HINT: &str =
        "rename it if it is a parameter of your own; if this is meant, give the `revenue` too";
    let stations = || {
        (0..problem.len())
            .into_par_iter()
            .filter(|&index| replaces_papers_r(problem.scope(index)))
    };

    let impossible = stations().find_map_first(|index| {
        let OwnR::BelowP { window } = OwnR::of(&problem.station(index)) else {
            return None;
        };
        let message = format!(
            "{REPLACES}; with r < p, as at V = {}, more is served than arrives",
            brief(window)
        );
        Some(about(problem, index, "r", &message, HINT))
    });
    impossible.or_else(|| {
        // An `r` that is made from `p` or `q` is a model of how packets leave, and no accident.
        let is_deliberate = |index| {
            ["p", "q"]
                .iter()
                .any(|part| problem.scope(index).uses("r", part))
        };
        let differs = |index| !matches!(OwnR::of(&problem.station(index)), OwnR::Same);
        let index = stations().find_first(|&index| !is_deliberate(index) && differs(index))?;
        let message = format!("{REPLACES}; wherever r < p, more would be served than arrives");
        Some(about(problem, index, "r", &message, HINT))
    })
}

/// The key that the paper means by `symbol`, if the station takes that key from somewhere less specific.
fn key_passed_over(problem: &Problem, scope: &Scope, symbol: &Resolved) -> Option<&'static str> {
    let key = key_for_symbol(&symbol.name)?;
    let has_papers_revenue = is_built_in(scope, "revenue");
    let matters = match key {
        "switchover" => has_papers_revenue || matches!(problem.model.time, Time::Cycle(_)),
        "gain" => has_papers_revenue,
        // An `M` or `N` in a formula is more often the order of a distribution, or the size of a buffer.
        _ => false,
    };
    let is_less_specific = matches!(
        (scope.get(key)?.origin, symbol.origin),
        (Origin::BuiltIn, _) | (Origin::Default(_), Origin::Own(_))
    );
    (matters && is_less_specific && !scope.uses(key, &symbol.name)).then_some(key)
}

fn symbol_warning(problem: &Problem, index: usize, symbol: &str, key: &str) -> Diagnostic {
    let outcome = if is_built_in(problem.scope(index), key) {
        "is 0"
    } else {
        "comes from the defaults"
    };
    let message = format!("`{symbol}` is not `{key}`, which {outcome} here");
    let hint = format!(
        "add `{key} = \"{symbol}\"` if that is meant, and otherwise give `{key}` beside it"
    );
    about(problem, index, symbol, &message, &hint)
}

/// A warning that is placed at a station's definition of `name`.
fn about(problem: &Problem, index: usize, name: &str, message: &str, hint: &str) -> Diagnostic {
    problem
        .refuse(index, name, ErrorKind::Name, message)
        .hint(hint)
        .diagnostic()
        .clone()
}
