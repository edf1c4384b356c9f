//! Cuts lines off at the edges of a panel.

/// The parts of a line that lie in the unit square.
pub(super) fn runs(points: &[(f64, f64)]) -> Vec<Vec<(f64, f64)>> {
    let mut runs: Vec<Vec<(f64, f64)>> = Vec::new();
    for pair in points
        .windows(2)
        .filter(|pair| !(pair[0].0 + pair[0].1 + pair[1].0 + pair[1].1).is_nan())
    {
        let (a, b) = (pair[0], pair[1]);
        if a.1.max(b.1) < 0.0 || a.1.min(b.1) > 1.0 {
            continue;
        }
        let cut = |p: (f64, f64)| {
            let y = p.1.clamp(0.0, 1.0);
            (
                if y == p.1 {
                    p.0
                } else {
                    a.0 + (b.0 - a.0) * (y - a.1) / (b.1 - a.1)
                }
                .clamp(0.0, 1.0),
                y,
            )
        };
        match runs.last_mut() {
            Some(run) if run.last() == Some(&cut(a)) => run.push(cut(b)),
            _ => runs.push(vec![cut(a), cut(b)]),
        }
    }
    runs
}
