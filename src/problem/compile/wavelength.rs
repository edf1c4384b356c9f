//! Some of a frame's stations as a plain problem, so that every plain solver and check works on them.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::ends::align_ends;
use super::members::Members;
use crate::number::Interval;
use crate::problem::column::Column;
use crate::problem::compiled::Problem;
use crate::problem::family::{Family, Placement, Placements, distinct_stations};
use crate::problem::feasible::{Budget, FeasibleSet, Spending, WindowLimits};
use crate::problem::frame::Frame;
use crate::problem::patches::Patches;

impl Problem {
    /// The plain problem of serving `members` on one wavelength, unless no windows fit there. It has no
    /// slots, but its ranges end at whole ones, and so does its budget unless the windows have weights.
    pub(crate) fn on_wavelength(&self, frame: &Frame, members: &[u32]) -> Option<Self> {
        let switchovers: Vec<f64> = frame.paid_switchovers(members).collect();
        let mut budget = Budget::left_of(frame.cycle, &switchovers)?;
        if let Some(slot) = frame.slot.filter(|_| !self.feasible.is_weighted()) {
            budget = budget.in_slots(slot, slot.within(budget.time + frame.rounding()));
        }
        self.part(members, budget, |index| self.feasible.max_window(index))
    }

    /// The plain problem in which `members` share the time of so many `wavelengths`, and each pays its
    /// switchover. No window is longer than one wavelength allows.
    pub(crate) fn pooled(
        &self,
        frame: &Frame,
        members: &[u32],
        wavelengths: usize,
    ) -> Option<Self> {
        let switchovers: Vec<f64> = frame.paid_switchovers(members).collect();
        // Each of several wavelengths has its own rounding, and what is not needed of that stays idle.
        let each = frame.cycle
            + if frame.wavelengths > 1 {
                frame.rounding()
            } else {
                0.0
            };
        let budget = Budget::left_of(each * wavelengths as f64, &switchovers)?;
        self.part(members, budget, |index| self.range(index).hi)
    }

    fn part(
        &self,
        members: &[u32],
        budget: Budget,
        max_window: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let indices = || members.iter().map(|&index| index as usize);
        let start = |index| self.range(index).lo;
        // An end that was moved off a pole stays clear of it.
        let end = |index| {
            let is_capped = self.range(index).hi < max_window(index);
            let own = budget.in_windows(self.weight(index));
            if is_capped && own.time > self.range(index).hi + own.rounding {
                self.range(index).hi
            } else {
                max_window(index).max(start(index))
            }
        };
        let limits = WindowLimits {
            min_windows: indices().map(start).collect(),
            max_windows: indices().map(end).collect(),
            weights: indices().map(|index| self.weight(index)).collect(),
        };
        let feasible = FeasibleSet::new(budget, Spending::of(&self.model), limits);
        if members.is_empty() || feasible.violated_limit().is_some() {
            return None;
        }
        let Members {
            families,
            placements,
            feasible,
        } = align_ends(self.gather(members, feasible));
        let patched = indices().filter_map(|index| self.patches.by_station.get(index));
        Some(Self {
            model: self.model.clone(),
            entries: self.entries.clone(),
            positions: Some(members.into()),
            len: members.len(),
            frame: None,
            queues: self.queues.clone(),
            feasible,
            distinct: distinct_stations(&families),
            smooth: families.iter().all(Family::is_smooth),
            may_jump: families.iter().any(Family::may_jump),
            families,
            placements,
            breaks: OnceLock::new(),
            patches: Arc::new(Patches {
                by_station: patched.cloned().collect(),
                ..*self.patches
            }),
            with_slack: OnceLock::new(),
            warnings: Vec::new(),
            ..*self
        })
    }

    /// The families of `members`, with only their rows.
    fn gather(&self, members: &[u32], feasible: FeasibleSet) -> Members {
        let mut by_family = BTreeMap::<usize, Vec<u32>>::new();
        for (&index, position) in members.iter().zip(0..) {
            let family = self.family_of(index as usize);
            by_family.entry(family).or_default().push(position);
        }
        let mut placements = vec![Placement::new(0, 0); members.len()];
        let mut families = Vec::new();
        for (family, positions) in by_family {
            for (row, &position) in positions.iter().enumerate() {
                placements[position as usize] = Placement::new(families.len(), row);
            }
            let family = &self.families[family];
            let row = |&position: &u32| {
                self.placements
                    .get(members[position as usize] as usize)
                    .row()
            };
            let columns: Vec<Column> = (family.columns.iter())
                .map(|column| {
                    positions
                        .iter()
                        .map(|position| column.get(row(position)))
                        .collect()
                })
                .collect();
            let mut ranges = positions
                .iter()
                .map(|&position| feasible.range(position as usize));
            let range = ranges
                .clone()
                .reduce(Interval::hull)
                .unwrap_or(family.range);
            families.push(Family {
                curves: family.curves.clone(),
                identical: columns.iter().all(|column| column.span.is_point())
                    && ranges.all(|own| own == range),
                columns,
                range,
                members: positions,
            });
        }
        Members {
            placements: Placements::new(placements, families.len()),
            families,
            feasible,
        }
    }
}
