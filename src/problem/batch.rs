//! Evaluates many stations at once, in vector instructions.

use super::compiled::Problem;
use super::family::Family;
use crate::tape::Jet;

impl Problem {
    /// The stations' slopes and curvatures at `windows`, after their revenues if there are three outputs,
    /// in vector instructions. Where floats fail, the outputs hold NaN.
    pub(crate) fn batch<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        self.run_tapes(
            stations,
            windows,
            outputs.each_mut().map(|output| &mut **output),
        );
        for (k, (&station, &x)) in stations
            .iter()
            .zip(windows)
            .enumerate()
            .take_while(|_| !self.patches.is_empty())
        {
            if let Some(Jet {
                value,
                slope,
                curvature,
            }) = self.patched(station as usize, x)
            {
                outputs
                    .iter_mut()
                    .rev()
                    .zip([curvature, slope, value])
                    .for_each(|(output, y)| output[k] = y);
            }
        }
    }

    fn run_tapes<const N: usize>(
        &self,
        stations: &[u32],
        windows: &[f64],
        mut outputs: [&mut [f64]; N],
    ) {
        let run = |family: &Family, rows: &[u32], windows: &[f64], outputs: [&mut [f64]; N]| {
            let name = |k: usize, start: usize, out: &mut [f64]| {
                family.columns[k].gather(&rows[start..], out)
            };
            let curve = &family.curves.revenue;
            (if N == 3 {
                &curve.with_derivatives
            } else {
                &curve.derivatives
            })
            .run_batch(windows, name, outputs);
        };
        if let [family] = &self.families[..] {
            return run(family, stations, windows, outputs);
        }
        let mut order: Vec<_> = stations
            .iter()
            .map(|&station| self.placement[station as usize])
            .zip(0..)
            .collect();
        order.sort_unstable();
        for group in order.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (rows, windows): (Vec<u32>, Vec<f64>) =
                group.iter().map(|&((_, row), k)| (row, windows[k])).unzip();
            let mut results: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; group.len()]);
            run(
                &self.families[group[0].0.0 as usize],
                &rows,
                &windows,
                results.each_mut().map(Vec::as_mut_slice),
            );
            for (output, results) in outputs.iter_mut().zip(results) {
                group
                    .iter()
                    .zip(results)
                    .for_each(|(&(_, k), result)| output[k] = result);
            }
        }
    }
}
