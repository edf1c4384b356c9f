//! Locates by bisection the values of one parameter at which a regime changes.

use rayon::prelude::*;

use super::result::{SweepPoint, Threshold};
use super::sweeper::Sweeper;
use crate::study::judge::Status;
use crate::study::regime::{Event, Position};

/// Thresholds are located to this share of their value.
const PRECISION: f64 = 1e-11;
/// Locating a threshold takes some forty solves; past this many changes times stations, none is located.
const MAX_LOCATED: usize = 500_000;

/// A value of the parameter, and where every window lies there.
type Probe = (f64, Vec<Position>);

impl Sweeper<'_> {
    /// Bisects between two neighbouring points, following every half in which a regime changes.
    fn locate(&self, from: &Probe, to: &Probe) -> Vec<(usize, f64, Event)> {
        let (mut found, mut pending) = (Vec::new(), vec![(from.clone(), to.clone())]);
        // Where the optimum is flat the regimes flicker, so the work is bounded.
        let mut solves = 200 * (1 + changes(from, to));
        while let Some((a, b)) = pending.pop() {
            let middle = 0.5 * (a.0 + b.0);
            let is_within =
                |share: f64| b.0 - a.0 <= (share * middle.abs()).max(1e-18 * (to.0 - from.0));
            let solved = (solves > 0 && !is_within(PRECISION))
                .then(|| self.solve(&[middle]).ok())
                .flatten();
            if let Some((_, _, positions)) = solved
                .filter(|found| found.1.failures.is_empty() || found.1.status == Status::Optimal)
            {
                solves -= 1;
                let middle = (middle, positions);
                pending.extend(
                    [(middle.clone(), b), (a, middle)]
                        .into_iter()
                        .filter(|(a, b)| a.1 != b.1),
                );
            } else if is_within(1e4 * PRECISION) {
                // Right beside a degenerate model a solve may fail, and this is then as close as it gets.
                let at = if a.0 <= 0.0 && 0.0 <= b.0 {
                    0.0
                } else {
                    middle
                };
                for (index, (before, after)) in a.1.iter().zip(&b.1).enumerate() {
                    found.extend(
                        before
                            .events(*after)
                            .into_iter()
                            .map(|event| (index, at, event)),
                    );
                }
            }
        }
        found
    }

    pub(super) fn thresholds(
        &self,
        points: &[SweepPoint],
        positions: Vec<Option<Vec<Position>>>,
        stations: &[String],
    ) -> Option<Vec<Threshold>> {
        let [axis] = self.axes else { return None };
        let mut probes: Vec<Probe> = axis
            .values
            .iter()
            .zip(positions)
            .zip(points)
            .filter(|(_, point)| point.error.is_none())
            .filter_map(|((&value, positions), _)| Some((value, positions?)))
            .collect();
        probes.sort_by(|a, b| a.0.total_cmp(&b.0));
        if self.varies_count()
            || probes
                .windows(2)
                .map(|pair| changes(&pair[0], &pair[1]))
                .sum::<usize>()
                * stations.len()
                > MAX_LOCATED
        {
            return None;
        }
        let located = probes
            .par_windows(2)
            .filter(|pair| pair[0].1 != pair[1].1)
            .flat_map_iter(|pair| self.locate(&pair[0], &pair[1]));
        Some(
            located
                .map(|(index, at, event)| Threshold {
                    station: stations[index].clone(),
                    at,
                    event,
                })
                .collect(),
        )
    }
}

fn changes(a: &Probe, b: &Probe) -> usize {
    a.1.iter().zip(&b.1).filter(|(a, b)| a != b).count()
}
