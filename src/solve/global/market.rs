//! What the stations choose at a price, and the price at which that fills the budget. All of this is in floats, and
//! from samples, so it only suggests where to look.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::number::{Interval, sum};
use crate::problem::{Problem, StationView};
use crate::solve::options::Deadline;
use crate::solve::shared::minimums::spare;
use crate::tape::Side;

/// Each revenue is sampled at the start of its range, and at this many windows less one.
const SAMPLES: usize = 16;
/// The first of those is this share of an even split into the range, and each next one √2 times as far.
const FIRST_SAMPLE: f64 = 0.125;
/// Newton's method on one peak stops at a step of this share of the window, or after so many steps.
const PEAK_TOLERANCE: f64 = 3e-6;
const MAX_PEAK_STEPS: usize = 40;
/// A second peak is climbed if its sample is behind by less than this share of what the two windows pay.
const RIVAL_REACH: f64 = 0.1;
/// Prices that may be tried for one bracket.
const MAX_PRICES: usize = 30;
/// A new price lies at least this share of the bracket from its ends.
const LEAST_SHARE: f64 = 1e-3;
/// A bracket is narrow enough if demand differs by this many of the longest windows: one station changes peaks.
const NARROW_BRACKET: f64 = 1.5;
/// Until there is a bracket, the factor by which the price moves is squared, but grows by no more than this.
const MOST_GROWTH: f64 = 2.0;

/// What one station chooses at a price.
#[derive(Clone, Copy)]
pub(super) struct Response {
    /// The window that earns most after the price, and the next best local peak.
    pub peaks: [f64; 2],
    pub revenue: f64,
}

/// What some of the stations choose at one price.
pub(super) struct Demand {
    pub price: f64,
    pub responses: Vec<Response>,
    pub revenue: f64,
    /// The time that they take beyond their share of the budget.
    pub excess: f64,
    /// The most time that one takes.
    longest: f64,
}

/// The stations' revenues at a few windows each.
pub(super) struct Market<'a> {
    problem: &'a Problem,
    /// How far into its range each sample lies, in time.
    offsets: [f64; SAMPLES],
    samples: Vec<[f64; SAMPLES]>,
    deadline: Deadline,
}

