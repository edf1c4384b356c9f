//! What can be renamed in a frame without changing it: wavelengths, and identical stations.

use rustc_hash::FxHashMap;

use crate::problem::Problem;

/// The sets of two or more stations that could take each other's places, each in order.
pub(super) fn identical_stations(problem: &Problem) -> Vec<Vec<usize>> {
    let mut sets = FxHashMap::<_, Vec<usize>>::default();
    for station in problem.stations() {
        let switchover = station.switchover().to_bits();
        let key = (station.identity(), switchover, station.may_be_skipped());
        sets.entry(key).or_default().push(station.index);
    }
    sets.into_values().filter(|set| set.len() > 1).collect()
}

/// The assignment with its wavelengths numbered in the order of their first stations.
pub(super) fn renumbered(assignment: &[Option<usize>]) -> Vec<Option<usize>> {
    let mut numbers = FxHashMap::default();
    let mut number_of = |wavelength: usize| {
        let next = numbers.len() + 1;
        *numbers.entry(wavelength).or_insert(next)
    };
    assignment
        .iter()
        .map(|own| own.map(&mut number_of))
        .collect()
}
