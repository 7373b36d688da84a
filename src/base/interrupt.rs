//! Ending a long computation early, as Ctrl-C in Python asks for.
//!
//! Long loops look here between their steps. Nothing ever interrupts a thread that has no watcher.

use std::cell::Cell;

use super::error::{Error, Kind, Result};

/// Says whether to stop. Once it has said so, it must keep saying so.
type Watcher = Box<dyn FnMut() -> bool>;

thread_local! {
    static WATCHER: Cell<Option<Watcher>> = const { Cell::new(None) };
}

/// Does `work` with a watcher on this thread. If that has said to stop, the result may be unfinished.
#[cfg(feature = "python")]
pub fn watched<T>(watcher: impl FnMut() -> bool + 'static, work: impl FnOnce() -> T) -> T {
    WATCHER.set(Some(Box::new(watcher)));
    let result = work();
    WATCHER.set(None);
    result
}

pub fn is_requested() -> bool {
    // The watcher is taken out while it runs, since a signal's handler may start work of its own.
    let Some(mut watcher) = WATCHER.take() else { return false };
    let is_requested = watcher();
    WATCHER.set(Some(watcher));
    is_requested
}

pub fn check() -> Result<()> {
    if is_requested() { Err(Error::new(Kind::Failed, "interrupted")) } else { Ok(()) }
}
