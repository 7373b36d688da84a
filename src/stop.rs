//! Ctrl-C and SIGTERM, as a flag that every wait looks at, so that files and radios close in order.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::error::{Error, Result};

/// The longest that any wait goes without looking at the flag.
pub const POLL: Duration = Duration::from_millis(50);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Turns the signals into a request to stop. With `may_abandon`, a second one ends the process at
/// once; a transmitter must never be left that way.
pub fn catch_signals(may_abandon: bool) -> Result<()> {
    #[cfg(unix)]
    let signals = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
    #[cfg(not(unix))]
    let signals = [SIGINT, SIGTERM];
    for signal in signals {
        let abandon = if may_abandon {
            flag::register_conditional_default(signal, Arc::clone(&REQUESTED)).map(drop)
        } else {
            Ok(())
        };
        abandon
            .and_then(|()| flag::register(signal, Arc::clone(&REQUESTED)))
            .map_err(|cause| Error::io("cannot catch signals", &cause))?;
    }
    Ok(())
}

pub fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
