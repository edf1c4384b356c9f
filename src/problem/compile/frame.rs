//! Builds a model's frame, and narrows each range to what a wavelength can hold in whole slots.

use super::members::Members;
use super::time::{DividedTime, told_apart};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::model::{Model, Setting};
use crate::number::{Interval, Sum, brief, sum};
use crate::problem::column::Column;
use crate::problem::family::{Family, Placements};
use crate::problem::feasible::{FeasibleSet, Spending, WindowLimits};
use crate::problem::frame::Frame;
use crate::problem::roster::Roster;
use crate::problem::slot::Slot;

/// The frame of a model that has one. Its stations' ranges are still to be fitted to it.
pub(super) fn read_frame(model: &Model, time: &DividedTime, skips: Column) -> Result<Frame> {
    let top = &model.top;
    if let (Some(keys), Some(Setting { value: false, span })) = (top.needing_idle(), top.idle) {
        return Err(
            Error::value(format!("`idle` cannot be `false` with {keys}"))
                .at(model.place(span))
                .hint("the cycle could then hardly ever be filled exactly; leave `idle` out"),
        );
    }
    let slot = top.slot.map(|typed| slot(model, typed, time.cycle));
    let wavelengths = top.wavelengths.map(|typed| wavelengths(model, typed));
    Ok(Frame {
        cycle: time.cycle,
        slot: slot.transpose()?,
        wavelengths: wavelengths.transpose()?.unwrap_or(1),
        dedicated: top.dedicated,
        allows_idle: top.allows_idle(),
        has_values_between_slots: true,
        switchovers: time.switchovers.clone(),
        skips,
        unservable: Vec::new(),
    })
}

fn slot(model: &Model, typed: Setting<f64>, cycle: f64) -> Result<Slot> {
    let length = typed.value;
    let error = if !(length > 0.0 && length.is_finite()) {
        Error::value(format!(
            "`slot` must be a positive time, not {}",
            brief(length)
        ))
    } else if cycle / length > limits::SLOTS {
        too_many_slots("the cycle")
    } else {
        return Ok(Slot::new(length));
    };
    Err(error.at(model.place(typed.span)))
}

fn too_many_slots(place: &str) -> Error {
    Error::limit(&format!("slots in {place}"), format!("{:e}", limits::SLOTS))
        .hint("lengthen `slot`, or leave it out")
}

fn wavelengths(model: &Model, typed: Setting<f64>) -> Result<usize> {
    let count = typed.value;
    let error = if count > limits::WAVELENGTHS as f64 {
        Error::limit("wavelengths", limits::WAVELENGTHS)
    } else if count >= 1.0 && count.fract() == 0.0 {
        return Ok(count as usize);
    } else {
        let count = brief(count);
        Error::value(format!(
            "`wavelengths` must be a whole number from 1 up, not {count}"
        ))
    };
    Err(error.at(model.place(typed.span)))
}

/// The stations with the ranges that the frame leaves them, and the frame with those that it cannot serve.
pub(super) fn fit_ranges(
    roster: Roster<'_>,
    frame: Frame,
    time: &DividedTime,
    (families, placements): (Vec<Family>, Placements),
    limits: WindowLimits,
) -> Result<(Frame, Members)> {
    let fitter = Fitter::new(roster, &frame, &limits);
    let mut unservable = Vec::new();
    let mut ranges = Vec::with_capacity(roster.station_count);
    for index in 0..roster.station_count {
        ranges.push(match fitter.range(index) {
            Ok(range) => range,
            Err(error) if error.kind() == ErrorKind::Infeasible && frame.may_skip(index) => {
                unservable.push(index as u32);
                limits.min_windows.get(index).into()
            }
            Err(error) => return Err(error),
        });
    }
    fitter.check_totals(&ranges)?;

    let in_whole_slots = |limit: f64| match frame.slot {
        Some(slot) if limit / slot.length <= limits::SLOTS => slot.times(slot.within(limit)),
        _ => limit,
    };
    let max_windows = (0..ranges.len()).map(|index| in_whole_slots(limits.max_windows.get(index)));
    let limits = WindowLimits {
        max_windows: max_windows.collect(),
        ..limits
    };
    let feasible = FeasibleSet::new(time.budget, Spending::of(roster.model), limits);
    let members = Members {
        families,
        placements,
        feasible,
    };
    let frame = Frame {
        unservable,
        ..frame
    };
    Ok((frame, members.with_ranges(&ranges)))
}

struct Fitter<'a> {
    roster: Roster<'a>,
    frame: &'a Frame,
    limits: &'a WindowLimits,
    /// How many stations must be served,
    required: usize,
    /// and the sum of their switchovers.
    required_switching: Interval,
}

