//! What an allocation of a frame surely earns, and at what rates.

use rayon::prelude::*;

use super::certificate::{forced_bounds, lower_bound};
use super::kkt::{OneSided, Valuation};
use super::slot_steps::{SlotSteps, valuation_in_slots};
use super::yardstick::yardstick;
use crate::number::{Sum, sum};
use crate::problem::{Allocation, Frame, Problem};

/// Fewer stations than this are not worth a thread.
const STATIONS_PER_TASK: usize = 256;

/// What the stations of one wavelength earn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SureEarnings {
    /// At least this, rigorously. It is −∞ if their windows do not fit.
    pub lower: f64,
    /// Their part of the yardstick for gaps.
    pub size: f64,
}

impl SureEarnings {
    const MISFIT: Self = Self {
        lower: f64::NEG_INFINITY,
        size: 0.0,
    };

    /// Of `windows` in a plain problem, such as one wavelength without slots.
    pub fn of_plain(problem: &Problem, windows: &[f64]) -> Self {
        Self {
            lower: sure_revenue(problem, windows),
            size: yardstick(problem, windows, problem.earnings(windows).size),
        }
    }

    /// Of `members` on one wavelength of a frame with slots. Their `windows` must be in their ranges.
    pub fn in_slots(problem: &Problem, frame: &Frame, members: &[u32], windows: &[f64]) -> Self {
        let fits = problem
            .fault_of_wavelength(frame, members, windows, 0.0)
            .is_none();
        let Some(slot) = frame.slot.filter(|_| fits) else {
            return Self::MISFIT;
        };
        let at_window = |(&index, &window): (&u32, &f64)| {
            let count = slot.nearest(window);
            let revenue = problem
                .station(index as usize)
                .at_slots(slot, count)
                .revenue;
            let is_sure =
                problem.slots(slot, index as usize).contains(&count) && revenue.is_regular();
            if is_sure {
                revenue.lo
            } else {
                f64::NEG_INFINITY
            }
        };
        let pairs = members
            .par_iter()
            .zip(windows)
            .with_min_len(STATIONS_PER_TASK);
        Self::of_terms(&pairs.map(at_window).collect::<Vec<_>>())
    }

    fn of_terms(lower_ends: &[f64]) -> Self {
        Self {
            lower: Sum::of(lower_ends.iter().copied()).enclosure().lo,
            size: sum(lower_ends.iter().map(|x| x.abs())),
        }
    }
}

fn sure_revenue(problem: &Problem, windows: &[f64]) -> f64 {
    match problem.feasible.forced_windows() {
        Some(forced) if forced == windows => forced_bounds(problem, windows).lower,
        _ => lower_bound(problem, windows),
    }
}

/// What a gap is measured against, if the stations' revenues come to `size` without their signs. If that is
/// nothing, as when all are skipped, it is the least that a station is seen to earn or lose.
pub(crate) fn frame_yardstick(problem: &Problem, size: f64) -> f64 {
    if size > 0.0 {
        return size;
    }
    let at_ends = problem.stations().flat_map(|station| {
        [station.range.lo, station.range.hi].map(|window| station.revenue(window).abs())
    });
    at_ends
        .filter(|size| size.is_normal())
        .reduce(f64::min)
        .unwrap_or(0.0)
}

/// How one wavelength is used.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WavelengthUse {
    /// The time left unused, if the model allows that or has slots.
    pub idle: Option<f64>,
    /// What one more unit of time would earn there, with the same stations.
    pub price: Option<f64>,
}

/// A whole allocation of a frame, valued.
pub(crate) struct FrameValuation {
    /// Its price is that of the only wavelength, and `None` if there are several.
    pub valuation: Valuation,
    /// What the allocation earns at least, rigorously.
    pub lower: f64,
    pub wavelengths: Vec<WavelengthUse>,
}

impl FrameValuation {
    /// `allocation` must fit the frame.
    pub fn new(problem: &Problem, frame: &Frame, allocation: &Allocation) -> Self {
        let stations = problem.len();
        let mut whole = Valuation {
            revenues: vec![0.0; stations],
            slopes: vec![OneSided::LEVEL; stations],
            revenue: 0.0,
            size: 0.0,
            price: None,
            idle: None,
            residual: 0.0,
            determined: true,
        };
        let mut lower_ends = Vec::new();
        let mut wavelengths = Vec::new();
        for members in allocation.members(frame.wavelengths) {
            let windows = allocation.windows_of(&members);
            let (part, lower) = of_wavelength(problem, frame, &members, &windows);
            lower_ends.push(lower);
            wavelengths.push(WavelengthUse {
                idle: idle_time(problem, frame, &members, &windows),
                price: part.as_ref().and_then(|part| part.price),
            });
            if let Some(part) = part {
                take_in(&mut whole, &members, &part);
            }
        }
        whole.revenue = sum(whole.revenues.iter().copied());
        whole.size = frame_yardstick(problem, whole.size);
        whole.idle = wavelengths.iter().map(|used| used.idle).sum();
        if let [only] = wavelengths[..] {
            whole.price = only.price;
        }
        Self {
            valuation: whole,
            lower: Sum::of(lower_ends).enclosure().lo,
            wavelengths,
        }
    }
}

/// The valuation of one wavelength, unless it is dark or nothing fits there, and what it surely earns.
fn of_wavelength(
    problem: &Problem,
    frame: &Frame,
    members: &[u32],
    windows: &[f64],
) -> (Option<Valuation>, f64) {
    if members.is_empty() {
        return (None, 0.0);
    }
    if let Some(slot) = frame.slot {
        let steps = SlotSteps::of_all(problem, slot, members, windows);
        let lower_ends: Vec<f64> = steps.iter().map(SlotSteps::sure_revenue).collect();
        let valuation = valuation_in_slots(problem, frame, members, &steps);
        return (Some(valuation), SureEarnings::of_terms(&lower_ends).lower);
    }
    match problem.on_wavelength(frame, members) {
        Some(part) => (
            Some(Valuation::new(&part, windows)),
            sure_revenue(&part, windows),
        ),
        None => (None, f64::NEG_INFINITY),
    }
}

fn take_in(whole: &mut Valuation, members: &[u32], part: &Valuation) {
    for (k, &index) in members.iter().enumerate() {
        whole.revenues[index as usize] = part.revenues[k];
        whole.slopes[index as usize] = part.slopes[k];
    }
    whole.size += part.size;
    whole.residual = whole.residual.max(part.residual);
    whole.determined &= part.determined;
}

/// Less than this share of the cycle is what a solver's sums miss it by, and no idle time.
const LEAST_IDLE: f64 = 1e-12;

fn idle_time(problem: &Problem, frame: &Frame, members: &[u32], windows: &[f64]) -> Option<f64> {
    (frame.allows_idle || frame.slot.is_some()).then(|| {
        let unused = problem.time_unused(frame, members, windows).mid();
        if unused <= LEAST_IDLE * frame.cycle {
            0.0
        } else {
            unused
        }
    })
}
