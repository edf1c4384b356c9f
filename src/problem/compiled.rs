//! The compiled problem and its plain facts. The files beside this one evaluate it.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::break_table::BreakTable;
use super::compiled_scope::Constants;
use super::family::{Family, Placements};
use super::feasible::FeasibleSet;
use super::frame::Frame;
use super::patches::Patches;
use super::queues::Queues;
use super::roster::{ResolvedEntry, Roster};
use super::scope::Scope;
use crate::error::{Diagnostic, Error, ErrorKind};
use crate::model::{Model, PacketType};
use crate::number::{Interval, sum};

/// What a trace calls the slack variable.
const SLACK_NAME: &str = "(idle)";

/// A model that has been checked and compiled: maximize the stations' revenue over windows that sum to
/// the budget and lie in their ranges.
///
/// Each window counts with its [`weight`](crate::StationView::weight), and the sum may be less if the
/// problem [`allows_idle`](Self::allows_idle). A model's `minimize` makes the revenue minus its cost.
///
/// In a frame, a window is a whole number of [`slot`](Self::slot)s, a station
/// [may be skipped](crate::StationView::may_be_skipped), or there are several
/// [`wavelengths`](Self::wavelengths). Each wavelength's switchovers and windows then share the cycle.
#[derive(Debug)]
pub struct Problem {
    pub(crate) model: Model,
    /// One for each of the model's entries.
    pub(super) entries: Arc<Vec<ResolvedEntry>>,
    /// The number of stations in the model.
    pub(super) station_count: usize,
    /// If this is only a part of a frame: the index in the model of each of its stations.
    pub(super) positions: Option<Arc<[u32]>>,
    /// Set if the model has discrete choices. Only the code for frames may then solve or judge it.
    pub(crate) frame: Option<Frame>,
    /// Set if the model has a `service_rate` or a `buffer`. The stations then earn what their queues serve, and
    /// their curves are only the paper's model of them.
    pub(super) queues: Option<Arc<Queues>>,
    /// The number of stations here, a slack variable included.
    pub(super) len: usize,
    pub(super) cycle: f64,
    pub(crate) feasible: FeasibleSet,
    pub(crate) families: Vec<Family>,
    pub(super) placements: Placements,
    /// The number of stations, if a family of identical ones counts as one.
    pub(super) distinct: usize,
    /// No revenue has a `min`, `max`, `abs` or `if` that the window can flip.
    pub(super) smooth: bool,
    /// Some revenue has an `if` that the window can flip.
    pub(super) may_jump: bool,
    /// Found on first use.
    pub(super) breaks: OnceLock<BreakTable>,
    pub(super) patches: Arc<Patches>,
    /// Made on first use, if time may be idle.
    pub(super) with_slack: OnceLock<Box<Problem>>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Problem {
    /// The time that the windows share. Where stations may be skipped, be dedicated or be on several
    /// wavelengths, it is the whole cycle, from which each wavelength still has to pay its switchovers.
    pub fn budget(&self) -> f64 {
        self.feasible.budget().time
    }

    /// The time that a wavelength has for its switchovers and windows.
    pub fn cycle(&self) -> f64 {
        self.cycle
    }

    /// Whether the windows may leave some of the budget unused.
    pub fn allows_idle(&self) -> bool {
        self.feasible.allows_idle()
    }

    /// The length of a slot, if every window is a whole number of them.
    pub fn slot(&self) -> Option<f64> {
        Some(self.frame.as_ref()?.slot?.length)
    }

    /// How many wavelengths there are.
    pub fn wavelengths(&self) -> usize {
        self.frame.as_ref().map_or(1, |frame| frame.wavelengths)
    }

    /// Whether a station that is alone on its wavelength pays no switchover.
    pub fn is_dedicated(&self) -> bool {
        self.model.top.dedicated
    }

    /// What is allowed but probably not meant, such as a definition that nothing uses.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The index of a station's family.
    pub(crate) fn family_of(&self, index: usize) -> usize {
        self.placements.get(index).family()
    }

    #[inline]
    pub(crate) fn range(&self, index: usize) -> Interval {
        self.feasible.range(index)
    }

    #[inline]
    pub(crate) fn weight(&self, index: usize) -> f64 {
        self.feasible.weight(index)
    }

    /// Each station's weight, if the model has the key.
    pub(crate) fn weights(&self) -> Option<Vec<f64>> {
        let each = (0..self.len).map(|index| self.weight(index));
        self.model.top.weight.is_some().then(|| each.collect())
    }

    pub(crate) fn may_jump(&self) -> bool {
        self.may_jump
    }

    fn roster(&self) -> Roster<'_> {
        Roster {
            model: &self.model,
            entries: &self.entries,
            station_count: self.station_count,
        }
    }

    /// A station's index in the model, which differs in a part of a frame.
    pub(crate) fn position(&self, index: usize) -> usize {
        self.positions
            .as_ref()
            .map_or(index, |positions| positions[index] as usize)
    }

    pub(crate) fn switchover(&self, index: usize) -> f64 {
        let position = self.position(index);
        let (entry, compiled) = self.roster().entry(position);
        compiled.switchover(&self.model, entry, self.cycle, position)
    }

    pub(crate) fn name(&self, index: usize) -> Cow<'_, str> {
        if index == self.feasible.stations() {
            return SLACK_NAME.into();
        }
        self.roster().name(self.position(index))
    }

    pub(crate) fn has_queues(&self) -> bool {
        self.queues.is_some()
    }

    /// A station's packet types, with their formulas evaluated. In a queue, a station with only a gain has one, with
    /// that rate and a profit of 1.
    pub(crate) fn types(&self, index: usize) -> Option<Cow<'_, [PacketType]>> {
        let position = self.position(index);
        self.roster().types(position, self.cycle).or_else(|| {
            let rate = self.queues.as_ref()?.get(position).rate;
            Some(vec![PacketType::new(rate, 1.0, 0.0)].into())
        })
    }

    pub(crate) fn has_types(&self) -> bool {
        let has_types = |entry| self.model.types_of(entry).is_some();
        self.has_queues() || self.model.entries.iter().any(has_types)
    }

    /// C·Σλθ, by which ΣM exceeds the net revenue ΣR.
    pub(crate) fn penalties(&self) -> f64 {
        let types = (0..self.len)
            .filter_map(|index| self.types(index))
            .flat_map(Cow::into_owned);
        self.cycle * sum(types.map(|packets| packets.rate * packets.penalty))
    }

    /// A station's definitions, shared with those that have the same keys and formulas.
    pub(crate) fn scope(&self, index: usize) -> &Scope {
        &self.roster().compiled(self.position(index)).scope
    }

    /// The value of each definition in the station's scope that is free of the window.
    pub(crate) fn constants(&self, index: usize) -> Constants {
        self.roster().constants(self.position(index), self.cycle)
    }

    /// An error about one station, placed at its definition of `key`.
    pub(crate) fn refuse(&self, index: usize, key: &str, kind: ErrorKind, message: &str) -> Error {
        self.roster()
            .refuse(self.position(index), key, kind, message)
    }

    /// How many stations a check has to look at one by one, at worst.
    pub(crate) fn distinct_stations(&self) -> usize {
        self.distinct
    }

    pub(crate) fn is_smooth(&self) -> bool {
        self.smooth
    }
}
