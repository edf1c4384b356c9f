//! For about how many cycles a shared queue remembers its state. A batch has to be much longer.
//!
//! These are estimates of the order of magnitude, from the queue as a random walk whose steps have the
//! variance of the Poisson arrivals.

use super::shared_queue::Setting;

/// Between walls that are B apart, a walk without drift is correlated for B² over this many variances.
const WALLED_WALK: f64 = 5.0;

/// In whole cycles.
pub(super) fn memory(setting: &Setting) -> f64 {
    if setting.during + setting.between == 0.0 {
        return 1.0;
    }
    // Drops thin out any backlog, however busy the line is.
    let until_dropped = 1.0 / setting.chances.drop.abs(); // q may be −0.
    (wait_for_retry(setting) + congestion(setting))
        .min(until_dropped)
        .ceil()
}

/// How long a packet stays if the line is free: until it leaves, or new arrivals push it out of the buffer.
fn wait_for_retry(setting: &Setting) -> f64 {
    let until_it_leaves = 1.0 / (1.0 - setting.chances.stay());
    // `min` passes over the NaN of 0/0.
    until_it_leaves
        .min(setting.buffer / setting.between)
        .max(1.0)
}

/// How long a backlog lasts if nothing is dropped. It is longest where the line only just keeps up.
fn congestion(setting: &Setting) -> f64 {
    let arrivals = setting.during + setting.between;
    let spare = setting.capacity - arrivals;
    let until_drift_wins = arrivals / spare.powi(2);
    let until_full = if spare < 0.0 {
        setting.buffer / -spare
    } else {
        0.0
    };
    let across_buffer = setting.buffer.powi(2) / (WALLED_WALK * arrivals);
    (until_drift_wins + until_full).min(across_buffer)
}
