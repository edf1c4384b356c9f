//! The settings of a run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::method::Method;
use crate::check::{CheckMethod, CheckSettings};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;

/// Tight enough for any printed figure, and well above the rounding in the bounds.
const DEFAULT_GAP: f64 = 1e-8;
/// Only a hard search takes this long, and it can then return what it has.
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);
/// It takes three points to show that a curve bends.
const LEAST_SAMPLES: usize = 3;

/// News from a long run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// Branch and bound is closing in on the optimum.
    #[non_exhaustive]
    Search {
        /// Subproblems bounded so far.
        nodes: usize,
        /// The best revenue found.
        lower: f64,
        /// The most that may still be possible.
        upper: f64,
        /// Whether the model has `minimize`, so that its costs are the negatives of these.
        minimizes: bool,
    },
    /// A sweep is working through its points.
    #[non_exhaustive]
    Points {
        /// Points finished.
        done: usize,
        /// Points in all.
        total: usize,
    },
}

/// A flag by which a run can be stopped from outside, if it has one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Interrupt(Option<&'static AtomicBool>);

impl Interrupt {
    pub fn is_set(self) -> bool {
        self.0.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// For a study that has nothing to show for a part of its work.
    pub fn check(self) -> Result<()> {
        if self.is_set() {
            return Err(Error::new(
                ErrorKind::Interrupted,
                "the run was interrupted",
            ));
        }
        Ok(())
    }
}

type Listener = Arc<dyn Fn(Progress) + Send + Sync>;

/// How to solve and how hard to check. The default chooses the solver and checks everything.
///
/// Work runs on the current [rayon](https://docs.rs/rayon) pool; results do not depend on its size.
///
/// ```
/// use std::time::Duration;
/// use pollopt::{Method, Options};
///
/// let options = Options::default().method(Method::Global).gap(1e-6).time_limit(Duration::from_secs(5));
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    /// `None` leaves the choice to the checked solve.
    pub(crate) method: Option<Method>,
    pub(crate) gap: f64,
    pub(crate) time_limit: Duration,
    pub(crate) verify: bool,
    pub(crate) trace: bool,
    pub(crate) timings: bool,
    /// The search for a frame is only for a comparison, and stops after a fixed, small amount of work.
    pub(crate) is_brief: bool,
    pub(crate) check_settings: CheckSettings,
    pub(crate) listener: Option<Listener>,
    pub(crate) interrupt: Interrupt,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: None,
            gap: DEFAULT_GAP,
            time_limit: DEFAULT_TIME_LIMIT,
            verify: true,
            trace: false,
            timings: false,
            is_brief: false,
            check_settings: CheckSettings::default(),
            listener: None,
            interrupt: Interrupt::default(),
        }
    }
}

impl Options {
    /// Uses this solver. By default it is RANK for a concave model of modest size, `price` for a large
    /// one, and `global` where concavity fails or the certificate does not close.
    pub fn method(self, method: Method) -> Self {
        Self {
            method: Some(method),
            ..self
        }
    }

    /// How closely the bounds must meet for `certified`, relative to Σ|revenue|. The default is 1e-8.
    pub fn gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// How long a solver may run before it returns what it has. The default is a minute.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// With `false`, skips the concavity check, the cross-check and the certificate.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Records the steps of RANK.
    pub fn trace(self, trace: bool) -> Self {
        Self { trace, ..self }
    }

    /// Records how long each stage takes.
    pub fn timings(self, timings: bool) -> Self {
        Self { timings, ..self }
    }

    /// Whether concavity is proved or only sampled.
    pub fn check_method(self, method: CheckMethod) -> Self {
        Self {
            check_settings: CheckSettings {
                method,
                ..self.check_settings
            },
            ..self
        }
    }

    /// About how many windows of a station are sampled. The default is 512, or fewer in a large model.
    pub fn samples(self, samples: usize) -> Self {
        Self {
            check_settings: CheckSettings {
                samples: Some(samples),
                ..self.check_settings
            },
            ..self
        }
    }

    /// Calls `listener` as a long run goes on, from any thread.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            listener: Some(Arc::new(listener)),
            ..self
        }
    }

    /// Stops the run soon after `flag` is set, as a signal handler may do. Solvers then return what they have, as
    /// at their time limit. A sweep or a simulation ends with [`ErrorKind::Interrupted`].
    pub fn interrupted_by(self, flag: &'static AtomicBool) -> Self {
        Self {
            interrupt: Interrupt(Some(flag)),
            ..self
        }
    }

    /// The time that a [`Solver`](crate::Solver) should keep to.
    pub fn allowed_time(&self) -> Duration {
        self.time_limit
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.gap) {
            return Err(Error::value(format!(
                "the gap must lie between 0 and 1, not {}",
                self.gap
            )));
        }
        match self.check_settings.samples {
            Some(..LEAST_SAMPLES) => Err(Error::value(format!(
                "a check needs at least {LEAST_SAMPLES} samples"
            ))),
            Some(samples) if samples > limits::SAMPLES => {
                Err(Error::limit("samples", limits::SAMPLES))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn report(&self, progress: Progress) {
        if let Some(listener) = &self.listener {
            listener(progress);
        }
    }

    /// Starts the clock on the time limit.
    pub(crate) fn deadline(&self) -> Deadline {
        Deadline {
            start: Instant::now(),
            allowed: self.time_limit,
            interrupt: self.interrupt,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("method", &self.method)
            .field("gap", &self.gap)
            .field("time_limit", &self.time_limit)
            .field("verify", &self.verify)
            .finish_non_exhaustive()
    }
}

/// When a solver must stop. It is a start and a duration, since their sum may overflow an `Instant`.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    start: Instant,
    allowed: Duration,
    interrupt: Interrupt,
}

impl Deadline {
    /// The default options, for a run that is a part of this one.
    pub fn options(self) -> Options {
        Options {
            time_limit: self.left(),
            interrupt: self.interrupt,
            ..Options::default()
        }
    }

    pub fn left(self) -> Duration {
        if self.interrupt.is_set() {
            return Duration::ZERO;
        }
        self.allowed.saturating_sub(self.start.elapsed())
    }

    pub fn passed(self) -> bool {
        self.left().is_zero()
    }
}