impl<'a> Fitter<'a> {
    fn new(roster: Roster<'a>, frame: &'a Frame, limits: &'a WindowLimits) -> Self {
        let required = || (0..roster.station_count).filter(|&index| !frame.may_skip(index));
        Self {
            roster,
            frame,
            limits,
            required: required().count(),
            required_switching: Sum::of(required().map(|index| frame.switchover(index)))
                .enclosure(),
        }
    }

    /// The least that is spent on switching, on a wavelength that serves this station.
    fn least_switching(&self, index: usize) -> Interval {
        let frame = self.frame;
        let is_required = !frame.may_skip(index);
        let has_company = frame.wavelengths == 1 && self.required > usize::from(is_required);
        match (has_company, is_required) {
            (false, _) => frame.paid_switchover(index, 1).into(),
            (true, true) => self.required_switching,
            (true, false) => self.required_switching + frame.switchover(index),
        }
    }

    /// The windows that the station can have if it is served.
    fn range(&self, index: usize) -> Result<Interval> {
        let frame = self.frame;
        let weight = self.limits.weights.get(index);
        let min_window = self.limits.min_windows.get(index);
        let max_window = self.limits.max_windows.get(index);
        let switching = self.least_switching(index);
        let room = (Interval::point(frame.cycle) - switching) / weight;
        let longest = room.hi + frame.rounding() / weight;
        let Some(slot) = frame.slot else {
            if min_window > longest {
                return Err(self.too_long(index, switching.mid(), weight * min_window));
            }
            return Ok(Interval::new(
                min_window,
                max_window.min(room.hi).max(min_window),
            ));
        };
        if longest.min(max_window) / slot.length > limits::SLOTS {
            let name = self.roster.name(index);
            return Err(too_many_slots(&format!("a window of station {name}")));
        }
        let fewest = slot.covering(min_window);
        if min_window > longest || fewest > slot.within(longest) {
            let shortest = slot.times(fewest).max(min_window);
            return Err(self.too_long(index, switching.mid(), weight * shortest));
        }
        let most = slot.within(longest.min(max_window));
        if fewest > most {
            let [lo, hi, length] = [min_window, max_window, slot.length].map(brief);
            let message = format!(
                "no whole number of slots of {length} lies between `min_window` ({lo}) and `max_window` ({hi})"
            );
            return Err(self
                .roster
                .refuse(index, "min_window", ErrorKind::Infeasible, &message));
        }
        Ok(Interval::new(slot.times(fewest), slot.times(most)))
    }

    fn too_long(&self, index: usize, switching: f64, serving: f64) -> Error {
        let [needed, cycle] = told_apart(switching + serving, self.frame.cycle);
        let message = format!(
            "no frame exists: its shortest window takes {} and switching at least {}, together {needed}, which is \
             more than the cycle of {cycle}",
            brief(serving),
            brief(switching),
        );
        let key = if serving > 0.0 {
            "min_window"
        } else {
            "switchover"
        };
        self.roster
            .refuse(index, key, ErrorKind::Infeasible, &message)
            .hint("lengthen `cycle`, or let stations be left out with `skip = true`")
    }

    /// Refuses limits that plainly leave no frame. Subtler causes take a search.
    fn check_totals(&self, ranges: &[Interval]) -> Result<()> {
        let frame = self.frame;
        let model = self.roster.model;
        let refuse = |message: String| {
            Error::new(ErrorKind::Infeasible, format!("no frame exists: {message}"))
                .at(model.place(model.time_span))
        };
        let time = |index: usize, window: f64| {
            frame.switchover(index) + self.limits.weights.get(index) * window
        };
        let stations = || ranges.iter().enumerate();

        // A station that is spared its switchover still takes up its whole wavelength.
        let required = stations().filter(|&(index, _)| !frame.may_skip(index));
        let least = sum(required.map(|(index, range)| time(index, range.lo).min(frame.cycle)));
        let wavelengths = frame.wavelengths as f64;
        if least > wavelengths * (frame.cycle + frame.rounding()) {
            let [least, all] = told_apart(least, wavelengths * frame.cycle);
            let held = match frame.wavelengths {
                1 => format!("the cycle is {all}"),
                count => format!("{count} wavelengths hold {all}"),
            };
            let message = format!(
                "the switchovers and shortest windows of the stations that must be served take {least}, and {held}"
            );
            return Err(
                refuse(message).hint("lengthen `cycle`, add `wavelengths`, or use `skip = true`")
            );
        }
        let most = sum(stations().map(|(index, range)| time(index, range.hi)));
        if frame.cycle - most > frame.most_unused() {
            let [most, cycle] = told_apart(most, frame.cycle);
            let message = format!(
                "the switchovers and longest windows take only {most} of the cycle of {cycle}"
            );
            return Err(refuse(message)
                .hint("the cycle must be filled, unless the model has `idle = true`"));
        }
        Ok(())
    }
}
