//! Runs the crate's work off Python's thread.
//!
//! Signals reach only Python's main thread, and only while it runs. So the caller waits without the GIL, and wakes
//! now and then to pass progress on and to look for Ctrl-C. It then sets a flag that the solvers read and returns at
//! once, so even work that never looks at the flag cannot hold it up.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pollopt::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{model_error, panic_error};
use crate::options::Options;
use crate::threads;

/// How often the caller wakes.
const TICK: Duration = Duration::from_millis(50);

/// The flags that no run is using. The crate takes one that lives for ever, so they are used again and again.
static SPARE_FLAGS: Mutex<Vec<&'static AtomicBool>> = Mutex::new(Vec::new());

/// A flag on loan. The caller and the worker share it, and it goes back when both are done.
struct Flag(&'static AtomicBool);

impl Flag {
    fn borrow() -> Self {
        let flag = locked(&SPARE_FLAGS)
            .pop()
            .unwrap_or_else(|| Box::leak(Box::default()));
        flag.store(false, Ordering::Relaxed);
        Self(flag)
    }
}

impl Drop for Flag {
    fn drop(&mut self) {
        locked(&SPARE_FLAGS).push(self.0);
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For work that takes no options.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> pollopt::Result<T> + Send + 'static,
) -> PyResult<T> {
    wait_for(py, work, || py.check_signals())
}

/// For a study. Its options get the flag, and a listener if progress is wanted.
pub fn run_study<T: Send + 'static>(
    py: Python<'_>,
    options: &Options,
    work: impl FnOnce(&pollopt::Options) -> pollopt::Result<T> + Send + 'static,
) -> PyResult<T> {
    let flag = Arc::new(Flag::borrow());
    let latest = Arc::new(Mutex::new(None));
    let mut settings = options.settings.clone().interrupted_by(flag.0);
    if options.progress.is_some() {
        let latest = latest.clone();
        settings = settings.on_progress(move |progress| *locked(&latest) = Some(progress));
    }
    let pass_on = || {
        let news = locked(&latest).take();
        match options.progress.as_ref().zip(news) {
            Some((listener, progress)) => listener.call1(py, (as_dict(py, progress)?,)).map(drop),
            None => Ok(()),
        }
    };
    let held = flag.clone();
    let work = move || {
        let _held_until_done = held;
        work(&settings)
    };
    let outcome = wait_for(py, work, || py.check_signals().and_then(|()| pass_on()));
    flag.0.store(true, Ordering::Relaxed);
    let result = outcome?;
    pass_on()?;
    Ok(result)
}

/// Calls `on_tick` with the GIL while it waits, and gives up if that fails.
fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> pollopt::Result<T> + Send + 'static,
    on_tick: impl Fn() -> PyResult<()>,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::sync_channel(1);
    threads::start(move || {
        // After Ctrl-C nobody is waiting any more.
        let _ = sender.send(catch_unwind(AssertUnwindSafe(work)));
    })?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || threads::receive(waiting, TICK)) {
            Ok(Ok(result)) => return result.map_err(|error| model_error(py, &error)),
            Ok(Err(payload)) => return Err(panic_error(&*payload)),
            Err(RecvTimeoutError::Timeout) => on_tick()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("pollopt's working thread ended"));
            }
        }
    }
}

fn as_dict(py: Python<'_>, progress: Progress) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    match progress {
        Progress::Search {
            nodes,
            lower,
            upper,
            minimizes,
            ..
        } => {
            fields.set_item("nodes", nodes)?;
            fields.set_item("lower", lower)?;
            fields.set_item("upper", upper)?;
            fields.set_item("minimizes", minimizes)?;
        }
        Progress::Points { done, total, .. } => {
            fields.set_item("done", done)?;
            fields.set_item("total", total)?;
        }
        _ => {}
    }
    Ok(fields)
}
