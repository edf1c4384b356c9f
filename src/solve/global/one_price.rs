//! Tries to settle a large problem without a search: one price, and each station's best window at it.
//!
//! The duality gap does not grow with the number of stations, while the gap that is allowed does. So from some
//! thousands of stations on, the Lagrangian dual at the right price is usually close enough. The price and the
//! windows are found in floats; only [`net_revenue_bound`] is relied on.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::incumbent::Incumbent;
use crate::check::net_revenue_bound;
use crate::number::{Interval, Sum, sum};
use crate::problem::{Problem, StationView};
use crate::solve::options::Deadline;
use crate::solve::shared::minimums::spare;
use crate::tape::Side;

/// With fewer different stations than this, a search is quick, and usually needed.
const FEWEST_STATIONS: usize = 500;
/// Each revenue is sampled at the start of its range, and at this many windows less one.
const SAMPLES: usize = 16;
/// The first of those is this share of an even split into the range, and each next one √2 times as far.
const FIRST_SAMPLE: f64 = 0.125;
/// Newton's method on one peak stops at a step of this share of the window, or after so many steps.
const PEAK_TOLERANCE: f64 = 3e-6;
const MAX_PEAK_STEPS: usize = 40;
/// A second peak is climbed if its sample is behind by less than this share of what the two windows pay.
const RIVAL_REACH: f64 = 0.1;
/// About this many stations give a first price.
const SURVEYED_STATIONS: usize = 500;
/// The first factor by which a price is moved in search of a bracket: for those stations, and then for all.
const FIRST_STRIDES: [f64; 2] = [2.0, 1.02];
/// Prices that may be tried on each of the two.
const MAX_PRICES: usize = 30;
/// A new price lies at least this share of the bracket from its ends.
const LEAST_SHARE: f64 = 1e-3;
/// A bracket is narrow enough if demand differs by this many of the longest windows: one station changes peaks.
const NARROW_BRACKET: f64 = 1.5;
/// The share of the gap that is left for bounding the stations.
const SHARE_FOR_BOUNDS: f64 = 0.2;

/// The price at which the stations' demand passes the budget.
pub(super) struct OnePrice<'a> {
    problem: &'a Problem,
    deadline: Deadline,
    /// The demand where the dual is least.
    least: Demand,
    /// The windows that are demanded just above and just below that price. Those that miss the budget least are first.
    pub roundings: [Vec<f64>; 2],
}

impl<'a> OnePrice<'a> {
    /// `None` for a problem with kinks: peaks then lie on those, where envelopes are exact from the start.
    pub fn find(problem: &'a Problem, deadline: Deadline) -> Option<Self> {
        if problem.distinct_stations() < FEWEST_STATIONS || !problem.is_smooth() {
            return None;
        }
        let market = Market::new(problem, deadline);
        let stride = problem.len().div_ceil(SURVEYED_STATIONS);
        let [rough, _] = market.bracket(stride, market.typical_slope()?, FIRST_STRIDES[0])?;
        let [over, under] = market.bracket(1, rough.price, FIRST_STRIDES[1])?;

        // Each demand is a tangent of the dual, which is least about where the two cross.
        let crossing = (over.revenue - under.revenue) / (over.excess - under.excess);
        let least = market.demand(1, crossing.max(over.price).min(under.price), Some(&over));
        let mut ends = [over, under];
        ends.sort_by(|a, b| a.excess.abs().total_cmp(&b.excess.abs()));
        let windows = |demand: Demand| {
            demand
                .responses
                .iter()
                .map(|response| response.peaks[0])
                .collect()
        };
        Some(Self {
            problem,
            deadline,
            least,
            roundings: ends.map(windows),
        })
    }

    pub fn price(&self) -> f64 {
        self.least.price
    }

    /// The dual at that price, in floats.
    pub fn estimate(&self) -> f64 {
        self.least.revenue - self.least.price * self.least.excess
    }

    /// Offers its roundings to `best`, and returns an upper bound if floats say that it would close the gap.
    pub fn close(&self, best: &mut Incumbent<'_>) -> Option<f64> {
        let for_bounds = |best: &Incumbent<'_>| SHARE_FOR_BOUNDS * best.tolerance();
        let closes = self.roundings.iter().any(|windows| {
            best.offer(windows.clone());
            self.estimate() + for_bounds(best) <= best.cutoff()
        });
        closes.then(|| dual_bound(self.problem, &self.least, for_bounds(best), self.deadline))
    }
}

/// price·budget + Σ max(revenue − price·time), rigorously, and within `tolerance` if the responses are the best.
fn dual_bound(problem: &Problem, demand: &Demand, tolerance: f64, deadline: Deadline) -> f64 {
    let each = tolerance / problem.len() as f64;
    let peaks = problem.map_stations(|station| {
        if deadline.passed() {
            return f64::INFINITY;
        }
        let response = demand.responses[station.index];
        // No window is negative, so rounding its price down leaves the most.
        let price = problem
            .feasible
            .price_of_window(station.index, demand.price)
            .lo;
        let goal = response.revenue - price * response.peaks[0] + each;
        net_revenue_bound(&station, price, response.peaks, goal)
    });
    (Sum::of(peaks).enclosure() + Interval::point(problem.budget()) * demand.price).hi
}

/// What one station chooses at a price.
#[derive(Clone, Copy)]
struct Response {
    /// The window that earns most after the price, and the next best local peak.
    peaks: [f64; 2],
    revenue: f64,
}

/// What some of the stations choose at one price.
struct Demand {
    price: f64,
    responses: Vec<Response>,
    revenue: f64,
    /// The time that they take beyond their share of the budget.
    excess: f64,
    /// The most time that one takes.
    longest: f64,
}

/// The stations' revenues at a few windows each.
struct Market<'a> {
    problem: &'a Problem,
    /// How far into its range each sample lies, in time.
    offsets: [f64; SAMPLES],
    samples: Vec<[f64; SAMPLES]>,
    deadline: Deadline,
}

impl<'a> Market<'a> {
    fn new(problem: &'a Problem, deadline: Deadline) -> Self {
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
    fn typical_slope(&self) -> Option<f64> {
        let middle = SAMPLES / 2;
        let rises = self
            .samples
            .iter()
            .map(|samples| samples[middle] - samples[1]);
        let slope = sum(rises) / self.samples.len() as f64 / self.offsets[middle];
        (slope > 0.0 && slope.is_finite()).then_some(slope)
    }

    /// Two close prices, at which every `stride`-th station together takes too much time and too little.
    fn bracket(&self, stride: usize, start: f64, mut factor: f64) -> Option<[Demand; 2]> {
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
            factor *= factor.min(FIRST_STRIDES[0]);
        }
        Some([over?, under?])
    }

    /// The peaks of an `earlier` demand are where the search for the new ones starts.
    fn demand(&self, stride: usize, price: f64, earlier: Option<&Demand>) -> Demand {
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
