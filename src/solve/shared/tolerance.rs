//! How closely a search makes its bounds meet.

/// The search aims for this share of the gap asked for, which leaves the rest for rounding.
const SHARE_OF_GAP: f64 = 0.5;
/// Where revenues of both signs cancel, it aims for a gap relative to their sum, down to this share of their size.
const MOST_CANCELLATION: f64 = 1e-3;

/// By how much a bound may be above the best `revenue` so far, for the relative `gap` to hold.
pub(crate) fn tolerance(gap: f64, revenue: f64, yardstick: f64) -> f64 {
    SHARE_OF_GAP
        * gap
        * revenue
            .abs()
            .clamp(MOST_CANCELLATION * yardstick, yardstick)
}
