//! Turns a model into a problem. Each stage makes a finished value from the earlier ones, and
//! [`Compiler::compile`] names them in order, which is also the order in which errors are reported.

mod blame;
mod cache;
mod cancel;
mod constants;
mod ends;
mod families;
mod frame;
mod members;
mod names;
mod packet_types;
mod patch;
mod queues;
mod resolver;
mod room;
mod slots;
mod sums;
mod time;
mod validate;
mod warnings;
mod wavelength;

use std::sync::{Arc, OnceLock};

use self::ends::align_ends;
use self::families::{CurvesCache, Gathered, gather_families};
use self::frame::{fit_ranges, read_frame};
use self::members::Members;
use self::names::{ScopeCache, resolve_names};
use self::patch::find_patches;
use self::queues::{check_queues, check_slot_count, read_queues};
use self::room::feasible_set;
use self::slots::validate_at_slots;
use self::time::{DividedTime, divide_time};
pub(crate) use self::validate::{Containment, PROBABILITIES, contain, effort_for};
use self::validate::{check_steady_state, validate};
use self::warnings::with_warnings;
use super::compiled::Problem;
use super::family::{Family, distinct_stations};
use super::frame::Frame;
use super::patches::Patches;
use super::queues::Queues;
use super::roster::{ResolvedEntry, Roster};
use crate::error::ErrorKind;
use crate::error::Result;
use crate::memory;
use crate::model::{Model, Setting, check_description};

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

impl Problem {
    /// The same model without its `slot`, if it has one and means something without it. A `sum` whose ends move
    /// with the window is taken to count whole things.
    pub(crate) fn without_slots(&self) -> Option<Self> {
        if self.may_jump && self.entries.iter().any(|entry| entry.compiled.has_sums) {
            return None;
        }
        self.frame
            .as_ref()
            .filter(|frame| frame.has_values_between_slots)?
            .slot?;
        let mut model = self.model.clone();
        // Time that may be idle because of the slots still may.
        model.top.idle = Setting::unplaced(model.top.allows_idle());
        model.top.slot = None;
        model.compile().ok()
    }

    /// The same model without its `service_rate` and `buffer`, if it has either and is valid without them.
    pub(crate) fn without_queues(&self) -> Option<Self> {
        self.queues.as_ref()?;
        let mut model = self.model.clone();
        model.top.service_rate = None;
        model.top.buffer = None;
        model.compile().ok()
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
        memory::require(station_count, memory::TO_COMPILE)?;
        let mut warnings = check_description(model)?;
        let entries = resolve_names(model, &self.scopes)?;
        let roster = Roster {
            model,
            entries: &entries,
            station_count,
        };

        let time = divide_time(roster)?;
        let gathered = gather_families(roster, &time, &self.curves)?;
        let gains = gathered.gains;
        let queues = read_queues(roster, &time)?;
        let (frame, members) = with_ranges(roster, &time, gathered)?;
        let frame = validated(roster, time.cycle, frame, &members)?;
        let patches = find_patches(&members);

        let problem = assemble(model, entries, time.cycle, frame, queues, members, patches);
        warnings.extend(check_queues(&problem)?);
        Ok(with_warnings(problem, warnings, gains))
    }
}

/// The stations with the ranges that they are meant to have, and the frame if the model has one.
fn with_ranges(
    roster: Roster<'_>,
    time: &DividedTime,
    gathered: Gathered,
) -> Result<(Option<Frame>, Members)> {
    let Gathered {
        families,
        placements,
        limits,
        skips,
        ..
    } = gathered;
    if !roster.model.top.is_frame() {
        let feasible = feasible_set(roster, time.budget, limits)?;
        return Ok((
            None,
            align_ends(Members {
                families,
                placements,
                feasible,
            }),
        ));
    }
    let frame = read_frame(roster.model, time, skips)?;
    let (frame, members) = fit_ranges(roster, frame, time, (families, placements), limits)?;
    let members = align_ends(members);
    let feasible = members.feasible.of_frame();
    Ok((
        Some(frame),
        Members {
            feasible,
            ..members
        },
    ))
}

/// Checks that the formulas have values. With slots they need none in between, and the frame says if so.
fn validated(
    roster: Roster<'_>,
    cycle: f64,
    frame: Option<Frame>,
    members: &Members,
) -> Result<Option<Frame>> {
    let has_queues = roster.model.top.queue_key().is_some();
    if let Some(frame) = frame.as_ref().filter(|_| has_queues) {
        check_slot_count(roster.model, frame, members)?;
    }
    let has_values_between_slots = match (validate(roster, cycle, members), &frame) {
        (Err(error), Some(frame)) if error.kind() == ErrorKind::Domain => {
            validate_at_slots(roster, frame, members, error)?;
            false
        }
        (outcome, _) => outcome.map(|()| !has_queues)?,
    };
    // A queue has a rule of its own for that.
    if !has_queues {
        check_steady_state(roster, members)?;
    }
    Ok(frame.map(|frame| Frame {
        has_values_between_slots,
        ..frame
    }))
}

fn assemble(
    model: &Model,
    entries: Vec<ResolvedEntry>,
    cycle: f64,
    frame: Option<Frame>,
    queues: Option<Queues>,
    members: Members,
    patches: Patches,
) -> Problem {
    let Members {
        families,
        placements,
        feasible,
    } = members;
    Problem {
        model: model.clone(),
        entries: Arc::new(entries),
        station_count: feasible.len(),
        positions: None,
        frame,
        queues: queues.map(Arc::new),
        len: feasible.len(),
        cycle,
        feasible,
        distinct: distinct_stations(&families),
        smooth: families.iter().all(Family::is_smooth),
        may_jump: families.iter().any(Family::may_jump),
        families,
        placements,
        breaks: OnceLock::new(),
        patches: Arc::new(patches),
        with_slack: OnceLock::new(),
        warnings: Vec::new(),
    }
}