impl<'a> Market<'a> {
    pub fn new(problem: &'a Problem, deadline: Deadline) -> Self {
        let even = spare(problem) / problem.len() as f64;
        let offsets = std::array::from_fn(|k| match k {
            0 => 0.0,
            _ => even * FIRST_SAMPLE * std::f64::consts::SQRT_2.powi(k as i32 - 1),
        });
        let sample = |station: StationView<'_>| {
            sampled_windows(&station, offsets).map(|x| station.revenue(x))
        };
        Self {
            problem,
            offsets,
            samples: problem.map_stations(sample),
            deadline,
        }
    }

    /// The mean slope up to the middle sample, if that is positive.
    pub fn typical_slope(&self) -> Option<f64> {
        let middle = SAMPLES / 2;
        let rises = self
            .samples
            .iter()
            .map(|samples| samples[middle] - samples[1]);
        let slope = sum(rises) / self.samples.len() as f64 / self.offsets[middle];
        (slope > 0.0 && slope.is_finite()).then_some(slope)
    }

    /// Two close prices, at which every `stride`-th station together takes too much time and too little.
    pub fn bracket(&self, stride: usize, start: f64, mut factor: f64) -> Option<[Demand; 2]> {
        let [mut over, mut under]: [Option<Demand>; 2] = [None, None];
        let mut price = start;
        for trial in 0..MAX_PRICES {
            let demand = self.demand(stride, price, over.as_ref().or(under.as_ref()));
            if !(demand.excess + demand.revenue).is_finite() || self.deadline.passed() {
                return None;
            }
            if demand.excess > 0.0 {
                over = Some(demand);
            } else {
                under = Some(demand);
            }
            price = match (&over, &under) {
                (Some(over), Some(under)) => {
                    let span = over.excess - under.excess;
                    if span <= NARROW_BRACKET * over.longest {
                        break;
                    }
                    // False position, aimed just past the root from each side in turn, so that both ends move.
                    let past = if trial % 2 == 0 { 0.5 } else { -0.5 } * over.longest;
                    let share = ((over.excess - past) / span).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
                    over.price + share * (under.price - over.price)
                }
                (Some(_), None) => price * factor,
                _ => price / factor,
            };
            factor *= factor.min(MOST_GROWTH);
        }
        Some([over?, under?])
    }

    /// The peaks of an `earlier` demand are where the search for the new ones starts.
    pub fn demand(&self, stride: usize, price: f64, earlier: Option<&Demand>) -> Demand {
        let problem = self.problem;
        let indices = (0..problem.len()).step_by(stride);
        let responses: Vec<Response> = (0..problem.len())
            .into_par_iter()
            .step_by(stride)
            .map(|index| {
                let starts = earlier.map(|demand| demand.responses[index / stride].peaks);
                self.response(&problem.station(index), price, starts)
            })
            .collect();
        let times = || {
            indices
                .clone()
                .zip(&responses)
                .map(|(index, response)| problem.weight(index) * response.peaks[0])
        };
        let share = responses.len() as f64 / problem.len() as f64;
        Demand {
            price,
            revenue: sum(responses.iter().map(|response| response.revenue)),
            excess: sum(times()) - share * problem.budget(),
            longest: times().fold(0.0, f64::max),
            responses,
        }
    }

    /// Climbs the highest peak among the samples, and the next if that is close.
    fn response(
        &self,
        station: &StationView<'_>,
        price: f64,
        starts: Option<[f64; 2]>,
    ) -> Response {
        let price = price * station.weight();
        let windows = sampled_windows(station, self.offsets);
        let net = |k: usize| self.samples[station.index][k] - price * windows[k];
        let is_peak = |&k: &usize| {
            (k == 0 || net(k) > net(k - 1)) && (k + 1 == SAMPLES || net(k) >= net(k + 1))
        };
        let mut peaks: SmallVec<[usize; SAMPLES]> = (0..SAMPLES).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| net(b).total_cmp(&net(a)));
        let climbed = |&k: &usize| {
            let end = windows.get(k + 1).copied().unwrap_or(station.range.hi);
            let bracket = Interval::new(windows[k.saturating_sub(1)], end);
            let start = starts
                .into_iter()
                .flatten()
                .find(|&start| bracket.contains(start));
            climb(station, price, start.unwrap_or(windows[k]), bracket)
        };
        let first = climbed(peaks.first().unwrap_or(&0));
        let near_enough = first.revenue - price * first.window * (1.0 + RIVAL_REACH);
        let second = match peaks.get(1) {
            Some(k) if net(*k) >= near_enough - RIVAL_REACH * price * windows[*k] => climbed(k),
            Some(&k) => Peak {
                window: windows[k],
                revenue: f64::NEG_INFINITY,
            },
            None => first,
        };
        let net = |peak: Peak| peak.revenue - price * peak.window;
        let (best, other) = if net(second) > net(first) {
            (second, first)
        } else {
            (first, second)
        };
        Response {
            peaks: [best.window, other.window],
            revenue: best.revenue,
        }
    }
}

fn sampled_windows(station: &StationView<'_>, offsets: [f64; SAMPLES]) -> [f64; SAMPLES] {
    let per_unit_of_time = 1.0 / station.weight();
    offsets.map(|offset| (station.range.lo + offset * per_unit_of_time).min(station.range.hi))
}

#[derive(Clone, Copy)]
struct Peak {
    window: f64,
    revenue: f64,
}

/// A local peak of revenue − `price`·window in `bracket`, by Newton's method from `window`, safeguarded by halving.
fn climb(station: &StationView<'_>, price: f64, mut window: f64, mut bracket: Interval) -> Peak {
    for _ in 0..MAX_PEAK_STEPS {
        let jet = station.jet(window, Side::Right);
        if jet.slope > price {
            bracket.lo = window;
        } else {
            bracket.hi = window;
        }
        let newton = window + (price - jet.slope) / jet.curvature;
        let is_trusted =
            jet.curvature < 0.0 && bracket.contains(newton) && jet.curvature.is_finite();
        let next = if is_trusted { newton } else { bracket.mid() };
        if (next - window).abs() <= PEAK_TOLERANCE * window {
            let revenue = jet.value
                + if next == window {
                    0.0
                } else {
                    jet.slope * (next - window)
                };
            return Peak {
                window: next,
                revenue,
            };
        }
        window = next;
    }
    Peak {
        window,
        revenue: station.revenue(window),
    }
}
