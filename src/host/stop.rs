//! Ctrl-C and SIGTERM, as a flag that every wait looks at, so that files and radios close in order.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::base::error::{Error, Result};

/// The longest that any wait goes without looking at the flag.
pub const POLL: Duration = Duration::from_millis(50);

/// Signals within this long of the first are repeats of it, such as `timeout` sends.
const GRACE: Duration = Duration::from_secs(1);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Turns the signals into a request to stop. With `may_abandon`, another one after a while ends the
/// process at once, in case a write is stuck; a transmitter must never be left that way.
pub fn catch_signals(may_abandon: bool) -> Result<()> {
    let signals = signals();
    for &signal in &signals {
        flag::register(signal, Arc::clone(&REQUESTED)).map_err(|cause| Error::io("cannot catch signals", &cause))?;
    }
    if may_abandon {
        thread::spawn(|| {
            while !requested() {
                thread::sleep(GRACE);
            }
            thread::sleep(GRACE);
            for signal in signals {
                flag::register_conditional_default(signal, Arc::clone(&REQUESTED)).ok();
            }
        });
    }
    Ok(())
}

/// A hang-up stops a run too, unless it was started under `nohup`.
#[cfg(unix)]
fn signals() -> Vec<i32> {
    use std::io::IsTerminal;

    use signal_hook::consts::SIGHUP;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Where the mask cannot be read, the sign of `nohup` is that it has redirected the messages.
    let hangs_up = ignored.map_or(std::io::stderr().is_terminal(), |mask| mask >> (SIGHUP - 1) & 1 == 0);
    [SIGINT, SIGTERM].into_iter().chain(hangs_up.then_some(SIGHUP)).collect()
}

#[cfg(not(unix))]
fn signals() -> Vec<i32> {
    vec![SIGINT, SIGTERM]
}

/// What stops one job: the process's signals, or a flag of its own.
#[derive(Clone, Debug)]
pub struct Halt {
    flag: Arc<AtomicBool>,
    is_heeded: bool,
}

impl Halt {
    /// Every wait on a pipe, a socket or a radio looks at this one.
    pub fn of_process() -> Self {
        Self { flag: Arc::clone(&REQUESTED), is_heeded: true }
    }

    /// One that no signal requests, and whose request stops nothing else.
    #[cfg(feature = "python")]
    pub fn of_its_own() -> Self {
        Self { flag: Arc::default(), is_heeded: true }
    }

    /// For a job whose source ends by itself at a stop, once it has given what it holds. The job can request a stop,
    /// but sees none, and so reads to that end.
    pub fn left_to_source(&self) -> Self {
        Self { is_heeded: false, ..self.clone() }
    }

    pub fn request(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn is_requested(&self) -> bool {
        self.is_heeded && self.flag.load(Ordering::Relaxed)
    }
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
