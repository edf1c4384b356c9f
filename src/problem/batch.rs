//! Evaluates many stations at once, in vector instructions.

use super::compiled::Problem;
use super::family::{Family, Placement};

/// One station of a batch. Sorting these brings the members of each family together.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Request {
    placement: Placement,
    /// Its place among the batch's windows and outputs.
    position: usize,
}

impl Problem {
    /// The stations' slopes and curvatures at `windows`, after their revenues if there are three outputs,
    /// in vector instructions. Where floats fail, the outputs hold NaN.
    pub(crate) fn batch<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        let borrowed = outputs.each_mut().map(|output| &mut **output);
        match &self.families[..] {
            [family] => run_family(family, stations, windows, borrowed),
            _ => self.run_by_family(stations, windows, borrowed),
        }
        if !self.patches.by_station.is_empty() {
            self.apply_patches(stations, windows, outputs);
        }
    }

    fn run_by_family<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        let request = |(position, &station): (usize, &u32)| Request {
            placement: self.placements.get(station as usize),
            position,
        };
        let mut requests: Vec<Request> = stations.iter().enumerate().map(request).collect();
        requests.sort_unstable();
        for group in requests.chunk_by(|a, b| a.placement.family() == b.placement.family()) {
            let family = &self.families[group[0].placement.family()];
            let (rows, windows): (Vec<u32>, Vec<f64>) = group
                .iter()
                .map(|request| (request.placement.row() as u32, windows[request.position]))
                .unzip();
            let mut results: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; group.len()]);
            let into_results = results.each_mut().map(Vec::as_mut_slice);
            run_family(family, &rows, &windows, into_results);
            for (output, results) in outputs.iter_mut().zip(results) {
                for (request, result) in group.iter().zip(results) {
                    output[request.position] = result;
                }
            }
        }
    }

    fn apply_patches<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        for (position, (&station, &window)) in stations.iter().zip(windows).enumerate() {
            let Some(jet) = self.patched(station as usize, window) else {
                continue;
            };
            // From the back, since the revenue is the output that may be missing.
            let backwards = [jet.curvature, jet.slope, jet.value];
            for (output, patched) in outputs.iter_mut().rev().zip(backwards) {
                output[position] = patched;
            }
        }
    }
}

fn run_family<const N: usize>(
    family: &Family,
    rows: &[u32],
    windows: &[f64],
    outputs: [&mut [f64]; N],
) {
    let revenue = &family.curves.revenue;
    let tape = if N == 3 {
        &revenue.with_derivatives
    } else {
        &revenue.derivatives
    };
    let gather = |parameter: usize, start: usize, out: &mut [f64]| {
        family.columns[parameter].gather(&rows[start..], out)
    };
    tape.run_batch(windows, gather, outputs);
}
