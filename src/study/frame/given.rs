//! Windows and wavelengths from outside, made into an allocation that fits.

use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Allocation, Frame, Problem};
use crate::solve::settle;

/// The allocation that `windows` and `assignment` stand for. Windows that miss by up to the share `tolerance`, of a
/// slot or else of their wavelength's budget, are moved to fit.
///
/// With one wavelength the assignment may be left out: a station is then skipped if it may be, and its window is 0.
pub(in crate::study) fn given_allocation(
    problem: &Problem,
    frame: &Frame,
    windows: &[f64],
    assignment: Option<&[Option<usize>]>,
    tolerance: f64,
) -> Result<Allocation> {
    let implied = |(index, &window): (usize, &f64)| {
        let is_skipped = window == 0.0 && index < problem.len() && frame.may_skip(index);
        (!is_skipped).then_some(1)
    };
    let wavelengths = match assignment {
        Some(given) => given.to_vec(),
        None if frame.wavelengths == 1 => windows.iter().enumerate().map(implied).collect(),
        None => {
            let message = format!(
                "the model has {} wavelengths, so the windows need an assignment",
                frame.wavelengths
            );
            return Err(Error::value(message).hint(
                "give each station's wavelength, or 0 if it is skipped, as in `--assign 1,1,2,0`",
            ));
        }
    };
    let mut allocation = Allocation {
        windows: windows.to_vec(),
        wavelengths,
    };
    problem.fit_frame(frame, &allocation, tolerance)?;
    for (members, wavelength) in allocation.members(frame.wavelengths).iter().zip(1..) {
        let windows = settled(problem, frame, members, allocation.windows_of(members));
        allocation.serve(wavelength, members, &windows);
    }
    Ok(allocation)
}

/// Refuses any `assignment` but the only one that a plain model has.
pub(in crate::study) fn check_plain_assignment(
    problem: &Problem,
    assignment: &[Option<usize>],
) -> Result<()> {
    let (given, stations) = (assignment.len(), problem.len());
    if given != stations {
        let message = format!("there are {given} wavelengths for {stations} stations");
        return Err(Error::value(message));
    }
    let Some(index) = assignment.iter().position(|&own| own != Some(1)) else {
        return Ok(());
    };
    let fault = match assignment[index] {
        Some(wavelength) => format!("there is no wavelength {wavelength}; the model has only one"),
        None => "it may not be skipped, since the model has no `skip`".into(),
    };
    let message = format!("station {}: {fault}", problem.name(index));
    Err(Error::new(ErrorKind::Infeasible, message))
}

fn settled(problem: &Problem, frame: &Frame, members: &[u32], mut windows: Vec<f64>) -> Vec<f64> {
    if let Some(slot) = frame.slot {
        let whole = |(&index, window): (&u32, f64)| {
            problem
                .station(index as usize)
                .window_of(slot, slot.nearest(window))
        };
        return members.iter().zip(windows).map(whole).collect();
    }
    let Some(part) = problem.on_wavelength(frame, members) else {
        return windows;
    };
    for (index, window) in windows.iter_mut().enumerate() {
        *window = window.clamp(part.range(index).lo, part.range(index).hi);
    }
    let mut windows = part.feasible.forced_windows().unwrap_or(windows);
    settle(&part, &mut windows);
    windows
}
