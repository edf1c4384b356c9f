//! The lines that are known to lie above a revenue on a box of windows.

/// The line that is lowest in the middle.
pub(super) fn lowest(lines: impl IntoIterator<Item = [f64; 2]>) -> [f64; 2] {
    let finite = lines
        .into_iter()
        .filter(|line| line[0] + line[1] < f64::INFINITY);
    finite
        .min_by(|a, b| (a[0] + a[1]).total_cmp(&(b[0] + b[1])))
        .unwrap_or([f64::INFINITY; 2])
}
