//! Evaluates each station at its window, several neighbours of one family at a time.
//!
//! The results are those of the plain tapes, to the bit. Where a station needs more care than that, the caller is
//! told so, and asks its [`StationView`](super::StationView).

use std::ops::Range;

use rayon::prelude::*;

use super::compiled::Problem;
use super::family::MIN_TASK;
use crate::enclose::{Curve, Tangent};
use crate::number::{Interval, sum};
use crate::tape::{BUNDLE, Bundle, Jet, LEAST_BUNDLE, Lane, Number, Tape};

/// What an allocation earns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Earnings {
    pub revenue: f64,
    /// Σ|revenue|.
    pub size: f64,
}

impl Problem {
    pub(crate) fn earnings(&self, windows: &[f64]) -> Earnings {
        let revenues = self.revenues(windows);
        Earnings {
            revenue: sum(revenues.iter().copied()),
            size: sum(revenues.iter().map(|revenue| revenue.abs())),
        }
    }

    fn revenues(&self, windows: &[f64]) -> Vec<f64> {
        let revenue = |index: usize, plain: Option<[f64; 1]>| match plain {
            Some([revenue]) if revenue.is_finite() && self.trusts_floats(index, windows[index]) => {
                revenue
            }
            _ => self.station(index).revenue(windows[index]),
        };
        self.map_in_bundles(windows, |curve| &curve.value, revenue)
    }

    /// `each` for every station's index, with an enclosure of what it earns.
    pub(crate) fn map_enclosures<T: Send>(
        &self,
        windows: &[f64],
        each: impl Fn(usize, Interval) -> T + Sync,
    ) -> Vec<T> {
        let enclose = |index: usize, plain: Option<[Interval; 1]>| match plain {
            Some([revenue]) if !revenue.is_noisy() => each(index, revenue),
            _ => each(index, self.station(index).enclose(windows[index])),
        };
        self.map_in_bundles(windows, |curve| &curve.value, enclose)
    }

    /// `each` for every station's index, with its jet if that is plain and the same on both sides.
    pub(crate) fn map_jets<T: Send>(
        &self,
        windows: &[f64],
        each: impl Fn(usize, Option<Jet>) -> T + Sync,
    ) -> Vec<T> {
        let with_jet = |index: usize, plain: Option<[f64; 3]>| {
            let jet = plain.map(|[value, slope, curvature]| Jet {
                value,
                slope,
                curvature,
            });
            let is_plain = |jet: &Jet| {
                jet.value.is_finite()
                    && jet.slope.is_finite()
                    && self.trusts_floats(index, windows[index])
                    && self.break_at(index, windows[index]).is_none()
            };
            each(index, jet.filter(is_plain))
        };
        self.all_breaks();
        self.map_in_bundles(windows, |curve| &curve.with_derivatives, with_jet)
    }

    /// `each` for every station's index, with its tangent if that is tight and no break is at its window.
    pub(crate) fn map_tangents<T: Send>(
        &self,
        windows: &[f64],
        each: impl Fn(usize, Option<Tangent>) -> T + Sync,
    ) -> Vec<T> {
        let with_tangent = |index: usize, plain: Option<[Interval; 2]>| {
            let tangent = plain.map(|[value, slope]| Tangent { value, slope });
            let is_plain = |tangent: &Tangent| {
                !tangent.value.is_noisy()
                    && tangent.slope.is_regular()
                    && self.break_at(index, windows[index]).is_none()
            };
            each(index, tangent.filter(is_plain))
        };
        self.all_breaks();
        self.map_in_bundles(windows, Curve::tangent_tape, with_tangent)
    }

    fn trusts_floats(&self, index: usize, window: f64) -> bool {
        !self.patches.has_tiny_drops && self.patches.covering(index, window).is_none()
    }

    /// `each` for every station's index, in order and in parallel, with the outputs of its revenue's `tape` if
    /// it is in a bundle.
    fn map_in_bundles<N, T, const FIELDS: usize, const OUTPUTS: usize>(
        &self,
        windows: &[f64],
        tape: fn(&Curve) -> &Tape,
        each: impl Fn(usize, Option<[N; OUTPUTS]>) -> T + Sync,
    ) -> Vec<T>
    where
        N: Lane<FIELDS>,
        T: Send,
    {
        // In a frame, a window stands for whole slots, and what it earns may come from a queue.
        if self.len < LEAST_BUNDLE || self.frame.is_some() || self.has_queues() {
            return self.map_indices(|index| each(index, None));
        }
        let with_outputs = |(stations, outputs): &mut (Range<usize>, _), index: usize| {
            if !stations.contains(&index) {
                *stations = self.neighbours_in_family(index);
                *outputs = (stations.len() >= LEAST_BUNDLE)
                    .then(|| self.run_bundle::<N, FIELDS, OUTPUTS>(stations, windows, tape));
            }
            let own = |outputs: &[Bundle<N, FIELDS>; OUTPUTS]| {
                std::array::from_fn(|k| outputs[k].lane(index - stations.start))
            };
            each(index, Option::as_ref(outputs).map(own))
        };
        let indices = (0..self.len).into_par_iter().with_min_len(MIN_TASK);
        indices.map_init(|| (0..0, None), with_outputs).collect()
    }

    /// The stations from `first` on that are of its family, as far as a bundle holds them.
    fn neighbours_in_family(&self, first: usize) -> Range<usize> {
        let family = self.family_of(first);
        let candidates = (first..self.len).take(BUNDLE);
        let members = candidates.take_while(|&index| self.family_of(index) == family);
        first..first + members.count()
    }

    fn run_bundle<N: Lane<FIELDS>, const FIELDS: usize, const OUTPUTS: usize>(
        &self,
        stations: &Range<usize>,
        windows: &[f64],
        tape: fn(&Curve) -> &Tape,
    ) -> [Bundle<N, FIELDS>; OUTPUTS] {
        let first = self.placements.get(stations.start);
        let family = &self.families[first.family()];
        let count = stations.len();
        let parameter = |k: usize| match &family.columns[k] {
            column if column.span.is_point() => Bundle::constant(column.span.lo),
            column => Bundle::from_fn(count, |lane| N::constant(column.get(first.row() + lane))),
        };
        tape(&family.curves.revenue).run_with(
            Bundle::from_fn(count, |lane| N::constant(windows[stations.start + lane])),
            parameter,
            |output| std::array::from_fn(output),
        )
    }
}
