//! The threads that work is run on.
//!
//! A small model is solved in less time than a thread takes to start, so they are kept for the next call. A forked
//! process inherits these threads and rayon's only in name, and must start its own.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// As the main thread of the command has.
const STACK_BYTES: usize = 8 << 20;
/// A thread stays awake for a message this long, since waking it would take about as long as a small job.
const AWAKE: Duration = Duration::from_micros(200);

type Job = Box<dyn FnOnce() + Send>;

/// The threads that wait for a job, each with its process. Nobody waits for this lock, which a fork may leave held.
static SPARE: Mutex<Vec<(u32, Sender<Job>)>> = Mutex::new(Vec::new());

/// Runs `job` on a thread that has no other.
pub fn start(job: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let process = std::process::id();
    let mut job: Job = match pool_after_fork(process)? {
        Some(pool) => Box::new(move || pool.install(job)),
        None => Box::new(job),
    };
    while let Some((owner, thread)) = SPARE.try_lock().ok().and_then(|mut spare| spare.pop()) {
        if owner != process {
            // Its channel may have been in use at the fork.
            std::mem::forget(thread);
            continue;
        }
        match thread.send(job) {
            Ok(()) => return Ok(()),
            Err(refused) => job = refused.0,
        }
    }
    std::thread::Builder::new()
        .name("pollopt".into())
        .stack_size(STACK_BYTES)
        .spawn(move || serve(process, job))
        .map(drop)
}

fn serve(process: u32, first: Job) {
    first();
    loop {
        let (sender, jobs) = mpsc::channel::<Job>();
        match SPARE.try_lock() {
            Ok(mut spare) => spare.push((process, sender)),
            Err(_) => return,
        }
        let Ok(job) = receive(&jobs, Duration::MAX) else {
            return;
        };
        job();
    }
}

/// As `recv_timeout`, but quicker if the message comes soon.
pub fn receive<T>(receiver: &Receiver<T>, timeout: Duration) -> Result<T, RecvTimeoutError> {
    let start = Instant::now();
    while start.elapsed() < AWAKE {
        if let Ok(message) = receiver.try_recv() {
            return Ok(message);
        }
        std::thread::yield_now();
    }
    receiver.recv_timeout(timeout)
}

/// The pool of a forked process, which would wait on rayon's global one for ever.
fn pool_after_fork(process: u32) -> io::Result<Option<&'static ThreadPool>> {
    static FIRST_PROCESS: OnceLock<u32> = OnceLock::new();
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);

    if process == *FIRST_PROCESS.get_or_init(|| process) {
        return Ok(None);
    }
    let mut latest = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if latest.is_none_or(|(owner, _)| owner != process) {
        let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
        // It is never dropped, since a later fork could not stop its threads.
        *latest = Some((
            process,
            Box::leak(Box::new(pool.map_err(io::Error::other)?)),
        ));
    }
    Ok(latest.map(|(_, pool)| pool))
}
