//! Ctrl-C and SIGTERM, as a flag that every wait looks at, so that files and radios close in order.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::error::{Error, Result};

/// The longest that any wait goes without looking at the flag.
pub const POLL: Duration = Duration::from_millis(50);

/// Signals within this long of the first are repeats of it, such as `timeout` sends.
const GRACE: Duration = Duration::from_secs(1);
const SIGNALS: &[i32] = &[
    SIGINT,
    SIGTERM,
    #[cfg(unix)]
    signal_hook::consts::SIGHUP,
];

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Turns the signals into a request to stop. With `may_abandon`, another one after a while ends the
/// process at once, in case a write is stuck; a transmitter must never be left that way.
pub fn catch_signals(may_abandon: bool) -> Result<()> {
    for &signal in SIGNALS {
        flag::register(signal, Arc::clone(&REQUESTED)).map_err(|cause| Error::io("cannot catch signals", &cause))?;
    }
    if may_abandon {
        thread::spawn(|| {
            while !requested() {
                thread::sleep(GRACE);
            }
            thread::sleep(GRACE);
            for &signal in SIGNALS {
                flag::register_conditional_default(signal, Arc::clone(&REQUESTED)).ok();
            }
        });
    }
    Ok(())
}

pub fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
