//! Turns a model into a problem. Each stage makes a finished value from the earlier ones, and
//! [`Compiler::compile`] names them in order, which is also the order in which errors are reported.

mod blame;
mod cache;
mod constants;
mod ends;
mod families;
mod members;
mod names;
mod packet_types;
mod patch;
mod resolver;
mod room;
mod sums;
mod time;
mod validate;
mod warnings;

use std::sync::{Arc, OnceLock};

use self::ends::align_ends;
use self::families::{CurvesCache, gather_families};
use self::members::Members;
use self::names::{ScopeCache, resolve_names};
use self::patch::find_patches;
use self::room::feasible_set;
use self::time::divide_time;
use self::validate::validate;
pub(crate) use self::validate::{Containment, PROBABILITIES, contain, effort_for};
use self::warnings::with_warnings;
use super::compiled::Problem;
use super::family::{Family, distinct_stations};
use super::patches::Patches;
use super::roster::{ResolvedEntry, Roster};
use crate::error::Result;
use crate::model::{Model, check_description};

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

/// Remembers compiled formulas, so that models which differ only in their numbers share them.
/// It knows formulas by address, so it must not outlive the model that they belong to.
#[derive(Default)]
pub(crate) struct Compiler {
    scopes: ScopeCache,
    curves: CurvesCache,
}

impl Compiler {
    pub fn compile(&self, model: &Model) -> Result<Problem> {
        let station_count = model.station_count()?;
        let description_warnings = check_description(model)?;
        let entries = resolve_names(model, &self.scopes)?;
        let roster = Roster {
            model,
            entries: &entries,
            station_count,
        };

        let time = divide_time(roster)?;
        let gathered = gather_families(roster, time, &self.curves)?;
        let feasible = feasible_set(roster, time.budget, gathered.limits)?;
        let members = align_ends(Members {
            families: gathered.families,
            placements: gathered.placements,
            feasible,
        });
        validate(roster, time.cycle, &members)?;
        let patches = find_patches(&members);

        let problem = assemble(model, entries, time.cycle, members, patches);
        Ok(with_warnings(problem, description_warnings, gathered.gains))
    }
}

fn assemble(
    model: &Model,
    entries: Vec<ResolvedEntry>,
    cycle: f64,
    members: Members,
    patches: Patches,
) -> Problem {
    let Members {
        families,
        placements,
        feasible,
    } = members;
    let is_smooth = |family: &Family| family.curves.revenue.is_smooth();
    Problem {
        model: model.clone(),
        entries,
        len: feasible.len(),
        cycle,
        feasible,
        distinct: distinct_stations(&families),
        smooth: families.iter().all(is_smooth),
        may_jump: families.iter().any(Family::may_jump),
        families,
        placements,
        breaks: OnceLock::new(),
        patches: Arc::new(patches),
        with_slack: OnceLock::new(),
        warnings: Vec::new(),
    }
}
